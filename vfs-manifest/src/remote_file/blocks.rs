//! A remote file in blocks, through the cache. Missing blocks side by side are one request.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bytes::Bytes;
use futures_util::FutureExt;
use futures_util::future::{BoxFuture, try_join_all};
use vfs_core::Result;

use super::object::Description;
use super::supply::Supply;
use crate::background::{Parts, Size};
use crate::cache::{Flight, Key, ScopedCache, Wanted};
use crate::digest::Digest;
use crate::fetch::Ask;

/// About what a fast link moves in half of a round trip.
pub(super) const BLOCK: u64 = 128 << 10;
/// The blocks of 128 GiB. Each takes a call to the disk, and a file's size is only the server's word.
const MAX_FORGOTTEN: u64 = 1 << 20;

pub(super) struct Blocks {
    pub(super) supply: Supply,
    pub(super) cache: Arc<ScopedCache>,
    pub(super) seen: Description,
    /// The name in the cache of this version of the file.
    pub(super) name: Digest,
    /// The name that takes its place once the file is fetched anew.
    pub(super) second_name: OnceLock<Digest>,
}

impl Blocks {
    pub(super) fn count(&self) -> u64 {
        self.seen.size.div_ceil(BLOCK)
    }

    pub(super) fn key(&self, block: u64) -> Key {
        Key { object: *self.second_name.get().unwrap_or(&self.name), part: block }
    }

    /// Goes on under another name, so that what is still on its way under the first is never used.
    pub(super) async fn start_over(&self) {
        let second_name = self.cache.name([self.name.0.as_slice()]);
        let count = self.count().min(MAX_FORGOTTEN);
        self.supply.start_over().await;
        self.cache.forget(second_name, count).await;
        self.second_name.get_or_init(|| second_name);
        self.cache.forget(self.name, count).await;
    }

    fn extent(&self, blocks: Range<u64>) -> Range<u64> {
        blocks.start * BLOCK..blocks.end.saturating_mul(BLOCK).min(self.seen.size)
    }

    pub(super) async fn get(self: &Arc<Self>, blocks: Range<u64>, ask: Ask) -> Result<Vec<Bytes>> {
        if blocks.end - blocks.start == 1
            && let Some(item) = self.cache.in_memory(&self.key(blocks.start))
        {
            return Ok(vec![item.bytes]);
        }
        let (mut flights, mut run) = (Vec::new(), blocks.start..blocks.start);
        for block in blocks {
            if self.cache.is_loading(&self.key(block)) || self.cache.contains(self.key(block)).await
            {
                flights.extend(self.flights(run, ask).chain(self.flights(block..block + 1, ask)));
                run = block + 1..block + 1;
            } else {
                run.end += 1;
            }
        }
        flights.extend(self.flights(run, ask));
        Ok(try_join_all(flights).await?.into_iter().map(|item| item.bytes).collect())
    }

    /// A flight for each block. They share one request, which is sent if any of them needs it.
    fn flights(self: &Arc<Self>, run: Range<u64>, ask: Ask) -> impl Iterator<Item = Flight> {
        let (this, extent) = (self.clone(), self.extent(run.clone()));
        let start = extent.start;
        let request =
            async move { this.supply.read(this.seen, extent, ask).await }.boxed().shared();
        run.map(move |block| {
            let (request, own) = (request.clone(), self.extent(block..block + 1));
            let own = (own.start - start) as usize..(own.end - start) as usize;
            // A slice would keep the whole run alive, unknown to the cache.
            let fetch = async move { Ok(Bytes::copy_from_slice(&request.await?[own]).into()) };
            self.cache.load(
                Wanted { key: self.key(block), max_len: BLOCK, digest: None },
                ask,
                fetch,
            )
        })
    }
}

impl Parts for Blocks {
    const MAX_RUN: u64 = 4;

    fn size(&self, _: u64) -> Size {
        Size { sent: BLOCK, cached: BLOCK }
    }

    fn load(self: Arc<Self>, parts: Range<u64>) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move { self.get(parts, Ask::Ahead).await.map(drop) })
    }
}
