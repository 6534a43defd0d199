//! One mount of a built table.

use std::fmt;
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use vfs_core::{DirEntry, Guarantee, GuestPath, Metadata, Name, RelPath};

use crate::source::Opened;

/// An open source at its guest path. See [`MountTable::mounts`](crate::MountTable::mounts).
pub struct Mount {
    pub(crate) backend: Opened,
    /// Keeps ids apart from those of other mounts. It comes from the guest path, so that adding a
    /// mount changes no id.
    pub(crate) namespace: u64,
    guest_path: GuestPath,
    spelling: Name,
    description: String,
}

impl Mount {
    pub(crate) fn new(
        guest_path: GuestPath,
        spelling: Name,
        description: String,
        backend: Opened,
    ) -> Self {
        let namespace = FixedState::default().hash_one(guest_path.as_bytes());
        Self { backend, namespace, guest_path, spelling, description }
    }

    /// This mount with another backend behind it.
    pub(crate) fn with_backend(&self, backend: Opened) -> Self {
        Self::new(self.guest_path.clone(), self.spelling.clone(), self.description.clone(), backend)
    }

    /// Where it is mounted.
    pub fn guest_path(&self) -> &GuestPath {
        &self.guest_path
    }

    /// The guest path as it was last given, such as `.` or `tmp/`.
    pub fn spelling(&self) -> &Name {
        &self.spelling
    }

    /// What is mounted, in words for the host. It may hold a host path, and never holds a secret.
    pub fn description(&self) -> &str {
        &self.description
    }

    /// Whether guests may write to it, as far as the policy lets them.
    pub fn is_writable(&self) -> bool {
        self.backend.is_writable()
    }

    /// The host directory that guests write to through this mount, by the path that it was given.
    #[cfg(feature = "writable")]
    pub fn writable_host_dir(&self) -> Option<&std::path::Path> {
        self.backend.writable_dir().map(|(_, path)| path)
    }

    /// The tree that holds the guest's writes, if the source is
    /// [copy-on-write](crate::Source::copy_on_write).
    #[cfg(feature = "scratch")]
    pub fn copy_on_write(&self) -> Option<&vfs_scratch::ScratchFs> {
        self.backend.scratch.as_ref()
    }

    /// Whether it is a single file instead of a directory.
    pub fn is_file(&self) -> bool {
        self.backend.is_file
    }

    /// What was noticed while opening it, such as entries of a bundle that were left out. Each
    /// warning names its source.
    pub fn warnings(&self) -> impl ExactSizeIterator<Item = &str> {
        self.backend.warnings.iter().map(String::as_str)
    }

    #[inline]
    pub(crate) fn has_exact_names(&self) -> bool {
        self.backend.guarantee >= Guarantee::ExactNames
    }

    pub(crate) fn never_changes(&self) -> bool {
        self.backend.guarantee >= Guarantee::FixedTree && !self.is_writable()
    }

    /// Gives the backend's node at `inner` its id in the table.
    #[inline]
    pub(crate) fn identify(&self, metadata: Metadata, inner: &RelPath) -> Metadata {
        metadata.with_id_in(self.namespace, inner.parts())
    }

    #[inline]
    pub(crate) fn identify_entry(&self, entry: &mut DirEntry, dir: &RelPath) {
        entry.update(|name, metadata| {
            metadata.with_id_in(self.namespace, dir.parts().chain([name.as_bytes()]))
        });
    }
}

impl fmt::Debug for Mount {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Mount")
            .field("guest_path", &self.guest_path)
            .field("description", &self.description)
            .finish_non_exhaustive()
    }
}
