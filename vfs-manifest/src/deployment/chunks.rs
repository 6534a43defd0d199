//! Getting one chunk of a blob: from the cache if it is there, and verified if it can be.

use std::collections::{HashSet, VecDeque};
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use tracing::Instrument;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};

use super::plan::Plan;
use super::whole::WholeCopy;
use crate::cache::{Flight, Item, Key, ScopedCache, Wanted};
use crate::digest::{Digest, verify};
use crate::fetch::{Ask, is_missing_blob};
use crate::pack::Frame;
use crate::source::Source;
use crate::sync::lock;

/// How many whole copies outlast their open files, for a guest that opens a file for each read.
const KEPT_COPIES: usize = 4;
/// Hashing more than this would hold up the other tasks of a runtime thread.
const LARGEST_INLINE_HASH: usize = 128 << 10;
/// The largest contents that an open file holds without being charged to a budget.
const LARGEST_AT_HAND: u64 = 64 << 10;

/// What all the files of one deployment draw on.
pub(super) struct Supply {
    source: Source,
    pub(super) cache: Arc<ScopedCache>,
    recent_copies: Mutex<VecDeque<Arc<WholeCopy>>>,
    /// So that the files of a pack cost one fetch even if the cache keeps nothing.
    last_frame: Mutex<Option<(Frame, Bytes)>>,
    /// Packs of which the source has the files instead, as a mirror of the plain protocol does.
    lacking_packs: Mutex<HashSet<Arc<str>>>,
}

impl Supply {
    pub(super) fn new(source: Source, cache: Arc<ScopedCache>) -> Self {
        Self {
            source,
            cache,
            recent_copies: Mutex::default(),
            last_frame: Mutex::default(),
            lacking_packs: Mutex::default(),
        }
    }

    /// The whole contents, if they are empty or one small chunk in memory. This is the path of most
    /// reads, and it writes to nothing that the readers of other files touch.
    pub(super) fn at_hand(&self, plan: &Plan) -> Result<Option<Bytes>> {
        if plan.blob.size() == 0 {
            plan.digest(0).map_or(Ok(()), |expected| verify(Digest::of(&[]), expected))?;
            return Ok(Some(Bytes::new()));
        }
        if plan.blob.size() > plan.chunk_size().min(LARGEST_AT_HAND) {
            return Ok(None);
        }
        Ok(self.cache.in_memory(&plan.key(&self.cache, 0)).map(|item| item.bytes))
    }

    /// A frame that several files share, from the cache if it is there.
    async fn shared_frame(self: &Arc<Self>, frame: Frame, ask: Ask) -> Result<Bytes> {
        if let Some((_, bytes)) = lock(&self.last_frame).as_ref().filter(|last| last.0 == frame) {
            self.cache.counters.memory_hits.add(1);
            return Ok(bytes.clone());
        }
        let (key, max_len) = (self.frame_key(&frame), frame.expanded_size());
        let item = match self.cache.in_memory(&key) {
            Some(item) => item,
            None => {
                let (supply, frame) = (self.clone(), frame.clone());
                let fetch = async move {
                    let attempt = |ask| supply.fetch_frame(frame.clone(), ask);
                    supply.source.past_caches(ask, attempt).await.map(Item::from)
                };
                self.cache.load(Wanted { key, max_len, digest: None }, ask, fetch).await?
            }
        };
        if ask != Ask::Ahead {
            *lock(&self.last_frame) = Some((frame, item.bytes.clone()));
        }
        Ok(item.bytes)
    }

    fn frame_key(&self, frame: &Frame) -> Key {
        let size = frame.expanded_size().to_be_bytes();
        Key { object: self.cache.name([b"pack", frame.blob().id().as_bytes(), &size]), part: 0 }
    }

    async fn fetch_frame(&self, frame: Frame, ask: Ask) -> Result<Bytes> {
        let stored = self.source.read(frame.blob(), frame.stored(), ask).await?.bytes;
        unblock(move || frame.expand(&stored)).await
    }

    fn keep(&self, copy: &Arc<WholeCopy>) {
        let mut recent = lock(&self.recent_copies);
        recent.retain(|kept| !Arc::ptr_eq(kept, copy));
        recent.push_front(copy.clone());
        recent.truncate(KEPT_COPIES);
    }
}

/// The chunks of one open blob.
#[derive(Clone)]
pub(super) struct Chunks {
    supply: Arc<Supply>,
    pub(super) plan: Arc<Plan>,
    whole_copy: Option<Arc<WholeCopy>>,
}

impl Chunks {
    pub(super) fn open(supply: &Arc<Supply>, plan: &Arc<Plan>) -> Self {
        Self { supply: supply.clone(), plan: plan.clone(), whole_copy: plan.whole_copy() }
    }

    pub(super) fn cache(&self) -> &ScopedCache {
        &self.supply.cache
    }

    pub(super) fn key(&self, index: u64) -> Key {
        self.plan.key(self.cache(), index)
    }

    /// The id of the blob's pack, unless the source is known to lack that.
    fn pack(&self) -> Option<&Arc<str>> {
        let id = &self.plan.place.as_ref()?.pack.blob().id;
        (!lock(&self.supply.lacking_packs).contains(id)).then_some(id)
    }

    /// Whether chunk `index` can be had without a request.
    pub(super) async fn is_cached(&self, index: u64) -> bool {
        let key = match &self.plan.place {
            Some(place) if self.plan.shares_frame() => self.supply.frame_key(&place.frame_at(0).0),
            _ => self.key(index),
        };
        self.cache().contains(key).await
    }

    pub(super) async fn get(&self, index: u64, ask: Ask) -> Result<Bytes> {
        if let Some(item) = self.cache().in_memory(&self.key(index)) {
            return self.admit(item).await;
        }
        let pack = self.pack();
        let loaded = match self.plan.shares_frame() && pack.is_some() {
            true => self.cut_from_frame(index, ask).await,
            false => self.load(index, ask).await,
        };
        match loaded {
            Err(error) if pack.is_some() && is_missing_blob(&error) => {
                let item = self.fetch_verified(index, ask, false).await.map_err(|_| error)?;
                lock(&self.supply.lacking_packs).extend(pack.cloned());
                self.cache().keep_in_memory(self.key(index), item.clone());
                self.admit(item).await
            }
            loaded => self.admit(loaded?).await,
        }
    }

    /// The item of the flight must go through [`admit`](Self::admit).
    pub(super) fn load(&self, index: u64, ask: Ask) -> Flight {
        let wanted = Wanted {
            key: self.key(index),
            max_len: self.plan.chunk_size(),
            digest: self.plan.digest(index),
        };
        let span = tracing::debug_span!("chunk", blob = self.plan.blob.id(), index);
        self.supply.cache.load(wanted, ask, self.clone().fetch(index, ask).instrument(span))
    }

    pub(super) async fn admit(&self, item: Item) -> Result<Bytes> {
        if self.plan.admits(item.version) {
            return Ok(item.bytes);
        }
        // Left in the cache, the two versions would fail every later deployment too.
        self.cache().forget(self.key(0).object, self.plan.chunk_count()).await;
        Err(Error::new(
            ErrorKind::Corrupt,
            "the blob changed at the origin: its parts have different ETags",
        ))
    }

    /// The disk has the frame, so the chunk is kept in memory alone.
    async fn cut_from_frame(&self, index: u64, ask: Ask) -> Result<Item> {
        let range = self.plan.range(index);
        let place = self.plan.place.as_ref().ok_or(ErrorKind::Corrupt)?;
        let (frame, start) = place.frame_at(range.start);
        let span = tracing::debug_span!("pack", blob = frame.blob().id());
        let frame = self.supply.shared_frame(frame, ask).instrument(span).await?;
        // A slice would keep the whole frame alive, unknown to the cache.
        let bytes = Bytes::copy_from_slice(&frame[start..][..(range.end - range.start) as usize]);
        let item = self.verified(index, bytes.into()).await?;
        self.cache().keep_in_memory(self.key(index), item.clone());
        Ok(item)
    }

    async fn fetch(self, index: u64, ask: Ask) -> Result<Item> {
        if let Some(copy) = &self.whole_copy {
            self.supply.keep(copy);
            let spool = copy.verified(&self.supply.source).await?;
            return Ok(spool.read(self.plan.range(index)).await?.into());
        }
        let is_packed = !self.plan.shares_frame() && self.pack().is_some();
        self.fetch_verified(index, ask, is_packed).await
    }

    /// Fetches the chunk as the frame that it is, if it is one and `from_pack`, or else as it is.
    async fn fetch_verified(&self, index: u64, ask: Ask, from_pack: bool) -> Result<Item> {
        let attempt = |ask| async move {
            let (Self { supply, plan, .. }, range) = (self, self.plan.range(index));
            let item = match plan.place.as_ref().filter(|_| from_pack) {
                Some(place) => supply.fetch_frame(place.frame_at(range.start).0, ask).await?.into(),
                None => supply.source.read(&plan.blob, range, ask).await?,
            };
            self.verified(index, item).await
        };
        self.supply.source.past_caches(ask, attempt).await
    }

    async fn verified(&self, index: u64, item: Item) -> Result<Item> {
        let Some(expected) = self.plan.digest(index) else { return Ok(item) };
        verify(hash(item.bytes.clone()).await?, expected)?;
        // A digest says more than a version does, which may differ between an origin's replicas.
        Ok(item.bytes.into())
    }
}

async fn hash(bytes: Bytes) -> Result<Digest> {
    if bytes.len() <= LARGEST_INLINE_HASH {
        return Ok(Digest::of(&bytes));
    }
    unblock(move || Ok(Digest::of(&bytes))).await
}
