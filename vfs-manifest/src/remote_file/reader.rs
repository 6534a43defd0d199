//! Reading a remote file, and guessing where its reader goes next.

use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use bytes::Bytes;
use vfs_core::{ErrorKind, ReadAt, Result};

use super::blocks::{BLOCK, Blocks};
use crate::background::{Background, Bounds, Parts, Reading};
use crate::cache::Key;
use crate::fetch::Ask;
use crate::sync::lock;

/// The most that one request brings.
const MAX_READ: u64 = 8 << 20;
/// How many blocks before a read show that the reader is working its way through these parts. It is
/// then given twice as many ahead as it has used of those.
const NEIGHBOURHOOD: u64 = 16;
/// How much of one announced range is fetched.
const MAX_HINTED: u64 = 4 << 20;

#[derive(Clone)]
pub(super) struct Reader(Arc<Shared>);

struct Shared {
    blocks: Arc<Blocks>,
    background: Arc<Background<Blocks>>,
    /// What a format reads in order to open a file says nothing of what will be read from it.
    is_in_use: AtomicBool,
    /// So that small reads cost one fetch even if the cache keeps nothing.
    last: Mutex<Option<(Key, Bytes)>>,
    /// The server has another version now, so what was fetched of this one cannot be had again.
    has_changed: AtomicBool,
}

impl Reader {
    pub(super) fn new(blocks: Arc<Blocks>, bounds: Bounds, first_block: Option<Bytes>) -> Self {
        let background = Background::new(blocks.clone(), bounds);
        let last = Mutex::new(first_block.map(|bytes| (blocks.key(0), bytes)));
        let (is_in_use, has_changed) = Default::default();
        Self(Arc::new(Shared { blocks, background, is_in_use, last, has_changed }))
    }

    pub(super) fn blocks(&self) -> &Arc<Blocks> {
        &self.0.blocks
    }

    pub(super) fn start_guessing(&self) {
        self.0.is_in_use.store(true, Relaxed);
    }

    /// Forgets all that was fetched, and says whether it has: not if it cannot be fetched again.
    pub(super) async fn start_over(&self) -> bool {
        let Shared { blocks, has_changed, .. } = &*self.0;
        if has_changed.load(Relaxed) || !blocks.supply.can_start_over(blocks.seen) {
            return false;
        }
        blocks.start_over().await;
        true
    }

    async fn note_read(&self, read: Range<u64>) {
        let Shared { blocks, background, is_in_use, .. } = &*self.0;
        if !is_in_use.load(Relaxed) || blocks.supply.downloads() {
            return;
        }
        let readings: Vec<_> = read.clone().map(|block| background.note_read(block)).collect();
        let is_news = match readings.last() {
            Some(Reading::Guessed) => true,
            // What an earlier run left in the cache is no reason to fetch anything.
            Some(Reading::Unforeseen) => !blocks.cache.contains(blocks.key(read.end - 1)).await,
            _ => false,
        };
        let used = background.count_read(read.start.saturating_sub(NEIGHBOURHOOD)..read.start);
        if is_news && used >= 2 && background.may_guess() {
            let end = (read.end + 2 * used).next_multiple_of(Blocks::MAX_RUN).min(blocks.count());
            background.guess(read.end..end, u64::MAX);
        }
    }
}

#[async_trait]
impl ReadAt for Reader {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        let len = len.min(MAX_READ as usize);
        let (wanted, skip) = (covering(offset, len as u64), (offset % BLOCK) as usize);
        let key = self.0.blocks.key(wanted.end - 1);
        let last =
            lock(&self.0.last).clone().filter(|(held, _)| *held == key && key.part == wanted.start);
        if let Some((_, bytes)) = last {
            return Ok(bytes.slice(skip..skip + len));
        }
        self.note_read(wanted.clone()).await;
        let mut blocks =
            self.0.blocks.get(wanted.clone(), Ask::Now).await.inspect_err(|error| {
                self.0.has_changed.fetch_or(error.kind() == ErrorKind::Corrupt, Relaxed);
            })?;
        *lock(&self.0.last) = blocks.last().map(|bytes| (key, bytes.clone()));
        let bytes = if blocks.len() == 1 { blocks.remove(0) } else { blocks.concat().into() };
        Ok(bytes.slice(skip..skip + len))
    }

    fn will_read(&self, offset: u64, len: u64) {
        if !self.0.blocks.supply.downloads() {
            self.0.background.hint(covering(offset, len.min(MAX_HINTED)));
        }
    }
}

fn covering(offset: u64, len: u64) -> Range<u64> {
    offset / BLOCK..(offset + len).div_ceil(BLOCK)
}
