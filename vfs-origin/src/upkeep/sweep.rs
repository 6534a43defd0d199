//! The terms of one collection, and its outcome.

use std::time::{Duration, SystemTime};

#[derive(Clone, Copy)]
pub(super) struct Sweep {
    pub(super) grace: Duration,
    pub(super) is_dry: bool,
    pub(super) started: SystemTime,
}

impl Sweep {
    /// What the store's clock puts in the future has the age zero.
    pub(super) fn is_past_grace(&self, written: SystemTime) -> bool {
        self.started.duration_since(written).unwrap_or_default() >= self.grace
    }
}

/// What [`Upkeep::collect_garbage`](crate::Upkeep::collect_garbage) deleted, or what a dry run would.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Collected {
    pub(super) blobs: u64,
    leftovers: u64,
    pub(super) bytes: u64,
    pub(super) spared: u64,
    pub(super) warnings: Vec<String>,
}

impl Collected {
    pub(super) fn count_leftover(&mut self, size: u64) {
        self.leftovers += 1;
        self.bytes += size;
    }

    /// The number of blobs and packs.
    pub fn blobs(&self) -> u64 {
        self.blobs
    }

    /// The number of unfinished uploads, and of objects that a repair had set aside.
    pub fn leftovers(&self) -> u64 {
        self.leftovers
    }

    /// The size of both. S3 does not list the size of an unfinished upload.
    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    /// The number of blobs that no deployment needed, but that stay because they are within the
    /// grace or a publisher is about to use them.
    pub fn spared(&self) -> u64 {
        self.spared
    }

    /// What could not be looked for, such as unfinished uploads without the permission to list them.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.warnings.iter().map(String::as_str)
    }
}
