//! Where the contents of files come from.

use std::collections::HashMap;
use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use vfs_core::{Error, ErrorKind, Result};

use crate::cache::Item;
use crate::fetch::{Ask, DEFAULT_MAX_REQUESTS, missing_blob, past_caches, wrong_size};
use crate::stats::Counters;
use crate::{Blob, Origin};

/// A store of blobs, for [`Deployment::from_manifest`](crate::Deployment::from_manifest).
///
/// A source only moves bytes. The deployment does the chunking, caching and verifying.
#[async_trait]
pub trait BlobSource: Send + Sync + 'static {
    /// Reads exactly `range` of `blob`. The range lies within the blob, and has 1 byte to 8 MiB.
    ///
    /// An error that says the blob is absent reaches the reader as an I/O error, since the file
    /// exists.
    async fn read(&self, blob: &Blob, range: Range<u64>) -> Result<Bytes>;

    /// Names the space in which blob ids are unique, such as a bucket's URL.
    ///
    /// Sources with equal namespaces share what is in a [`Cache`](crate::Cache), also on disk and
    /// with other processes. A source without one shares nothing, and is cached in memory only.
    fn namespace(&self) -> Option<&str> {
        None
    }
}

/// Blobs in memory, by id.
#[async_trait]
impl<S: BuildHasher + Send + Sync + 'static> BlobSource for HashMap<String, Bytes, S> {
    async fn read(&self, blob: &Blob, range: Range<u64>) -> Result<Bytes> {
        match self.get(blob.id()) {
            Some(bytes) if bytes.len() as u64 == blob.size() => {
                Ok(bytes.slice(range.start as usize..range.end as usize))
            }
            Some(bytes) => Err(wrong_size(blob, bytes.len() as u64)),
            None => Err(ErrorKind::NotFound.into()),
        }
    }
}

/// An origin stands apart from other sources, since it knows of versions and counts its own
/// retries.
#[derive(Clone)]
pub(crate) enum Source {
    Origin(Origin),
    Other(Arc<dyn BlobSource>, Arc<Counters>),
}

impl Source {
    pub(crate) fn max_requests(&self) -> usize {
        match self {
            Self::Origin(origin) => origin.max_requests(),
            Self::Other(..) => DEFAULT_MAX_REQUESTS,
        }
    }

    /// See [`past_caches`]. Only an origin can be told to leave them out.
    pub(crate) async fn past_caches<T, F>(&self, ask: Ask, attempt: impl Fn(Ask) -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        match self {
            Self::Origin(_) => past_caches(ask, attempt).await,
            Self::Other(..) => attempt(ask).await,
        }
    }

    pub(crate) async fn read(&self, blob: &Blob, range: Range<u64>, ask: Ask) -> Result<Item> {
        let (source, counters) = match self {
            Self::Origin(origin) => return origin.read_blob(blob, range, ask).await,
            Self::Other(source, counters) => (source, counters),
        };
        let asked = range.end - range.start;
        counters.requests.add(1);
        tracing::debug!(blob = blob.id(), ?range, "read");
        let bytes = source
            .read(blob, range)
            .await
            .map_err(|error| if error.kind().is_absent() { missing_blob(error) } else { error })?;
        counters.bytes_fetched.add(bytes.len() as u64);
        if bytes.len() as u64 != asked {
            let message =
                format!("the source gave {} bytes of the blob for a range of {asked}", bytes.len());
            return Err(Error::new(ErrorKind::Corrupt, message));
        }
        Ok(bytes.into())
    }
}
