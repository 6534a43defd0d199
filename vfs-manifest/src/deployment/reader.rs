//! An open file, which loads ahead of a reader that goes through it in order.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::OptionFuture;
use tokio::sync::OwnedSemaphorePermit;
use vfs_core::{GuestPath, ReadAt, Result};

use super::chunks::Chunks;
use super::guesses::Guesses;
use crate::cache::Flight;
use crate::fetch::{Ask, is_missing_blob};
use crate::sync::lock;

/// How far one file loads ahead, in bytes and in chunks.
const MAX_DISTANCE: u64 = 8 << 20;
const MAX_CHUNKS: u64 = 16;

pub(super) struct Reader {
    chunks: Chunks,
    guesses: Arc<Guesses>,
    path: GuestPath,
    window: Mutex<Window>,
}

#[derive(Default)]
struct Window {
    /// Where the last read ended, and how many bytes had then been read without a seek.
    position: u64,
    run: u64,
    /// The last chunk that was read, so that small reads cost one fetch even if the cache keeps
    /// nothing.
    current: Option<Current>,
    ahead: VecDeque<Ahead>,
}

struct Current {
    index: u64,
    bytes: Bytes,
    _budget: OwnedSemaphorePermit,
}

struct Ahead {
    index: u64,
    flight: Flight,
    _budget: OwnedSemaphorePermit,
}

enum Found {
    Current(Bytes),
    Ahead(Flight),
    Nowhere,
}

impl Reader {
    pub(super) fn new(chunks: Chunks, guesses: Arc<Guesses>, path: GuestPath) -> Self {
        Self { chunks, guesses, path, window: Mutex::default() }
    }

    /// Moves the window to a read that asks for `len` bytes, and will get `served` of them now.
    fn slide(&self, offset: u64, len: u64, served: u64) -> Found {
        let plan = &self.chunks.plan;
        let mut window = lock(&self.window);
        let run = if offset == window.position { window.run } else { 0 };
        (window.position, window.run) = (offset + served, run.saturating_add(served));

        let index = offset / plan.chunk_size();
        let found = window.take(index);
        // The guess is that a reader goes on for as long as it has come, so a lone read wastes
        // nothing.
        let horizon =
            offset.saturating_add(len.saturating_add(run).min(MAX_DISTANCE)).min(plan.blob.size());
        let first = window.ahead.back().map_or(index, |ahead| ahead.index) + 1;
        let end = horizon.div_ceil(plan.chunk_size()).min(index + 1 + MAX_CHUNKS);
        let missing = (first..end)
            .filter(|&index| !self.chunks.cache().is_in_memory(&self.chunks.key(index)));
        window.ahead.extend(missing.map_while(|index| self.start(index)));
        found
    }

    /// Without room in the budget, the next read goes to the cache again.
    fn hold(&self, index: u64, chunk: &Bytes) {
        let mut window = lock(&self.window);
        // The chunk before gives back its share first.
        window.current = None;
        let budget = self.chunks.cache().reserve_current_chunk(chunk.len() as u64);
        window.current = budget.map(|_budget| Current { index, bytes: chunk.clone(), _budget });
    }

    fn start(&self, index: u64) -> Option<Ahead> {
        if self.chunks.plan.shares_frame() {
            return None;
        }
        let budget = self.chunks.cache().reserve_read_ahead(self.chunks.plan.chunk_size())?;
        let flight = self.chunks.load(index, Ask::Now);
        // The first poll hands the work to a task of its own.
        flight.clone().now_or_never();
        Some(Ahead { index, flight, _budget: budget })
    }
}

impl Window {
    /// Finds chunk `index`, and cancels the loads that a reader who is there has no use for.
    fn take(&mut self, index: u64) -> Found {
        self.ahead.retain(|ahead| (index..=index + MAX_CHUNKS).contains(&ahead.index));
        match (self.ahead.pop_front_if(|ahead| ahead.index == index), &self.current) {
            (_, Some(current)) if current.index == index => Found::Current(current.bytes.clone()),
            // A failure from before this read began says nothing about the origin now.
            (Some(ahead), _) if !matches!(ahead.flight.clone().now_or_never(), Some(Err(_))) => {
                Found::Ahead(ahead.flight)
            }
            _ => Found::Nowhere,
        }
    }
}

#[async_trait]
impl ReadAt for Reader {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        let index = offset / self.chunks.plan.chunk_size();
        let range = self.chunks.plan.range(index);
        let served = (range.end - offset).min(len as u64);
        let start = (offset - range.start) as usize;
        let part = start..start + served as usize;

        let ahead = match self.slide(offset, len as u64, served) {
            Found::Current(chunk) => return Ok(chunk.slice(part)),
            Found::Ahead(flight) => Some(flight),
            Found::Nowhere => None,
        };
        self.guesses.note_read(&self.chunks, index, &self.path).await;
        let chunk = match OptionFuture::from(ahead).await {
            Some(Ok(item)) => self.chunks.admit(item).await?,
            // Only `get` knows what to do without the pack.
            Some(Err(error)) if !is_missing_blob(&error) || self.chunks.plan.place.is_none() => {
                return Err(error);
            }
            _ => self.chunks.get(index, Ask::Now).await?,
        };
        self.hold(index, &chunk);
        Ok(chunk.slice(part))
    }

    fn will_read(&self, offset: u64, len: u64) {
        let (plan, size) = (&self.chunks.plan, self.chunks.plan.chunk_size());
        self.guesses.hint_chunks(plan, offset / size..(offset + len).div_ceil(size));
    }
}
