//! What a cache holds, and what it is filed under.

use std::num::NonZeroU64;

use bytes::Bytes;

use crate::digest::Digest;

/// Names one part of a blob, a manifest or a layer. No id that came from outside is in it as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub(crate) object: Digest,
    pub(crate) part: u64,
}

impl Key {
    pub(super) fn of_file(key: &[u8]) -> Self {
        Self { object: Digest::of_fields([b"file", key]), part: 0 }
    }
}

#[derive(Clone)]
pub(crate) struct Item {
    pub(crate) bytes: Bytes,
    /// A fingerprint of the strong `ETag` that came with the bytes.
    pub(crate) version: Option<NonZeroU64>,
}

impl From<Bytes> for Item {
    fn from(bytes: Bytes) -> Self {
        Self { bytes, version: None }
    }
}

/// An item to load, with what a copy on disk must satisfy.
#[derive(Clone, Copy)]
pub(crate) struct Wanted {
    pub(crate) key: Key,
    pub(crate) max_len: u64,
    pub(crate) digest: Option<Digest>,
}
