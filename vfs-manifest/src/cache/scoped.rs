//! One deployment's way through a cache: memory, then disk, then the source.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use vfs_core::Result;
use vfs_core::host::unblock;

use super::disk::Disk;
use super::flights::Owner;
use super::{Cache, Flight, Item, Key, Tiers, Wanted};
use crate::digest::Digest;
use crate::stats::Counters;

pub(crate) struct ScopedCache {
    tiers: Arc<Tiers>,
    disk: Option<Arc<Disk>>,
    scope: Digest,
    owner: Owner,
    pub(crate) counters: Arc<Counters>,
}

impl ScopedCache {
    /// Shares items with those of the same `namespace`. Without one it shares none, and keeps off
    /// the disk.
    pub(crate) fn new(cache: Cache, namespace: Option<&str>) -> Arc<Self> {
        static OWNERS: AtomicU64 = AtomicU64::new(0);
        let owner = OWNERS.fetch_add(1, Ordering::Relaxed);
        let (scope, disk) = match namespace {
            Some(name) => (Digest::of_fields([b"shared", name.as_bytes()]), cache.0.disk.clone()),
            None => (Digest::of_fields([b"private".as_slice(), &owner.to_be_bytes()]), None),
        };
        Arc::new(Self { tiers: cache.0, disk, scope, owner, counters: Arc::default() })
    }

    /// The name, in this scope, of the object that `fields` describe.
    pub(crate) fn name<'a>(&'a self, fields: impl IntoIterator<Item = &'a [u8]>) -> Digest {
        Digest::of_fields([self.scope.0.as_slice()].into_iter().chain(fields))
    }

    pub(crate) fn is_in_memory(&self, key: &Key) -> bool {
        self.tiers.memory.contains(key)
    }

    pub(crate) fn in_memory(&self, key: &Key) -> Option<Item> {
        self.tiers.memory.get(key).inspect(|_| self.counters.memory_hits.add(1))
    }

    /// Loads an item, and awaits `fetch` only if it is neither cached nor being loaded already.
    pub(crate) fn load(
        self: &Arc<Self>,
        wanted: Wanted,
        fetch: impl Future<Output = Result<Item>> + Send + 'static,
    ) -> Flight {
        let this = self.clone();
        self.tiers.flights.join_or_start(wanted.key, self.owner, async move {
            // An earlier flight may have landed since the caller looked.
            if let Some(item) = this.in_memory(&wanted.key) {
                return Ok(item);
            }
            let item = this.read_through_disk(wanted, fetch).await?;
            this.tiers.memory.insert(wanted.key, item.clone());
            Ok(item)
        })
    }

    /// Forgets the first `parts` parts of an object that turned out to be bad.
    pub(crate) async fn forget(&self, object: Digest, parts: u64) {
        self.tiers.memory.remove(|key| key.object == object);
        self.on_disk(move |disk| {
            (0..parts).try_for_each(|part| disk.remove(&Key { object, part }))
        })
        .await;
    }

    /// Leave to hold `bytes` ahead of a reader, unless too much is held already.
    pub(crate) fn reserve_read_ahead(&self, bytes: u64) -> Option<OwnedSemaphorePermit> {
        reserve(&self.tiers.read_ahead, bytes)
    }

    /// Leave for an open file to hold the chunk that it read last, unless too much is held already.
    pub(crate) fn reserve_current_chunk(&self, bytes: u64) -> Option<OwnedSemaphorePermit> {
        reserve(&self.tiers.current_chunks, bytes)
    }

    async fn read_through_disk(
        &self,
        wanted: Wanted,
        fetch: impl Future<Output = Result<Item>>,
    ) -> Result<Item> {
        if let Some(Some(item)) = self.on_disk(move |disk| disk.get(&wanted)).await {
            self.counters.disk_hits.add(1);
            return Ok(item);
        }
        self.counters.misses.add(1);
        let item = fetch.await?;
        let copy = item.clone();
        self.on_disk(move |disk| disk.put(&wanted, &copy)).await;
        Ok(item)
    }

    /// A disk that is full or failing makes reads slower, and never makes them fail.
    async fn on_disk<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Disk) -> std::io::Result<T> + Send + 'static,
    ) -> Option<T> {
        let disk = self.disk.clone()?;
        let outcome = unblock(move || Ok(work(&disk)?)).await;
        outcome
            .inspect_err(|error| tracing::warn!("going on without the disk cache: {error:#}"))
            .ok()
    }
}

fn reserve(budget: &Arc<Semaphore>, bytes: u64) -> Option<OwnedSemaphorePermit> {
    budget.clone().try_acquire_many_owned(bytes.try_into().ok()?).ok()
}
