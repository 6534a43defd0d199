//! The flags for reading deployments.

use std::path::PathBuf;

use tokio::sync::OnceCell;
use vfs_mount::SpecOptions;
use vfs_mount::manifest::{Cache, CacheOptions, OriginOptions};
use vfs_mount::store::StoreOptions;

use crate::limits::{Adjust, ManifestLimits, RequestLimits};
use crate::values::{path, positive, size};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Deployments")]
pub(crate) struct RemoteArgs {
    /// Keep what is fetched, and the index of each compressed tar, in this directory for later runs
    #[arg(long, value_name = "DIR", value_parser = path())]
    cache_dir: Option<PathBuf>,

    /// The most that the cache directory may hold [default: 4GiB]
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>, requires = "cache_dir")]
    cache_size: Option<u64>,

    /// Take blob ids for SHA-256 digests and check them, even if the manifest does not say that
    /// they are
    #[arg(long)]
    verify: bool,

    /// The most that is fetched on a guess and lies unread; 0 turns guessing off [default: 64MiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = size::<u64>)]
    max_guess_size: Option<u64>,

    /// A bundle by URL that has to be downloaded whole [default: 16GiB]
    #[arg(long, hide_short_help = true, help_heading = "Limits on bundles")]
    #[arg(value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_download_size: Option<u64>,

    /// The most of what is fetched that stays in memory [default: 128MiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = size::<u64>)]
    cache_memory: Option<u64>,

    #[command(flatten)]
    pub(crate) manifests: ManifestLimits,

    /// One layer of an isolate, without compression [default: 256MiB]
    #[arg(long, hide_short_help = true, help_heading = "Limits on deployments")]
    #[arg(value_name = "SIZE", value_parser = positive(size::<u64>))]
    pub(crate) max_layer_size: Option<u64>,

    #[command(flatten)]
    pub(crate) requests: RequestLimits,

    /// Opened once, so that a failing disk gets one warning.
    #[arg(skip)]
    cache: OnceCell<Cache>,
}

impl RemoteArgs {
    /// Options under which all origins and stores share one cache.
    pub(crate) async fn spec_options(&self) -> anyhow::Result<SpecOptions> {
        let (cache, verify) = (self.cache().await?, self.verify);
        let (for_stores, limits) = (cache.clone(), self.manifests.get());
        let (requests, max_layer_size) = (self.requests.clone(), self.max_layer_size);
        let (store_requests, max_guess_size) = (requests.clone(), self.max_guess_size);
        crate::logging::count_through(&cache);
        Ok(SpecOptions::new()
            .adjust(SpecOptions::with_max_download_size, self.max_download_size)
            .with_origins(move |origin| {
                (requests.apply(origin).with_limits(limits))
                    .adjust(OriginOptions::with_max_layer_size, max_layer_size)
                    .adjust(OriginOptions::with_max_guess_size, max_guess_size)
                    .with_cache(cache.clone())
                    .with_verification(verify)
            })
            .with_stores(move |store| {
                (store_requests.apply_to_store(store).with_limits(limits))
                    .adjust(StoreOptions::with_max_guess_size, max_guess_size)
                    .with_cache(for_stores.clone())
            }))
    }

    /// The cache, if it has a directory.
    pub(crate) async fn disk_cache(&self) -> vfs_mount::Result<Option<Cache>> {
        Ok(if self.cache_dir.is_some() { Some(self.cache().await?) } else { None })
    }

    async fn cache(&self) -> vfs_mount::Result<Cache> {
        self.cache.get_or_try_init(|| self.open_cache()).await.cloned()
    }

    async fn open_cache(&self) -> vfs_mount::Result<Cache> {
        let Some(dir) = &self.cache_dir else {
            return Ok(self.cache_memory.map_or_else(Cache::default, Cache::in_memory));
        };
        let options = CacheOptions::from(dir)
            .adjust(CacheOptions::with_max_disk, self.cache_size)
            .adjust(CacheOptions::with_max_memory, self.cache_memory);
        Cache::open(options).await
    }
}
