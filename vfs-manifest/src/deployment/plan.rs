//! How one blob is cut into chunks, and what vouches for each.

use std::num::NonZeroU64;
use std::ops::Range;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, OnceLock, Weak};

use vfs_core::Result;

use super::whole::WholeCopy;
use crate::Blob;
use crate::background::Size;
use crate::blob::{CHUNK_SIZE, ChunkDigests, MAX_CHUNK_SIZE};
use crate::cache::{Key, ScopedCache};
use crate::digest::Digest;
use crate::pack::{Frame, Place};
use crate::sync::lock;

pub(super) struct Plan {
    pub(super) blob: Blob,
    pub(super) place: Option<Place>,
    /// The number of the plan whose chunks are fetched for this one's: its own, or that of the
    /// first file in its pack.
    fetched_as: u32,
    proof: Proof,
    was_read: AtomicBool,
    /// The blob's name in the cache, worked out when it is first read.
    name: OnceLock<Digest>,
    /// The version of the first chunk that was handed out, which all others must have too.
    version: OnceLock<NonZeroU64>,
}

enum Proof {
    None,
    /// The manifest lists a digest for each chunk.
    Listed(Arc<ChunkDigests>),
    /// The blob is small enough to be its own only chunk, which its id vouches for.
    Single(Digest),
    /// Only the whole can be verified, so chunks are cut from a copy that open files share.
    Whole(Digest, Mutex<Weak<WholeCopy>>),
}

impl Plan {
    pub(super) fn new(
        blob: &Blob,
        place: Option<Place>,
        fetched_as: u32,
        verify: bool,
    ) -> Result<Self> {
        if verify {
            blob.check_id()?;
        }
        let proof = match &blob.chunk_digests {
            Some(digests) if blob.size > 0 => Proof::Listed(digests.clone()),
            _ if !verify => Proof::None,
            _ if blob.size <= MAX_CHUNK_SIZE => Proof::Single(blob.digest()?),
            _ => Proof::Whole(blob.digest()?, Mutex::default()),
        };
        Ok(Self {
            blob: blob.clone(),
            place,
            fetched_as,
            proof,
            was_read: AtomicBool::new(false),
            name: OnceLock::new(),
            version: OnceLock::new(),
        })
    }

    /// Whether its chunks are cut from a frame that holds more, which is then cached as well.
    pub(super) fn shares_frame(&self) -> bool {
        let is_more = |frame: Frame| frame.expanded_size() > self.range(0).end;
        self.place.as_ref().is_some_and(|place| is_more(place.frame_at(0).0))
    }

    /// The number, within the deployment, of what is fetched for chunk `index`.
    pub(super) fn part(&self, index: u64) -> u64 {
        u64::from(self.fetched_as) << 32
            | if self.shares_frame() { 0 } else { u64::from(index as u32) }
    }

    /// The size of what is fetched for chunk `index`.
    pub(super) fn size(&self, index: u64) -> Size {
        let len = |range: Range<u64>| range.end - range.start;
        let range = self.range(index);
        match self.place.as_ref().map(|place| place.frame_at(range.start).0) {
            Some(frame) => Size { sent: len(frame.stored()), cached: frame.expanded_size() },
            None => Size { sent: len(range.clone()), cached: len(range) },
        }
    }

    /// True for the first caller. The others only load, and so share the cache line.
    pub(super) fn is_first_read(&self) -> bool {
        !self.was_read.load(Relaxed) && !self.was_read.swap(true, Relaxed)
    }

    pub(super) fn needs_whole_copy(&self) -> bool {
        matches!(self.proof, Proof::Whole(..))
    }

    pub(super) fn chunk_size(&self) -> u64 {
        match &self.proof {
            Proof::None | Proof::Whole(..) => CHUNK_SIZE,
            Proof::Listed(digests) => digests.size,
            Proof::Single(_) => MAX_CHUNK_SIZE,
        }
    }

    pub(super) fn chunk_count(&self) -> u64 {
        self.blob.size.div_ceil(self.chunk_size())
    }

    pub(super) fn range(&self, index: u64) -> Range<u64> {
        let start = index * self.chunk_size();
        start..start.saturating_add(self.chunk_size()).min(self.blob.size)
    }

    pub(super) fn digest(&self, index: u64) -> Option<Digest> {
        match &self.proof {
            Proof::None | Proof::Whole(..) => None,
            Proof::Listed(digests) => Some(digests.sha256[index as usize]),
            Proof::Single(digest) => Some(*digest),
        }
    }

    /// The key covers the proof, so a reader that verifies is never given what another took on
    /// trust.
    pub(super) fn key(&self, cache: &ScopedCache, index: u64) -> Key {
        let object = *self.name.get_or_init(|| {
            let digests = match &self.proof {
                Proof::None => &[],
                Proof::Listed(digests) => digests.sha256.as_slice(),
                Proof::Single(digest) | Proof::Whole(digest, _) => std::slice::from_ref(digest),
            };
            let (size, chunk_size) =
                (self.blob.size.to_be_bytes(), self.chunk_size().to_be_bytes());
            let fields = [b"blob".as_slice(), self.blob.id.as_bytes(), &size, &chunk_size];
            cache.name(fields.into_iter().chain(digests.iter().map(|digest| digest.0.as_slice())))
        });
        Key { object, part: index }
    }

    /// Whether a chunk of this version belongs with those that were handed out before it.
    pub(super) fn admits(&self, version: Option<NonZeroU64>) -> bool {
        version.is_none_or(|version| *self.version.get_or_init(|| version) == version)
    }

    /// The copy that chunks must be cut from, if they must.
    pub(super) fn whole_copy(&self) -> Option<Arc<WholeCopy>> {
        let Proof::Whole(digest, shared) = &self.proof else { return None };
        let mut shared = lock(shared);
        let copy = shared
            .upgrade()
            .unwrap_or_else(|| Arc::new(WholeCopy::new(self.blob.clone(), *digest)));
        *shared = Arc::downgrade(&copy);
        Some(copy)
    }
}
