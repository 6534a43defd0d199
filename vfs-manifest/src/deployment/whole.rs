//! A large blob without chunk digests, which is fetched and verified whole before any of it is
//! used.

use std::sync::Mutex;

use futures_util::future::{BoxFuture, Shared};
use futures_util::{FutureExt, StreamExt, TryStreamExt, stream};
use sha2::{Digest as _, Sha256};
use vfs_core::Result;
use vfs_core::host::unblock;

use crate::Blob;
use crate::blob::CHUNK_SIZE;
use crate::digest::{Digest, verify};
use crate::fetch::Ask;
use crate::source::Source;
use crate::spool::Spool;
use crate::sync::{in_background, lock};

/// How many ranges are on their way while an earlier one is hashed.
const CONCURRENCY: usize = 8;

pub(super) struct WholeCopy {
    blob: Blob,
    digest: Digest,
    /// Driven by whoever waits for it, so it pauses when all have left and resumes for the next.
    download: Mutex<Option<Shared<BoxFuture<'static, Result<Spool>>>>>,
}

impl WholeCopy {
    pub(super) fn new(blob: Blob, digest: Digest) -> Self {
        Self { blob, digest, download: Mutex::new(None) }
    }

    pub(super) fn verified(&self, source: &Source) -> impl Future<Output = Result<Spool>> + use<> {
        let mut slot = lock(&self.download);
        slot.take_if(|download| matches!(download.peek(), Some(Err(_))));
        slot.get_or_insert_with(|| {
            let (source, blob, digest) = (source.clone(), self.blob.clone(), self.digest);
            async move {
                let attempt = |ask| download(source.clone(), blob.clone(), digest, ask);
                source.past_caches(Ask::Now, attempt).await
            }
            .boxed()
            .shared()
        })
        .clone()
    }
}

async fn download(source: Source, blob: Blob, expected: Digest, ask: Ask) -> Result<Spool> {
    let spool = Spool::create().await?;
    let fetch = |start: u64| {
        let (source, blob, spool) = (source.clone(), blob.clone(), spool.clone());
        // A task finishes its request while the download is paused, and so frees the connection.
        in_background(async move {
            let range = start..start.saturating_add(CHUNK_SIZE).min(blob.size());
            let bytes = source.read(&blob, range, ask).await?.bytes;
            spool.write(start, bytes.clone()).await.map(|()| bytes)
        })
    };
    let hash = |mut hasher: Sha256, bytes| {
        unblock(move || {
            hasher.update(bytes);
            Ok(hasher)
        })
    };
    let starts = stream::iter((0..blob.size()).step_by(CHUNK_SIZE as usize));
    let hasher = starts.map(fetch).buffered(CONCURRENCY).try_fold(Sha256::new(), hash).await?;
    verify(hasher.into(), expected).map(|()| spool)
}
