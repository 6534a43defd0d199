//! How large a manifest, and what it lists, may be.

use vfs_core::{Error, ErrorKind, Result};

/// The bounds on a [`Manifest`](crate::Manifest), whether it is parsed or built.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub(crate) manifest_size: u64,
    pub(crate) entries: usize,
    pub(crate) path_len: u64,
    pub(crate) blob_size: u64,
    pub(crate) blob_id_len: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            manifest_size: 256 << 20,
            entries: 65_536,
            path_len: 4096,
            blob_size: 4 << 30,
            blob_id_len: 512,
        }
    }
}

impl Limits {
    /// Bounds the manifest's JSON, after decompression. The default is 256 MiB.
    #[must_use]
    pub fn with_max_manifest_size(self, bytes: u64) -> Self {
        Self { manifest_size: bytes, ..self }
    }

    /// Bounds the number of entries, the root included. The default is 65,536.
    #[must_use]
    pub fn with_max_entries(self, entries: usize) -> Self {
        Self { entries, ..self }
    }

    /// Bounds each path and each link target. The default is 4,096 bytes.
    #[must_use]
    pub fn with_max_path_len(self, bytes: usize) -> Self {
        Self { path_len: bytes as u64, ..self }
    }

    /// Bounds each file. The default is 4 GiB.
    #[must_use]
    pub fn with_max_blob_size(self, bytes: u64) -> Self {
        Self { blob_size: bytes, ..self }
    }

    /// Bounds each blob's id. The default is 512 bytes.
    #[must_use]
    pub fn with_max_blob_id_len(self, bytes: usize) -> Self {
        Self { blob_id_len: bytes as u64, ..self }
    }

    /// The bound on the manifest's JSON, for code that stores or fetches it.
    pub fn max_manifest_size(&self) -> u64 {
        self.manifest_size
    }
}

/// Refuses `what` if its size is over `limit`.
pub(crate) fn check_size(what: &str, bytes: u64, limit: u64) -> Result<()> {
    if bytes <= limit { Ok(()) } else { Err(over_limit(what, limit)) }
}

pub(crate) fn over_limit(what: &str, limit: u64) -> Error {
    Error::new(ErrorKind::LimitExceeded, format!("{what} is over the limit of {limit} bytes"))
}
