//! The outcome of resolving a path.

use crate::{ErrorKind, GuestPath, Metadata, Result};

/// Where a path leads, whether or not its last part exists. See
/// [`View::locate`](crate::View::locate).
#[derive(Clone, Debug)]
pub struct Location {
    pub(super) path: GuestPath,
    pub(super) metadata: Option<Metadata>,
    pub(super) requires_dir: bool,
}

impl Location {
    pub(super) fn found(path: GuestPath, metadata: Metadata, requires_dir: bool) -> Self {
        let metadata = Some(metadata.or_id_from(path.parts()));
        Self { path, metadata, requires_dir }
    }

    /// The absolute path that was reached. No part before the last is a link.
    pub fn path(&self) -> &GuestPath {
        &self.path
    }

    /// The node there, or `None` if the directory has no such name.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// Whether only a directory may stand there, because the path or the last link's target ends in
    /// `/`, `.` or `..`. Linux refuses to create a file by such a path.
    pub fn requires_dir(&self) -> bool {
        self.requires_dir
    }

    pub(crate) fn existing(self) -> Result<(GuestPath, Metadata)> {
        Ok((self.path, self.metadata.ok_or(ErrorKind::NotFound)?))
    }
}
