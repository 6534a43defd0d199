//! What a publish did.

/// The outcome of [`Store::publish`](crate::Store::publish).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Published {
    pub(super) is_new: bool,
    pub(super) files: u64,
    pub(super) blobs: u64,
    pub(super) uploaded_blobs: u64,
    pub(super) uploaded_bytes: u64,
}

impl Published {
    /// Whether the deployment was made now. If not, the store had the very same one under its id.
    pub fn is_new(&self) -> bool {
        self.is_new
    }

    /// The number of regular files in the tree.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// The number of blobs that hold the files and the layers. Equal contents share one, and so do
    /// the files of a pack.
    pub fn blobs(&self) -> u64 {
        self.blobs
    }

    /// The number of those that the store lacked.
    pub fn uploaded_blobs(&self) -> u64 {
        self.uploaded_blobs
    }

    /// The size of those that the store lacked, as they are stored.
    pub fn uploaded_bytes(&self) -> u64 {
        self.uploaded_bytes
    }
}
