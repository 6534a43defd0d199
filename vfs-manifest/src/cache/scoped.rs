//! One deployment's way through a cache: memory, then disk, then the source.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::SystemTime;

use bytes::Bytes;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use vfs_core::host::unblock;
use vfs_core::{ErrorKind, Limit, Result};

use super::disk::Disk;
use super::flights::Owner;
use super::{Cache, Flight, Item, Key, Tiers, Wanted};
use crate::digest::Digest;
use crate::fetch::Ask;
use crate::protocol::MANIFEST_ENDPOINT;
use crate::stats::Counters;

pub(crate) struct ScopedCache {
    tiers: Arc<Tiers>,
    disk: Option<Arc<Disk>>,
    scope: Digest,
    owner: Owner,
    /// The item without which the others are of no use offline, and which so outlasts them.
    anchor: OnceLock<Key>,
    pub(crate) counters: Arc<Counters>,
}

impl ScopedCache {
    /// Shares items with those of the same `namespace`. Without one it shares none, and keeps off
    /// the disk.
    pub(crate) fn new(cache: Cache, namespace: Option<&str>) -> Arc<Self> {
        static OWNERS: AtomicU64 = AtomicU64::new(0);
        let owner = OWNERS.fetch_add(2, Ordering::Relaxed);
        let (scope, disk) = match namespace {
            Some(name) => (Digest::of_fields([b"shared", name.as_bytes()]), cache.0.disk.clone()),
            None => (Digest::of_fields([b"private".as_slice(), &owner.to_be_bytes()]), None),
        };
        let counters = cache.0.ledger.open();
        Arc::new(Self { tiers: cache.0, disk, scope, owner, anchor: OnceLock::new(), counters })
    }

    /// The name, in this scope, of the object that `fields` describe.
    pub(crate) fn name<'a>(&'a self, fields: impl IntoIterator<Item = &'a [u8]>) -> Digest {
        Digest::of_fields([self.scope.0.as_slice()].into_iter().chain(fields))
    }

    /// The key of a document, by its endpoint and id.
    pub(crate) fn document_key(&self, endpoint: &str, id: &str) -> Key {
        Key { object: self.name([endpoint.as_bytes(), id.as_bytes()]), part: 0 }
    }

    /// The key of a deployment's manifest, which becomes this scope's anchor.
    pub(crate) fn manifest_key(&self, id: &str) -> Key {
        self.anchor_at(self.document_key(MANIFEST_ENDPOINT, id))
    }

    pub(crate) fn anchor_at(&self, key: Key) -> Key {
        *self.anchor.get_or_init(|| key)
    }

    /// The item as the disk has it, or else the memory. For what may be replaced, by any process.
    pub(crate) async fn peek(&self, key: Key, max_len: u64) -> Option<Item> {
        let wanted = Wanted { key, max_len, digest: None };
        let stored = self.on_disk(move |disk| disk.get(&wanted, None)).await;
        stored.flatten().or_else(|| self.tiers.memory.get(&key))
    }

    pub(crate) async fn replace(&self, key: Key, item: Item) {
        if self.is_in_memory(&key) {
            self.tiers.memory.remove(|held| *held == key);
        }
        self.tiers.memory.insert(key, item.clone());
        let (wanted, anchor) =
            (Wanted { key, max_len: u64::MAX, digest: None }, self.anchor.get().copied());
        self.on_disk(move |disk| disk.put(&wanted, &item, SystemTime::now(), anchor)).await;
    }

    pub(crate) fn has_disk(&self) -> bool {
        self.disk.is_some()
    }

    pub(crate) fn is_loading(&self, key: &Key) -> bool {
        self.tiers.flights.contains(*key)
    }

    /// Something that is kept whole, and called `what` if it is over the `limit`.
    pub(crate) async fn document(
        self: &Arc<Self>,
        key: Key,
        what: &'static str,
        limit: Limit,
        fetch: impl Future<Output = Result<Bytes>> + Send + 'static,
    ) -> Result<Bytes> {
        let wanted = Wanted { key, max_len: limit.max(), digest: None };
        let item = self.load(wanted, Ask::Now, async { fetch.await.map(Item::from) }).await?;
        // It may have been cached under a more generous limit.
        limit.check(what, item.bytes.len() as u64).map(|()| item.bytes)
    }

    /// Runs `decode` on a blocking thread, and forgets the document if it is refused.
    pub(crate) async fn decoded<T: Send + 'static>(
        &self,
        key: Key,
        decode: impl FnOnce() -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let decoded = unblock(decode).await;
        // What is over one caller's limit is not damaged, and may serve another.
        if decoded.as_ref().is_err_and(|error| error.kind() != ErrorKind::LimitExceeded) {
            self.forget(key.object, 1).await;
        }
        decoded
    }

    pub(crate) async fn contains(&self, key: Key) -> bool {
        self.is_in_memory(&key) || self.on_disk(move |disk| disk.contains(&key)).await == Some(true)
    }

    pub(crate) fn is_in_memory(&self, key: &Key) -> bool {
        self.tiers.memory.contains(key)
    }

    pub(crate) fn in_memory(&self, key: &Key) -> Option<Item> {
        self.tiers.memory.get(key).inspect(|_| self.counters.memory_hits.add(1))
    }

    pub(crate) fn keep_in_memory(&self, key: Key, item: Item) {
        self.tiers.memory.insert(key, item);
    }

    pub(crate) fn max_memory(&self) -> u64 {
        self.tiers.memory.capacity()
    }

    /// Loads an item, and awaits `fetch` only if it is neither cached nor being loaded already.
    pub(crate) fn load(
        self: &Arc<Self>,
        wanted: Wanted,
        ask: Ask,
        fetch: impl Future<Output = Result<Item>> + Send + 'static,
    ) -> Flight {
        let this = self.clone();
        // As another owner's, a load ahead serves a reader if it works, and cannot fail one.
        let owner = self.owner + u64::from(ask == Ask::Ahead);
        self.tiers.flights.join_or_start(wanted.key, owner, async move {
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
        let asked = SystemTime::now();
        let anchor = self.anchor.get().copied().filter(|&anchor| anchor != wanted.key);
        if let Some(Some(item)) = self.on_disk(move |disk| disk.get(&wanted, anchor)).await {
            self.counters.disk_hits.add(1);
            return Ok(item);
        }
        self.counters.misses.add(1);
        let item = fetch.await?;
        let copy = item.clone();
        self.on_disk(move |disk| disk.put(&wanted, &copy, asked, anchor)).await;
        Ok(item)
    }

    /// A disk that is full or failing makes reads slower, and never makes them fail.
    async fn on_disk<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Disk) -> std::io::Result<T> + Send + 'static,
    ) -> Option<T> {
        let disk = self.disk.clone()?;
        unblock(move || Ok(work(&disk).map_err(|error| disk.complain(&error)).ok())).await.ok()?
    }
}

fn reserve(budget: &Arc<Semaphore>, bytes: u64) -> Option<OwnedSemaphorePermit> {
    budget.clone().try_acquire_many_owned(bytes.try_into().ok()?).ok()
}
