//! What to open, and how.

use std::fmt;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use vfs_core::Progress;

use crate::limits::Limits;
use crate::watch::Reporter;

#[derive(Clone)]
pub(crate) enum Location {
    Path(PathBuf),
    Memory(Bytes),
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => write!(f, "{}", path.display()),
            Self::Memory(bytes) => write!(f, "{} bytes in memory", bytes.len()),
        }
    }
}

/// A bundle to open: a host path or bytes, and the settings that differ from the defaults.
///
/// Text is taken for a path, and bytes for the bundle itself, as `include_bytes!` gives it.
#[derive(Clone, Debug)]
pub struct BundleOptions {
    pub(crate) location: Location,
    pub(crate) eager: bool,
    pub(crate) read_past_end: bool,
    pub(crate) max_memory: u64,
    pub(crate) temp_dir: Option<PathBuf>,
    pub(crate) limits: Limits,
    pub(crate) progress: Reporter,
}

impl BundleOptions {
    fn new(location: Location) -> Self {
        Self {
            location,
            eager: false,
            read_past_end: false,
            max_memory: 128 << 20,
            temp_dir: None,
            limits: Limits::DEFAULT,
            progress: Reporter::default(),
        }
    }

    /// Loads and verifies all contents on opening, and then serves slices of them without copying.
    /// The bundle then takes its expanded size in memory, and no longer depends on its file.
    #[must_use]
    pub fn with_eager(mut self, eager: bool) -> Self {
        self.eager = eager;
        self
    }

    /// Goes on after an end marker, as `tar --ignore-zeros` does, for archives joined by `cat`.
    #[must_use]
    pub fn with_read_past_end(mut self, read_past_end: bool) -> Self {
        self.read_past_end = read_past_end;
        self
    }

    /// The memory for the contents of a deferred bundle: 128 MiB by default.
    ///
    /// A compressed tar is re-packed into blocks, which stay in memory if they fit in half of this,
    /// and otherwise go to an unlinked temporary file. What is left caches expanded blocks.
    #[must_use]
    pub fn with_max_memory(mut self, bytes: u64) -> Self {
        self.max_memory = bytes;
        self
    }

    /// Where the temporary file goes, instead of [`std::env::temp_dir`].
    #[must_use]
    pub fn with_temp_dir(mut self, dir: impl Into<PathBuf>) -> Self {
        self.temp_dir = Some(dir.into());
        self
    }

    /// Limits the nodes, counting the root and implied directories: 4,000,000 by default.
    #[must_use]
    pub fn with_max_nodes(mut self, count: usize) -> Self {
        self.limits.nodes.max = count as u64;
        self
    }

    /// Limits an entry's path and a link's target: 4,096 bytes by default.
    #[must_use]
    pub fn with_max_path_len(mut self, bytes: usize) -> Self {
        self.limits.path.max = bytes as u64;
        self
    }

    /// Limits one PAX or long-name header: 1 MiB by default.
    #[must_use]
    pub fn with_max_header_size(mut self, bytes: u64) -> Self {
        self.limits.header.max = bytes;
        self
    }

    /// Limits the paths, link targets and sparse maps of all entries together, and the metadata of
    /// an `.evfs`: 512 MiB by default, and at most 4 GiB.
    #[must_use]
    pub fn with_max_index_size(mut self, bytes: u64) -> Self {
        self.limits.index.max = bytes.min(u32::MAX.into());
        self
    }

    /// Limits the tar that a compressed bundle expands to, or that an eager one loads: 16 GiB by
    /// default. Holes in sparse files do not count.
    #[must_use]
    pub fn with_max_expanded_size(mut self, bytes: u64) -> Self {
        self.limits.expanded.max = bytes;
        self
    }

    /// Limits the history that a zstd or xz stream may ask its decoder to keep: 128 MiB by default,
    /// which covers every preset of both, and `zstd --long`.
    #[must_use]
    pub fn with_max_window_size(mut self, bytes: u64) -> Self {
        self.limits.window.max = bytes;
        self
    }

    /// Calls `report`, from another thread, with how far into the stored bundle opening has read.
    #[must_use]
    pub fn with_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Reporter::new(report);
        self
    }
}

impl fmt::Display for BundleOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.location, f)
    }
}

macro_rules! from {
    ($location:ident: $($source:ty),*) => {$(
        impl From<$source> for BundleOptions {
            fn from(source: $source) -> Self {
                Self::new(Location::$location(source.into()))
            }
        }
    )*};
}

from!(Path: &str, String, &String, &Path, PathBuf, &PathBuf);
from!(Memory: Bytes, Vec<u8>, &'static [u8]);

impl<const N: usize> From<&'static [u8; N]> for BundleOptions {
    fn from(bytes: &'static [u8; N]) -> Self {
        bytes.as_slice().into()
    }
}
