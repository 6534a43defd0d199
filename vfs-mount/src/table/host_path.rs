//! Handing a write to the caller, as a place in a host directory.

use vfs_core::{Error, ErrorKind, GuestPath, Location, RelPath, Result, View};
use vfs_dir::WritableDir;

use super::MountTable;

/// What a write is about to change. See [`MountTable::writable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// The node that a path leads to, through a link in its last part too: writing or creating a
    /// file, or setting times.
    Contents,
    /// A name in its directory, which may be a link: making a directory or a link, or removing one.
    Entry,
}

/// A writable host directory, and a path without links inside it.
#[derive(Clone, Debug)]
pub struct HostPath<'t> {
    dir: &'t WritableDir,
    path: GuestPath,
}

impl<'t> HostPath<'t> {
    /// The directory, which has the operations.
    pub fn dir(&self) -> &'t WritableDir {
        self.dir
    }

    /// The path to pass to them.
    pub fn path(&self) -> &RelPath {
        &self.path
    }
}

impl MountTable {
    /// Resolves `path`, whose last part need not exist, applies the policy, and says where to
    /// write. It serves host directories alone: [`WritableFsExt`](vfs_core::WritableFsExt) writes
    /// to any mount.
    ///
    /// A directory of a writable mount that so far exists only because something is mounted below
    /// it is made on the host now, if the write needs it. Use [`rename`](Self::rename) and
    /// [`hard_link`](Self::hard_link) for those two: they have rules of their own.
    ///
    /// # Errors
    ///
    /// Those of [`check_access`](Self::check_access), and [`Busy`](ErrorKind::Busy) for the
    /// [`Entry`](Change::Entry) of a mount point or of an ancestor of one.
    pub async fn writable(
        &self,
        path: impl AsRef<[u8]> + Send,
        change: Change,
    ) -> Result<HostPath<'_>> {
        let location = match change {
            Change::Contents => View::new(self).locate(path.as_ref(), true).await,
            Change::Entry => self.locate_entry(path.as_ref()).await,
        };
        let grant = async { self.writable_at(&location?, change).await };
        grant.await.map_err(|error| error.with_operation("write", path))
    }

    /// Like [`writable`](Self::writable), for a path that a [view](View::locate) of this table has
    /// resolved. No link is followed from here on, so the write stays where the view allowed it.
    pub async fn writable_at(&self, location: &Location, change: Change) -> Result<HostPath<'_>> {
        let grant = match change {
            Change::Contents => self.grant(location.path()).await,
            Change::Entry => self.grant_entry(location.path()).await,
        };
        let refusal = || Error::new(ErrorKind::Unsupported, "the mount is not a host directory");
        let place = grant.and_then(|_| self.host_path(location.path()).ok_or_else(refusal));
        place.map_err(|error| error.with_operation("write", location.path()))
    }

    /// Where a resolved path lies on the host, if its mount is a writable host directory.
    ///
    /// It asks no policy, and so permits no write. It is for a host that has just resolved the path
    /// through this table, and wants to read the file in a way that sees later writes.
    pub fn host_path(&self, path: &GuestPath) -> Option<HostPath<'_>> {
        let (mount, inner) = self.0.tree.cover(path)?;
        let (dir, _) = mount.backend.writable_dir()?;
        Some(HostPath { dir, path: mount.backend.base.join(inner) })
    }

    /// Resolves the name that `path` ends in. Unlike in a lookup, a slash after it follows no link.
    async fn locate_entry(&self, path: &[u8]) -> Result<Location> {
        let name_end =
            path.iter().rposition(|&byte| byte != b'/').map_or(path.len(), |last| last + 1);
        let location = View::new(self).locate(&path[..name_end], false).await?;
        if matches!(path[..name_end].rsplit(|&byte| byte == b'/').next(), Some(b"." | b"..")) {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "`.` and `..` are not entries that can be changed",
            ));
        }
        if name_end < path.len() && location.metadata().is_some_and(|found| !found.is_dir()) {
            return Err(ErrorKind::NotADirectory.into());
        }
        Ok(location)
    }
}
