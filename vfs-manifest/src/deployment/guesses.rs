//! What a deployment's reader is likely to want next.
//!
//! A reader that has come for several packs is given the ones that follow, in proportion to what it
//! has used. Without packs, one that misses twice in a directory is given the files beside those.

use std::ops::Range;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use futures_util::future::BoxFuture;
use vfs_core::{GuestPath, RelPath, Result};

use super::chunks::{Chunks, Supply};
use super::index::Index;
use super::plan::Plan;
use crate::background::{Background, Bounds, Parts, Reading, Size};
use crate::fetch::Ask;
use crate::sync::lock;

/// How many frames a reader gets before any is guessed. Two may be one read across a boundary.
const FRAMES_UNGUESSED: u64 = 2;
/// How many bytes are guessed for each byte of a frame that a reader comes for.
const GROWTH: u64 = 2;
/// The largest file that is guessed for its directory's sake.
const MAX_SIBLING: u64 = 64 << 10;
/// How much of a directory each miss in it brings.
const SIBLINGS: u64 = 1 << 20;
/// Of a file that is announced and larger than this, only the first chunk is fetched.
const MAX_HINTED: u64 = 16 << 20;

pub(super) struct Guesses {
    index: Arc<Index>,
    background: Arc<Background<Loader>>,
    frames_read: AtomicU64,
    misses: Mutex<HashMap<GuestPath, u32>>,
}

impl Guesses {
    pub(super) fn new(index: &Arc<Index>, supply: &Arc<Supply>, bounds: Bounds) -> Self {
        let loader = Loader { index: index.clone(), supply: supply.clone() };
        Self {
            index: index.clone(),
            background: Background::new(Arc::new(loader), bounds),
            frames_read: AtomicU64::new(0),
            misses: Mutex::default(),
        }
    }

    pub(super) fn hint(&self, plan: &Plan) {
        let chunks = if plan.blob.size() <= MAX_HINTED { plan.chunk_count() } else { 1 };
        self.hint_chunks(plan, 0..chunks);
    }

    pub(super) fn hint_chunks(&self, plan: &Plan, chunks: Range<u64>) {
        if !plan.needs_whole_copy() {
            self.background.hint(chunks.map(|index| plan.part(index)));
        }
    }

    /// Hears that a file was found in memory, where it may have been put from here.
    pub(super) fn note_hit(&self, plan: &Plan) {
        if plan.blob.size() > 0 && plan.is_first_read() {
            self.background.note_read(plan.part(0));
        }
    }

    /// Hears that chunk `index` of the file at `path` is about to be read. What an earlier run left
    /// in the cache is no reason to fetch anything.
    pub(super) async fn note_read(&self, chunks: &Chunks, index: u64, path: &RelPath) {
        let plan = &*chunks.plan;
        match (self.background.note_read(plan.part(index)), &plan.place) {
            (Reading::Guessed, Some(_)) => self.guess_frames(plan, index),
            (Reading::Unforeseen, Some(_)) if !chunks.is_cached(index).await => {
                self.guess_frames(plan, index);
            }
            (Reading::Unforeseen, None) if index == 0 && !chunks.is_cached(0).await => {
                self.guess_siblings(path);
            }
            _ => {}
        }
    }

    fn guess_frames(&self, plan: &Plan, index: u64) {
        if self.frames_read.fetch_add(1, Relaxed) < FRAMES_UNGUESSED || !self.background.may_guess()
        {
            return;
        }
        let frames = &self.index.frames;
        let (before, after) = frames.split_at(frames.partition_point(|&at| at <= plan.part(index)));
        let bytes = GROWTH * plan.size(index).sent;
        self.background.guess(after.iter().chain(before).copied(), bytes);
    }

    /// Files of the same type come first: a program that reads `a.mjs` has no use for `b.d.ts`.
    fn guess_siblings(&self, path: &RelPath) {
        let Some((dir, name)) = path.split_last() else { return };
        let misses = {
            let mut misses = lock(&self.misses);
            let count = misses.entry(dir.into()).or_default();
            *count += 1;
            *count
        };
        if misses < 2 || !self.background.may_guess() {
            return;
        }
        let mut entries = self.index.tree.list_dir(dir).unwrap_or_default();
        entries.sort_by_cached_key(|entry| (entry.name().as_bytes() < name, entry.name().clone()));
        let dir = GuestPath::from(dir);
        let small_files = entries.iter().filter_map(|entry| {
            let plan = self.index.plan(&dir.join(RelPath::new(entry.name())?)).ok()?;
            let is_small = (1..=MAX_SIBLING).contains(&plan.blob.size());
            is_small.then(|| (extension(entry.name().as_bytes()), plan.part(0)))
        });
        let alike = small_files.clone().filter(|&(other, _)| other == extension(name));
        if !self.background.guess(alike.map(|(_, part)| part), SIBLINGS) && misses > 2 {
            self.background.guess(small_files.map(|(_, part)| part), SIBLINGS);
        }
    }
}

fn extension(name: &[u8]) -> &[u8] {
    name.iter().rposition(|&byte| byte == b'.').map_or(&[], |dot| &name[dot..])
}

struct Loader {
    index: Arc<Index>,
    supply: Arc<Supply>,
}

impl Parts for Loader {
    const MAX_RUN: u64 = 1;

    fn size(&self, part: u64) -> Size {
        let (plan, index) = self.index.chunk(part);
        plan.size(index)
    }

    fn load(self: Arc<Self>, parts: Range<u64>) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            let (plan, index) = self.index.chunk(parts.start);
            Chunks::open(&self.supply, plan).get(index, Ask::Ahead).await.map(drop)
        })
    }
}
