//! The options of a bundle, as the backends read them.

use std::path::PathBuf;
use std::sync::Arc;

use bytes::Bytes;
use vfs_core::host::FileCache;

use crate::limits::Limits;
use crate::watch::Reporter;

/// All of [`BundleOptions`](crate::BundleOptions) but the location.
#[derive(Clone, Debug)]
pub struct Settings {
    pub eager: bool,
    pub read_past_end: bool,
    pub max_memory: u64,
    pub temp_dir: Option<PathBuf>,
    pub limits: Limits,
    pub progress: Reporter,
    pub cache: Option<Arc<dyn FileCache>>,
}

impl Settings {
    pub fn temp_dir(&self) -> PathBuf {
        self.temp_dir.clone().unwrap_or_else(std::env::temp_dir)
    }
}

/// What tells a bundle's bytes from any others, so that a cache can know them again.
#[derive(Clone, Debug)]
pub enum Identity {
    Unknown,
    /// The status of the host file that holds them.
    HostFile,
    Given(Bytes),
}
