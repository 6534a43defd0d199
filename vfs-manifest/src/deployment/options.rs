//! How a deployment treats what it fetches.

use crate::Cache;

/// The settings of [`Deployment::from_manifest`](crate::Deployment::from_manifest).
#[derive(Clone, Debug, Default)]
pub struct DeploymentOptions {
    pub(crate) cache: Option<Cache>,
    pub(crate) verification: bool,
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
}
