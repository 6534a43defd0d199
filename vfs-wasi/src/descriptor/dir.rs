//! An open directory: the capability to reach what is beneath it.

use std::borrow::Cow;
use std::sync::Arc;

use vfs_mount::{
    GuestPath, Metadata, MountTable, Name, OpenDir, ReadOnlyFsExt, Times, View, WritableFs,
    WritableFsExt,
};
use wasmtime_wasi::p1::types::Errno;

use super::{Access, Guest};
use crate::error::{Error, Result};
use crate::limits::{Limits, Permit};

#[derive(Debug)]
pub(crate) struct Dir {
    pub(super) guest: Arc<Guest>,
    pub(super) dir: OpenDir,
    pub(super) access: Access,
    /// Preopens have none.
    pub(super) _permit: Option<Permit>,
}

impl Dir {
    pub(crate) async fn preopen(guest: &Arc<Guest>, path: &GuestPath) -> vfs_mount::Result<Self> {
        let dir = guest.table.open_dir(path).await?.with_absolute_links(guest.absolute_links);
        let access = Access { read: true, mutate: guest.leads_to_writable(path), ..Access::NONE };
        Ok(Self { guest: Arc::clone(guest), dir, access, _permit: None })
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.guest.limits
    }

    #[inline]
    pub(super) async fn view(&self) -> Result<Cow<'_, View<MountTable>>> {
        Ok(self.dir.view().await?)
    }

    pub(super) async fn metadata_at(&self, path: &[u8], follow: bool) -> Result<Metadata> {
        let view = self.view().await?;
        Ok(if follow { view.metadata(path).await? } else { view.symlink_metadata(path).await? })
    }

    /// An absolute target is kept from a guest that could not follow it. On a host directory it
    /// names a host path.
    pub(crate) async fn read_link(&self, path: &[u8]) -> Result<Name> {
        let view = self.view().await?;
        let target = view.read_link(path).await?;
        if target.starts_with(b"/") && !(self.guest.absolute_links && view.dir().is_root()) {
            return Err(Errno::Perm.into());
        }
        Ok(target)
    }

    pub(crate) async fn create_dir(&self, path: &[u8]) -> Result<()> {
        Ok(self.view().await?.create_dir(path).await?)
    }

    pub(crate) async fn remove_dir(&self, path: &[u8]) -> Result<()> {
        Ok(self.view().await?.remove_dir(path).await?)
    }

    pub(crate) async fn remove_file(&self, path: &[u8]) -> Result<()> {
        Ok(self.view().await?.remove_file(path).await?)
    }

    pub(crate) async fn symlink(&self, target: &[u8], path: &[u8]) -> Result<()> {
        Ok(self.view().await?.symlink(target, path).await?)
    }

    pub(crate) async fn hard_link(
        &self,
        original: &[u8],
        follow: bool,
        link_dir: &Self,
        link: &[u8],
    ) -> Result<()> {
        let [here, there] = self.dir.views_with(&link_dir.dir).await?;
        Ok(here.hard_link_at(original, follow, &there, link).await?)
    }

    pub(crate) async fn rename(&self, from: &[u8], to_dir: &Self, to: &[u8]) -> Result<()> {
        let [here, there] = self.dir.views_with(&to_dir.dir).await?;
        Ok(here.rename_at(from, &there, to).await?)
    }

    pub(crate) async fn set_times_at(&self, path: &[u8], follow: bool, times: Times) -> Result<()> {
        let view = self.view().await?;
        match follow {
            true => Ok(view.set_times(path, times).await?),
            false => Ok(view.set_symlink_times(path, times).await?),
        }
    }

    pub(super) async fn sync(&self) -> Result<()> {
        let flush = async { Ok(self.guest.table.flush_dir(self.view().await?.dir()).await?) };
        match flush.await {
            // It was removed, so there is nothing left to wait for.
            Err(Error(Errno::Noent | Errno::Notdir)) => Ok(()),
            outcome => outcome,
        }
    }
}
