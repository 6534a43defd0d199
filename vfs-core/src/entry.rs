//! One line of a listing.

use crate::{Metadata, Name};

/// A name in a directory, and the node that it names. A link is described itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DirEntry {
    name: Name,
    metadata: Metadata,
}

impl DirEntry {
    /// An entry for a backend's listing.
    #[inline]
    pub fn new(name: impl Into<Name>, metadata: Metadata) -> Self {
        Self { name: name.into(), metadata }
    }

    /// The name within the directory.
    #[inline]
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// What [`symlink_metadata`](crate::ReadOnlyFsExt::symlink_metadata) gives for this entry.
    #[inline]
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// Replaces the metadata with what `change` makes of it, for a wrapper that adjusts a listing.
    #[inline]
    pub fn update(&mut self, change: impl FnOnce(&Name, Metadata) -> Metadata) {
        self.metadata =
            change(&self.name, std::mem::replace(&mut self.metadata, Metadata::other()));
    }

    /// The name and the metadata.
    #[inline]
    pub fn into_parts(self) -> (Name, Metadata) {
        (self.name, self.metadata)
    }
}
