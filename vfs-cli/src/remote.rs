//! The flags for reading deployments.

use std::path::PathBuf;

use vfs_mount::SpecOptions;
use vfs_mount::manifest::{Cache, CacheOptions};

use crate::values::size;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Deployments")]
pub(crate) struct RemoteArgs {
    /// Keep what is fetched in this directory, for later runs and for when the origin is down
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,

    /// The most that the cache directory may hold
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>, requires = "cache_dir")]
    cache_size: Option<u64>,

    /// Take blob ids for SHA-256 digests and check them, even if the manifest does not say that
    /// they are
    #[arg(long)]
    verify: bool,
}

impl RemoteArgs {
    /// Options under which all origins and stores share one cache.
    pub(crate) async fn spec_options(&self) -> anyhow::Result<SpecOptions> {
        let (cache, verify) = (self.cache().await?, self.verify);
        let for_stores = cache.clone();
        Ok(SpecOptions::new()
            .with_origins(move |origin| origin.with_cache(cache.clone()).with_verification(verify))
            .with_stores(move |store| store.with_cache(for_stores.clone())))
    }

    async fn cache(&self) -> vfs_mount::Result<Cache> {
        let Some(dir) = &self.cache_dir else { return Ok(Cache::default()) };
        Cache::open(
            self.cache_size.into_iter().fold(CacheOptions::from(dir), CacheOptions::with_max_disk),
        )
        .await
    }
}
