//! What fetching is like for every source: why it is done, and how it goes wrong.

use std::error::Error as StdError;

use vfs_core::{Error, ErrorKind, Result};

use crate::Blob;

/// How many requests a source is sent at once, unless its options say otherwise.
pub const DEFAULT_MAX_REQUESTS: usize = 32;

/// Why something is fetched.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ask {
    /// A reader waits for it.
    Now,
    /// Nobody does, so it gets one try.
    Ahead,
    /// What came before was damaged, so no cache on the way is to answer.
    Afresh,
}

/// Asks once more if what came is damaged, since that may be the copy of a cache on the way.
pub(crate) async fn past_caches<T, F>(ask: Ask, attempt: impl Fn(Ask) -> F) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    let damage = match attempt(ask).await {
        Err(error) if error.kind() == ErrorKind::Corrupt && ask == Ask::Now => error,
        outcome => return outcome,
    };
    tracing::debug!("asking again, past any cache on the way: {damage:#}");
    attempt(Ask::Afresh).await.map_err(|_| damage)
}

/// The source of the error for a blob that is absent, by which it is known.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Missing(Box<dyn StdError + Send + Sync>);

pub(crate) fn missing_blob(cause: impl StdError + Send + Sync + 'static) -> Error {
    let error = Error::new(ErrorKind::Io, "the blob that the manifest lists is missing");
    error.with_source(Missing(Box::new(cause)))
}

pub(crate) fn is_missing_blob(error: &Error) -> bool {
    error.source().is_some_and(|cause| cause.is::<Missing>())
}

pub(crate) fn wrong_size(blob: &Blob, actual: u64) -> Error {
    let message = format!("the blob has {actual} bytes, and the manifest says {}", blob.size());
    Error::new(ErrorKind::Corrupt, message)
}
