//! Where to pack to, and how.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use vfs_core::{Error, ErrorKind, Progress, Result};

use crate::limits::{Limit, Limits};
use crate::watch::Reporter;

/// A format that [`pack`](crate::pack) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PackFormat {
    /// `.evfs`: compressed and verified, and opened without reading its data.
    Evfs,
    /// `.tar`.
    Tar,
    /// `.tar.gz` or `.tgz`.
    TarGz,
}

/// The host path to pack to, and the settings that differ from the defaults.
#[derive(Clone, Debug)]
pub struct PackOptions {
    pub(super) path: PathBuf,
    format: Option<PackFormat>,
    pub(super) modified: Option<SystemTime>,
    pub(super) expanded: Limit,
    pub(super) progress: Reporter,
}

impl PackOptions {
    /// Writes this format, whatever the path's suffix.
    #[must_use]
    pub fn with_format(mut self, format: PackFormat) -> Self {
        self.format = Some(format);
        self
    }

    /// Gives every entry this time, so that two checkouts of one source pack to the same bytes.
    #[must_use]
    pub fn with_modified(mut self, modified: SystemTime) -> Self {
        self.modified = Some(modified);
        self
    }

    /// Refuses a tree whose tar, before compression, would be larger. Holes in sparse files count.
    /// The default is 16 GiB, as it is for opening a bundle.
    #[must_use]
    pub fn with_max_expanded_size(mut self, bytes: u64) -> Self {
        self.expanded.max = bytes;
        self
    }

    /// Calls `report` with how many bytes of the files' contents have been packed.
    #[must_use]
    pub fn with_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Reporter::new(report);
        self
    }

    pub(super) fn format(&self) -> Result<PackFormat> {
        use PackFormat::{Evfs, Tar, TarGz};
        let name = self.path.to_string_lossy().to_ascii_lowercase();
        let by_suffix = [(".evfs", Evfs), (".tar", Tar), (".tar.gz", TarGz), (".tgz", TarGz)]
            .into_iter()
            .find_map(|(suffix, format)| name.ends_with(suffix).then_some(format));
        self.format.or(by_suffix).ok_or_else(|| {
            Error::new(ErrorKind::InvalidInput, "the name must end in .evfs, .tar, .tar.gz or .tgz")
        })
    }
}

impl fmt::Display for PackOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}

macro_rules! from {
    ($($path:ty),*) => {$(
        impl From<$path> for PackOptions {
            fn from(path: $path) -> Self {
                Self {
                    path: path.into(),
                    format: None,
                    modified: None,
                    expanded: Limits::DEFAULT.expanded,
                    progress: Reporter::default(),
                }
            }
        }
    )*};
}

from!(&str, String, &String, &Path, PathBuf, &PathBuf);
