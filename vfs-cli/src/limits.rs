//! The flags for the library's limits, timeouts and retries, which only `--help` lists.
//!
//! A flag has the name of its option, by which [`advice`](crate::advice) finds it.

use std::path::PathBuf;
use std::time::Duration;

use vfs_mount::manifest::{Limits, OriginOptions};
use vfs_mount::store::StoreOptions;
use vfs_mount::tar::BundleOptions;

use crate::values::{count, path, positive, size, time};

/// Lets a flag that was not given leave the library's default alone.
pub(crate) trait Adjust: Sized {
    fn adjust<T>(self, set: fn(Self, T) -> Self, value: Option<T>) -> Self {
        value.into_iter().fold(self, set)
    }
}

impl<Options> Adjust for Options {}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits on bundles")]
pub(crate) struct BundleLimits {
    /// The size of a bundle without compression [default: 16GiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<u64>))]
    pub(crate) max_expanded_size: Option<u64>,

    /// The history that a zstd or xz stream may ask its decoder to keep [default: 128MiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_window_size: Option<u64>,

    /// The files, directories and links in a bundle [default: 4000000]
    #[arg(long, hide_short_help = true, value_name = "N", value_parser = positive(count::<usize>))]
    max_nodes: Option<usize>,

    /// All of a bundle's paths, link targets and sparse maps together [default: 512MiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_index_size: Option<u64>,

    /// One PAX or long-name header [default: 1MiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_header_size: Option<u64>,

    /// The bundles that one mount's path may open within its first [default: 8]
    #[arg(long, hide_short_help = true, value_name = "N", value_parser = count::<usize>)]
    pub(crate) max_nesting: Option<usize>,

    /// The memory for each bundle's contents, beyond which they go to a temporary file
    /// [default: 128MiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = size::<u64>)]
    bundle_memory: Option<u64>,

    /// Where that temporary file goes [default: the system's]
    #[arg(long, hide_short_help = true, value_name = "DIR", value_parser = path())]
    temp_dir: Option<PathBuf>,
}

impl BundleLimits {
    pub(crate) fn apply(&self, bundle: BundleOptions) -> BundleOptions {
        bundle
            .adjust(BundleOptions::with_max_expanded_size, self.max_expanded_size)
            .adjust(BundleOptions::with_max_window_size, self.max_window_size)
            .adjust(BundleOptions::with_max_nodes, self.max_nodes)
            .adjust(BundleOptions::with_max_index_size, self.max_index_size)
            .adjust(BundleOptions::with_max_header_size, self.max_header_size)
            .adjust(BundleOptions::with_max_memory, self.bundle_memory)
            .adjust(BundleOptions::with_temp_dir, self.temp_dir.clone())
    }
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Limits on deployments")]
pub(crate) struct ManifestLimits {
    /// A path or a link's target, in a bundle too [default: 4096]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<usize>))]
    pub(crate) max_path_len: Option<usize>,

    /// The files, directories and links in a deployment [default: 65536]
    #[arg(long, hide_short_help = true, value_name = "N", value_parser = positive(count::<usize>))]
    max_entries: Option<usize>,

    /// A deployment's manifest, without compression [default: 256MiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_manifest_size: Option<u64>,

    /// One file of a deployment [default: 4GiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_blob_size: Option<u64>,

    /// The id by which a manifest names a file's contents [default: 512]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = positive(size::<usize>))]
    max_blob_id_len: Option<usize>,
}

impl ManifestLimits {
    pub(crate) fn get(&self) -> Limits {
        Limits::default()
            .adjust(Limits::with_max_path_len, self.max_path_len)
            .adjust(Limits::with_max_entries, self.max_entries)
            .adjust(Limits::with_max_manifest_size, self.max_manifest_size)
            .adjust(Limits::with_max_blob_size, self.max_blob_size)
            .adjust(Limits::with_max_blob_id_len, self.max_blob_id_len)
    }
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Requests")]
pub(crate) struct RequestLimits {
    /// How long making a connection may take [default: 10s, and 5s for S3]
    #[arg(long, hide_short_help = true, value_name = "TIME", value_parser = positive(time))]
    connect_timeout: Option<Duration>,

    /// How long a server may be silent, before its reply or within it [default: 15s, and 60s for S3]
    #[arg(long, hide_short_help = true, value_name = "TIME", value_parser = positive(time))]
    stall_timeout: Option<Duration>,

    /// The bytes a second below which a reply is given up, and its rest asked for again
    /// [default: 1KiB]
    #[arg(long, hide_short_help = true, value_name = "SIZE", value_parser = size::<u64>)]
    min_speed: Option<u64>,

    /// How often a failed request is sent again [default: 5, any number in an outage, and 40 for S3]
    #[arg(long, hide_short_help = true, value_name = "N", value_parser = count::<usize>)]
    max_retries: Option<usize>,

    /// Start no retry later than this after the first try [default: 40s, and 3m for S3]
    #[arg(long, hide_short_help = true, value_name = "TIME", value_parser = time)]
    max_retry_time: Option<Duration>,

    /// The wait before the first retry, which then doubles [default: 100ms]
    #[arg(long, hide_short_help = true, value_name = "TIME", value_parser = time)]
    retry_delay: Option<Duration>,

    /// How many requests to one origin may be under way at once [default: 32]
    #[arg(long, hide_short_help = true, value_name = "N", value_parser = positive(count::<usize>))]
    max_concurrent_requests: Option<usize>,
}

impl RequestLimits {
    pub(crate) fn apply(&self, origin: OriginOptions) -> OriginOptions {
        origin
            .adjust(OriginOptions::with_connect_timeout, self.connect_timeout)
            .adjust(OriginOptions::with_stall_timeout, self.stall_timeout)
            .adjust(OriginOptions::with_min_speed, self.min_speed)
            .adjust(OriginOptions::with_max_retries, self.max_retries)
            .adjust(OriginOptions::with_max_retry_time, self.max_retry_time)
            .adjust(OriginOptions::with_retry_delay, self.retry_delay)
            .adjust(OriginOptions::with_max_concurrent_requests, self.max_concurrent_requests)
    }

    pub(crate) fn apply_to_store(&self, store: StoreOptions) -> StoreOptions {
        store
            .adjust(StoreOptions::with_connect_timeout, self.connect_timeout)
            .adjust(StoreOptions::with_stall_timeout, self.stall_timeout)
            .adjust(StoreOptions::with_min_speed, self.min_speed)
            .adjust(StoreOptions::with_max_retries, self.max_retries)
            .adjust(StoreOptions::with_max_retry_time, self.max_retry_time)
    }
}
