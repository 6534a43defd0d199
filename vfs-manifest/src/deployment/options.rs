//! How a deployment treats what it fetches.

use crate::Cache;
use crate::background::Bounds;
use crate::cache::ScopedCache;

const DEFAULT_MAX_GUESS: u64 = 64 << 20;

/// The settings of [`Deployment::from_manifest`](crate::Deployment::from_manifest).
#[derive(Clone, Debug, Default)]
pub struct DeploymentOptions {
    pub(crate) cache: Option<Cache>,
    pub(crate) verification: bool,
    max_guess_size: Option<u64>,
}

impl DeploymentOptions {
    /// Uses a cache that others may share. By default a deployment has 128 MiB of memory to itself.
    #[must_use]
    pub fn with_cache(self, cache: Cache) -> Self {
        Self { cache: Some(cache), ..self }
    }

    /// Takes blob ids for SHA-256 digests and verifies contents, although the manifest does not
    /// declare it. Digests that a manifest does declare are verified either way.
    #[must_use]
    pub fn with_verification(self, verification: bool) -> Self {
        Self { verification, ..self }
    }

    /// Bounds how much is fetched on a guess and has not been read yet. The default is 64 MiB, and
    /// 0 turns guessing off. It is never more than half of the cache's memory.
    #[must_use]
    pub fn with_max_guess_size(self, bytes: u64) -> Self {
        Self { max_guess_size: Some(bytes), ..self }
    }

    /// What the background may use, of a source that takes `requests` at once.
    pub(crate) fn bounds(&self, cache: &ScopedCache, requests: usize) -> Bounds {
        Bounds {
            // The rest is kept for readers that wait.
            requests: requests - requests.div_ceil(4),
            unread: cache.max_memory() / 2,
            guessed: self.max_guess_size.unwrap_or(DEFAULT_MAX_GUESS),
        }
    }
}
