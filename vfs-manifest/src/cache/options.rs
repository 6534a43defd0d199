//! The settings of a cache with a directory.

use std::fmt;
use std::path::PathBuf;

pub(super) const DEFAULT_MEMORY: u64 = 128 << 20;

/// Where a [`Cache`](crate::Cache) keeps its files, and how large it may grow. Made from a path.
#[derive(Clone, Debug)]
pub struct CacheOptions {
    pub(super) directory: PathBuf,
    pub(super) max_memory: u64,
    pub(super) max_disk: u64,
}

impl CacheOptions {
    /// Bounds what is kept in memory. The default is 128 MiB.
    #[must_use]
    pub fn with_max_memory(self, bytes: u64) -> Self {
        Self { max_memory: bytes, ..self }
    }

    /// Bounds the directory, from which the least recently used goes first. The default is 4 GiB.
    #[must_use]
    pub fn with_max_disk(self, bytes: u64) -> Self {
        Self { max_disk: bytes, ..self }
    }
}

impl<P: Into<PathBuf>> From<P> for CacheOptions {
    fn from(directory: P) -> Self {
        Self { directory: directory.into(), max_memory: DEFAULT_MEMORY, max_disk: 4 << 30 }
    }
}

impl fmt::Display for CacheOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.directory.display().fmt(f)
    }
}
