//! What to open, and how.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use bytes::Bytes;
use vfs_core::host::FileCache;
use vfs_core::{File, Progress};

use crate::limits::Limits;
use crate::settings::{Identity, Settings};
use crate::watch::Reporter;

#[derive(Clone)]
pub(crate) enum Location {
    Path(PathBuf),
    Memory(Bytes),
    File(File),
    StandardInput,
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Path(path) => write!(f, "{}", path.display()),
            Self::Memory(bytes) => write!(f, "{} bytes in memory", bytes.len()),
            Self::File(file) => write!(f, "a file of {} bytes", file.size()),
            Self::StandardInput => f.write_str("standard input"),
        }
    }
}

/// A bundle to open, and the settings that differ from the defaults.
///
/// Text is taken for a host path, and bytes for the bundle itself, as `include_bytes!` gives it. A
/// [`File`] of any backend will do too, such as a member of another bundle. A path may lead to a
/// pipe, which is read to its end and kept in memory or in a temporary file.
#[derive(Clone, Debug)]
pub struct BundleOptions {
    pub(crate) location: Location,
    name: Option<Arc<str>>,
    pub(crate) identity: Identity,
    pub(crate) settings: Settings,
}

impl BundleOptions {
    fn new(location: Location) -> Self {
        let settings = Settings {
            eager: false,
            read_past_end: false,
            max_memory: 128 << 20,
            temp_dir: None,
            limits: Limits::DEFAULT,
            progress: Reporter::default(),
            cache: None,
        };
        Self { location, name: None, identity: Identity::Unknown, settings }
    }

    /// The bundle that comes on the process's standard input, which can be opened only once.
    pub fn standard_input() -> Self {
        Self::new(Location::StandardInput)
    }

    /// Calls the bundle by this name in errors and warnings.
    #[must_use]
    pub fn with_name(mut self, name: impl fmt::Display) -> Self {
        self.name = Some(name.to_string().into());
        self
    }

    /// Promises that a bundle from a `File` or from bytes has the same contents whenever it has
    /// this identity, so that a cache can know it.
    #[doc(hidden)]
    #[must_use]
    pub fn with_identity(mut self, identity: impl Into<Bytes>) -> Self {
        self.identity = Identity::Given(identity.into());
        self
    }

    /// Keeps the index and the blocks of a compressed tar in the origin client's `Cache`,
    /// so that the same host file opens the next time without being decoded.
    #[must_use]
    pub fn with_cache(mut self, cache: impl FileCache) -> Self {
        self.settings.cache = Some(Arc::new(cache));
        self
    }

    /// Loads and verifies all contents on opening, and then serves slices of them without copying.
    /// The bundle then takes its expanded size in memory, and no longer depends on its file.
    #[must_use]
    pub fn with_eager(mut self, eager: bool) -> Self {
        self.settings.eager = eager;
        self
    }

    /// Goes on after a tar's end marker, as `tar --ignore-zeros` does, for archives joined by `cat`.
    #[must_use]
    pub fn with_read_past_end(mut self, read_past_end: bool) -> Self {
        self.settings.read_past_end = read_past_end;
        self
    }

    /// The memory for the contents of a deferred bundle: 128 MiB by default.
    ///
    /// A compressed tar is re-packed into blocks, which stay in memory if they fit in half of this,
    /// and otherwise go to an unlinked temporary file. What is left caches expanded blocks. A zip
    /// keeps its large entries in the same way, once they are read.
    #[must_use]
    pub fn with_max_memory(mut self, bytes: u64) -> Self {
        self.settings.max_memory = bytes;
        self
    }

    /// Where the temporary file goes, instead of [`std::env::temp_dir`].
    #[must_use]
    pub fn with_temp_dir(mut self, dir: impl Into<PathBuf>) -> Self {
        self.settings.temp_dir = Some(dir.into());
        self
    }

    /// Limits the nodes, counting the root and implied directories: 4,000,000 by default.
    #[must_use]
    pub fn with_max_nodes(mut self, count: usize) -> Self {
        self.settings.limits.nodes.max = count as u64;
        self
    }

    /// Limits an entry's path and a link's target: 4,096 bytes by default.
    #[must_use]
    pub fn with_max_path_len(mut self, bytes: usize) -> Self {
        self.settings.limits.path.max = bytes as u64;
        self
    }

    /// Limits one PAX or long-name header: 1 MiB by default.
    #[must_use]
    pub fn with_max_header_size(mut self, bytes: u64) -> Self {
        self.settings.limits.header.max = bytes;
        self
    }

    /// Limits the paths, link targets and sparse maps of all entries together, and the metadata of
    /// an `.evfs` or the directory of a zip: 512 MiB by default, and at most 4 GiB.
    #[must_use]
    pub fn with_max_index_size(mut self, bytes: u64) -> Self {
        self.settings.limits.index.max = bytes.min(u32::MAX.into());
        self
    }

    /// Limits what a compressed bundle expands to, what an eager one loads and what a pipe gives:
    /// 16 GiB by default. Holes in sparse files do not count.
    #[must_use]
    pub fn with_max_expanded_size(mut self, bytes: u64) -> Self {
        self.settings.limits.expanded.max = bytes;
        self
    }

    /// Limits the history that a zstd or xz stream may ask its decoder to keep: 128 MiB by default,
    /// which covers every preset of both, and `zstd --long`.
    #[must_use]
    pub fn with_max_window_size(mut self, bytes: u64) -> Self {
        self.settings.limits.window.max = bytes;
        self
    }

    /// Calls `report`, from another thread, with how far into the stored bundle opening has read.
    #[must_use]
    pub fn with_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.settings.progress = Reporter::new(report);
        self
    }
}

impl fmt::Display for BundleOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => f.write_str(name),
            None => fmt::Debug::fmt(&self.location, f),
        }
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
from!(File: File);
from!(Memory: Bytes, Vec<u8>, &'static [u8]);

impl<const N: usize> From<&'static [u8; N]> for BundleOptions {
    fn from(bytes: &'static [u8; N]) -> Self {
        bytes.as_slice().into()
    }
}
