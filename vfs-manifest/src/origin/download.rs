//! Ranges from an origin that ignores `Range`.
//!
//! Skipping to the range in a new reply each time would make one pass over a file cost the square
//! of its size. So the one reply is kept, and copied to a temporary file as far as readers have
//! come. A reply that gives no length is copied to its end first, since only that shows its size.

use std::collections::VecDeque;
use std::mem;
use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use vfs_core::Result;

use super::reply::{CUT_SHORT, Reply, too_long};
use super::retry::Failure;
use crate::Blob;
use crate::cache::Item;
use crate::spool::Spool;
use crate::sync::lock;

/// Each download holds a file and perhaps a connection.
const KEPT_DOWNLOADS: usize = 16;

/// The most recently used first.
#[derive(Default)]
pub(super) struct Downloads(Mutex<VecDeque<Arc<Download>>>);

impl Downloads {
    pub(super) fn find(&self, blob: &Blob) -> Option<Arc<Download>> {
        find(&mut lock(&self.0), blob)
    }

    pub(super) fn forget(&self, blob: &Blob) {
        lock(&self.0).retain(|download| download.blob != *blob);
    }

    /// Makes a download of a reply with the whole blob, unless a concurrent request has just done
    /// so.
    pub(super) async fn adopt(
        &self,
        blob: &Blob,
        reply: Reply,
        version: Option<NonZeroU64>,
    ) -> Result<Arc<Download>> {
        let spool = Spool::create().await?;
        let mut downloads = lock(&self.0);
        Ok(find(&mut downloads, blob).unwrap_or_else(|| {
            let is_size_checked = reply.response.content_length().is_some();
            let progress =
                Progress { reply, is_size_checked, unwritten: Bytes::new(), written: 0 }.into();
            let download = Arc::new(Download {
                blob: blob.clone(),
                version,
                spool,
                progress,
                failed: false.into(),
            });
            downloads.push_front(download.clone());
            downloads.truncate(KEPT_DOWNLOADS);
            download
        }))
    }
}

fn find(downloads: &mut VecDeque<Arc<Download>>, blob: &Blob) -> Option<Arc<Download>> {
    downloads.retain(|download| !download.failed.load(Ordering::Relaxed));
    let place = downloads.iter().position(|download| download.blob == *blob)?;
    let download = downloads.remove(place)?;
    downloads.push_front(download.clone());
    Some(download)
}

pub(super) struct Download {
    blob: Blob,
    version: Option<NonZeroU64>,
    spool: Spool,
    progress: tokio::sync::Mutex<Progress>,
    failed: AtomicBool,
}

struct Progress {
    reply: Reply,
    /// Whether the body is known to have the blob's size, by its `Content-Length` or by its end.
    is_size_checked: bool,
    /// Kept here until it is written, so that a reader can be cancelled at any point.
    unwritten: Bytes,
    written: u64,
}

impl Download {
    pub(super) async fn read(&self, range: Range<u64>) -> Result<Item, Failure> {
        let mut progress = self.progress.lock().await;
        if self.failed.load(Ordering::Relaxed) {
            return Err(Failure::passing(CUT_SHORT));
        }
        self.advance(&mut progress, range.end)
            .await
            .inspect_err(|_| self.failed.store(true, Ordering::Relaxed))?;
        drop(progress);
        Ok(Item { bytes: self.spool.read(range).await?, version: self.version })
    }

    async fn advance(&self, progress: &mut Progress, end: u64) -> Result<(), Failure> {
        while progress.written < end || !progress.is_size_checked {
            if progress.unwritten.is_empty() {
                match progress.reply.next_piece().await? {
                    Some(piece) => progress.unwritten = piece,
                    None if progress.written < self.blob.size() => {
                        return Err(Failure::passing(CUT_SHORT));
                    }
                    None => {
                        progress.is_size_checked = true;
                        break;
                    }
                }
            }
            if progress.unwritten.len() as u64 > self.blob.size() - progress.written {
                return Err(too_long().into());
            }
            self.spool.write(progress.written, progress.unwritten.clone()).await?;
            progress.written += mem::take(&mut progress.unwritten).len() as u64;
        }
        Ok(())
    }
}
