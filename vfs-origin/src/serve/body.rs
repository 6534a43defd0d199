//! A body that is read while it is sent.

use axum::body::Body;
use futures_util::{Stream, StreamExt, TryStreamExt};
use vfs_core::{Bytes, Result};

/// The status has been sent by the time of a failure, so all that the client sees is a body that
/// ends early.
pub(super) fn logged(pieces: impl Stream<Item = Result<Bytes>> + Send + 'static) -> Body {
    Body::from_stream(pieces.inspect_err(|error| tracing::error!("{error:#}")).boxed())
}
