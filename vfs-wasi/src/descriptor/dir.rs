//! An open directory: the capability to reach what is beneath it.

use std::sync::Arc;

use vfs_mount::{GuestPath, Metadata, MountTable, Name, ReadOnlyFsExt, View};
use wasmtime_wasi::p1::types::Errno;

use super::Guest;
use crate::error::Result;
use crate::limits::{Limits, Permit};

#[derive(Debug)]
pub(crate) struct Dir {
    pub(super) guest: Arc<Guest>,
    pub(super) view: View<MountTable>,
    pub(super) opened_as: Metadata,
    /// Preopens have none.
    _permit: Option<Permit>,
}

impl Dir {
    pub(crate) async fn preopen(guest: &Arc<Guest>, path: &GuestPath) -> vfs_mount::Result<Self> {
        let view = guest.table.beneath(path).await?;
        let metadata = view.metadata(".").await?;
        Ok(Self::new(guest, view, metadata, None))
    }

    pub(super) fn new(
        guest: &Arc<Guest>,
        view: View<&MountTable>,
        opened_as: Metadata,
        permit: Option<Permit>,
    ) -> Self {
        let absolute_links = guest.absolute_links && view.dir().is_root();
        let view = view.cloned().with_absolute_links(absolute_links);
        Self { guest: Arc::clone(guest), view, opened_as, _permit: permit }
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.guest.limits
    }

    /// Whether this directory, or any beneath it, is on a writable mount.
    pub(crate) fn leads_to_writable(&self) -> bool {
        let (table, here) = (&self.guest.table, self.view.dir());
        table.host_path(here).is_some()
            || table
                .mounts()
                .iter()
                .any(|mount| mount.is_writable() && mount.guest_path().strip_prefix(here).is_some())
    }

    pub(crate) async fn metadata_at(&self, path: &[u8], follow: bool) -> Result<Metadata> {
        Ok(if follow {
            self.view.metadata(path).await?
        } else {
            self.view.symlink_metadata(path).await?
        })
    }

    /// An absolute target is kept from a guest that could not follow it. On a host directory it
    /// names a host path.
    pub(crate) async fn read_link(&self, path: &[u8]) -> Result<Name> {
        let target = self.view.read_link(path).await?;
        if target.starts_with(b"/") && !(self.guest.absolute_links && self.view.dir().is_root()) {
            return Err(Errno::Perm.into());
        }
        Ok(target)
    }

    pub(super) async fn sync(&self) -> Result<()> {
        let Some(place) = self.guest.table.host_path(self.view.dir()) else { return Ok(()) };
        match place.dir().sync_dir(place.path()).await {
            // It was removed, or only a mount below makes it exist.
            Err(error) if error.kind().is_absent() => Ok(()),
            outcome => Ok(outcome?),
        }
    }
}
