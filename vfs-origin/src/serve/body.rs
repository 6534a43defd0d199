//! An object's bytes as the body of a reply.

use std::ops::Range;

use axum::body::Body;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use object_store::path::Path;
use object_store::{GetResult, GetResultPayload};
use vfs_core::host::HostFile;
use vfs_core::{Bytes, Result};

use crate::objects::{damaged, read_failure};

const PIECE_SIZE: u64 = 256 << 10;

pub(super) fn of(object: GetResult) -> Body {
    let GetResult { payload, meta, range, .. } = object;
    let pieces = match payload {
        GetResultPayload::File(file, _) => read_file(file.into(), meta.location, range).boxed(),
        GetResultPayload::Stream(pieces) => pieces.map_err(read_failure).boxed(),
    };
    // The status has been sent by then, so all that the client sees is a body that ends early.
    Body::from_stream(pieces.inspect_err(|error| tracing::error!("{error:#}")))
}

/// `object_store`'s own stream changes threads for every 8 KiB, and never ends if the file shrinks.
fn read_file(file: HostFile, key: Path, range: Range<u64>) -> impl Stream<Item = Result<Bytes>> {
    stream::try_unfold((file, key, range), |(file, key, left)| async move {
        if left.is_empty() {
            return Ok(None);
        }
        let piece =
            file.read_at(left.start, PIECE_SIZE.min(left.end - left.start) as usize).await?;
        if piece.is_empty() {
            return Err(damaged(&key, "was cut short"));
        }
        let left = left.start + piece.len() as u64..left.end;
        Ok(Some((piece, (file, key, left))))
    })
}
