//! The built tree.

mod guarded;
mod routes;
mod spelling;
mod tree;
#[cfg(feature = "writable")]
mod write;

use std::fmt;
use std::sync::Arc;

use vfs_core::{
    DirEntry, ErrorKind, Metadata, Probe, ReadOnlyFs, RelPath, Result, View, async_trait,
};
#[cfg(feature = "writable")]
pub use write::{Change, HostPath};

use self::guarded::Guarded;
use self::tree::{MountTree, Opening};
use crate::policy::Guard;
use crate::{Access, Mount, ReadLog};

/// One file tree, made of mounts. [`FsConfig::build`](crate::FsConfig::build) makes it, and
/// [`ReadOnlyFsExt`](crate::ReadOnlyFsExt) has the operations on it.
///
/// It behaves as if its mounts were bind mounts inside a chroot. `..` and links cross mounts. A
/// mount point and its ancestors are directories, and hide a file or link of the same name; only a
/// mounted file is a file. A listing merges a backend's entries with the mounts below it.
///
/// A table never changes, takes no lock and is cheap to clone, so one serves any number of guests.
#[derive(Clone)]
pub struct MountTable(Arc<Shared>);

struct Shared {
    tree: MountTree,
    guard: Option<Guard>,
    log: Option<ReadLog>,
}

impl MountTable {
    pub(crate) fn new(
        mounts: Vec<Mount>,
        guard: Option<Guard>,
        log: Option<ReadLog>,
    ) -> Result<Self> {
        Ok(Self(Arc::new(Shared { tree: MountTree::new(mounts)?, guard, log })))
    }

    /// The mounts, in the order in which their guest paths were first given.
    pub fn mounts(&self) -> &[Mount] {
        &self.0.tree.mounts
    }

    /// Says whether a guest may have that access to `path`, whose last part need not exist. Links
    /// are followed, and nothing is changed.
    ///
    /// # Errors
    ///
    /// [`Denied`](ErrorKind::Denied) if the policy forbids it, [`ReadOnly`](ErrorKind::ReadOnly)
    /// for a write outside a writable mount, and any error of resolving the path. A Deno-style host
    /// reports the first two as `PermissionDenied`.
    pub async fn check_access(&self, access: Access, path: impl AsRef<[u8]> + Send) -> Result<()> {
        let path = path.as_ref();
        let location = View::new(self).locate(path, true).await;
        match access {
            Access::Read => location.map(drop).map_err(|error| error.with_operation("read", path)),
            Access::Write => async { self.admit_write(location?.path()).await }
                .await
                .map_err(|error| error.with_operation("write", path)),
        }
    }

    /// Applies the policy and the mount's mode to a write at a resolved path.
    async fn admit_write(&self, path: &RelPath) -> Result<()> {
        if let Some(guarded) = self.guarded() {
            guarded.admit_write(path).await?;
        }
        match self.0.tree.cover(path) {
            Some((mount, _)) if mount.is_writable() => Ok(()),
            _ => Err(ErrorKind::ReadOnly.into()),
        }
    }

    #[inline]
    fn guarded(&self) -> Option<Guarded<'_>> {
        Some(Guarded { tree: &self.0.tree, guard: self.0.guard.as_ref()? })
    }
}

// The guarded futures are boxed apart, so that a table without a policy allocates only small ones.
#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl ReadOnlyFs for MountTable {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.guarded() {
            None => self.0.tree.lstat(path).await,
            Some(guarded) => Box::pin(guarded.lstat(path)).await,
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        match self.guarded() {
            None => self.0.tree.list_dir(path).await,
            Some(guarded) => Box::pin(guarded.list_dir(path)).await,
        }
    }

    // Spelt out, to hand on the backend's future instead of boxing a second one around it.
    fn open_file<'fs: 'call, 'path: 'call, 'call>(
        &'fs self,
        path: &'path RelPath,
    ) -> Opening<'call> {
        let opening: Opening<'call> = match self.guarded() {
            None => self.0.tree.open_file(path),
            Some(guarded) => Box::pin(async move { guarded.open_file(path).await }),
        };
        match &self.0.log {
            None => opening,
            Some(log) => Box::pin(async move { opening.await.inspect(|_| log.note(path)) }),
        }
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        match self.guarded() {
            None => self.0.tree.probe(path).await,
            Some(guarded) => Box::pin(guarded.probe(path)).await,
        }
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        // What the policy or another mount hides is not fetched.
        match (self.lstat(path).await?.is_file(), self.0.tree.cover(path)) {
            (true, Some((mount, inner))) => mount.backend.fs.will_read(inner).await,
            _ => Ok(()),
        }
    }
}

impl fmt::Debug for MountTable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("MountTable").field("mounts", &self.mounts()).finish_non_exhaustive()
    }
}
