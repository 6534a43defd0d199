//! Getting one chunk of a blob: from the cache if it is there, and verified if it can be.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use tracing::Instrument;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};

use super::plan::Plan;
use super::whole::WholeCopy;
use crate::cache::{Flight, Item, Key, ScopedCache, Wanted};
use crate::digest::{Digest, verify};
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
}

impl Supply {
    pub(super) fn new(source: Source, cache: Arc<ScopedCache>) -> Self {
        Self { source, cache, recent_copies: Mutex::default() }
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

    pub(super) async fn get(&self, index: u64) -> Result<Bytes> {
        let item = match self.cache().in_memory(&self.key(index)) {
            Some(item) => item,
            None => self.load(index).await?,
        };
        self.admit(item).await
    }

    /// The item of the flight must go through [`admit`](Self::admit).
    pub(super) fn load(&self, index: u64) -> Flight {
        let wanted = Wanted {
            key: self.key(index),
            max_len: self.plan.chunk_size(),
            digest: self.plan.digest(index),
        };
        let span = tracing::debug_span!("chunk", blob = self.plan.blob.id(), index);
        self.supply.cache.load(wanted, self.clone().fetch(index).instrument(span))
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

    async fn fetch(self, index: u64) -> Result<Item> {
        let range = self.plan.range(index);
        if let Some(copy) = &self.whole_copy {
            self.supply.keep(copy);
            return Ok(copy.verified(&self.supply.source).await?.read(range).await?.into());
        }
        let item = self.supply.source.read(&self.plan.blob, range).await?;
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
