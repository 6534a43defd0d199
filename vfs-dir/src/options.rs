//! Which directory to open.

use std::fmt;
use std::path::{Path, PathBuf};

/// How to open a host directory. Any path converts into this.
#[derive(Clone, Debug)]
pub struct DirOptions {
    pub(crate) path: PathBuf,
    #[cfg(feature = "writable")]
    pub(crate) quota: Option<u64>,
}

impl DirOptions {
    /// The directory on the host.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Limits what may be added to a writable directory while it is open. There is no limit by
    /// default.
    ///
    /// Each new name counts 512 bytes, and files, links and directories count by how much they have
    /// grown, in blocks of 4 KiB and with their holes. What the directory held before is free, and
    /// removing it makes no room. A write that meets the quota is short, and the next is
    /// [`StorageFull`](vfs_core::ErrorKind::StorageFull).
    #[cfg(feature = "writable")]
    #[must_use]
    pub fn with_quota(self, bytes: u64) -> Self {
        Self { quota: Some(bytes), ..self }
    }
}

macro_rules! from_paths {
    ($($path:ty),*) => {$(
        impl From<$path> for DirOptions {
            fn from(path: $path) -> Self {
                Self {
                    path: path.into(),
                    #[cfg(feature = "writable")]
                    quota: None,
                }
            }
        }
    )*};
}

from_paths!(&str, String, &String, &Path, PathBuf, &PathBuf);

/// The host's path, which is not for a guest's eyes.
impl fmt::Display for DirOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}
