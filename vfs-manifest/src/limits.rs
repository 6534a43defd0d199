//! How large a manifest, and what it lists, may be.

use vfs_core::Limit;

/// The bounds on a [`Manifest`](crate::Manifest), whether it is parsed or built.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub(crate) manifest_size: Limit,
    pub(crate) entries: Limit,
    pub(crate) path_len: Limit,
    pub(crate) blob_size: Limit,
    pub(crate) blob_id_len: Limit,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            manifest_size: Limit::bytes("max_manifest_size", 256 << 20),
            entries: Limit::count("max_entries", 65_536, "entries"),
            path_len: Limit::bytes("max_path_len", 4096),
            blob_size: Limit::bytes("max_blob_size", 4 << 30),
            blob_id_len: Limit::bytes("max_blob_id_len", 512),
        }
    }
}

impl Limits {
    /// Bounds the manifest's JSON, after decompression. The default is 256 MiB.
    #[must_use]
    pub fn with_max_manifest_size(self, bytes: u64) -> Self {
        Self { manifest_size: self.manifest_size.with_max(bytes), ..self }
    }

    /// Bounds the number of entries, the root included. The default is 65,536.
    #[must_use]
    pub fn with_max_entries(self, entries: usize) -> Self {
        Self { entries: self.entries.with_max(entries as u64), ..self }
    }

    /// Bounds each path and each link target. The default is 4,096 bytes.
    #[must_use]
    pub fn with_max_path_len(self, bytes: usize) -> Self {
        Self { path_len: self.path_len.with_max(bytes as u64), ..self }
    }

    /// Bounds each file. The default is 4 GiB.
    #[must_use]
    pub fn with_max_blob_size(self, bytes: u64) -> Self {
        Self { blob_size: self.blob_size.with_max(bytes), ..self }
    }

    /// Bounds each blob's id. The default is 512 bytes.
    #[must_use]
    pub fn with_max_blob_id_len(self, bytes: usize) -> Self {
        Self { blob_id_len: self.blob_id_len.with_max(bytes as u64), ..self }
    }

    /// The bound on the manifest's JSON, for code that stores or fetches it.
    pub fn max_manifest_size(&self) -> u64 {
        self.manifest_size.max()
    }
}
