//! Telling nodes apart.

use std::hash::BuildHasher;
use std::num::NonZeroU64;

use foldhash::quality::RandomState;
use vfs_core::{Metadata, RelPath};

/// What a node is filed under. Those of the base's nodes are hashes, and the others count up.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key(pub(crate) NonZeroU64);

/// Gives the base's nodes their keys. It is seeded, so that no base can be made to collide.
#[derive(Clone, Default)]
pub(crate) struct Keys(RandomState);

impl Keys {
    pub(crate) const OF_BASE: NonZeroU64 = NonZeroU64::new(1 << 63).unwrap();

    #[inline]
    pub(crate) fn of_path(&self, origin: &RelPath) -> Key {
        Key(Self::OF_BASE | self.0.hash_one(origin))
    }

    /// Hard links share a key. The size and the time tell them from a later file to which a host
    /// directory has given the same id.
    #[inline]
    pub(crate) fn of(&self, origin: &RelPath, found: &Metadata) -> Key {
        if found.is_dir() || found.id() == 0 {
            return self.of_path(origin);
        }
        let identity = (found.id(), found.kind(), found.size(), found.modified_secs());
        Key(Self::OF_BASE | self.0.hash_one(identity))
    }
}

/// Gives a node of the base the id that callers see, which no node that is made here has.
#[inline]
pub(crate) fn identify<'a>(found: Metadata, origin: impl Iterator<Item = &'a [u8]>) -> Metadata {
    found.with_id_in(0, origin)
}
