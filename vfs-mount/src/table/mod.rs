//! The built tree.

mod audit;
mod ends;
mod guarded;
mod handle;
#[cfg(feature = "writable")]
mod host_path;
mod listings;
mod open_dir;
mod routes;
mod spelling;
mod trails;
mod tree;
mod write;

use std::fmt;
use std::sync::Arc;

use vfs_core::{
    DirEntry, File, Guarantee, Metadata, Probe, Reach, ReadOnlyFs, RelPath, Result, View,
    WritableFs, async_trait,
};

pub use self::ends::PathOrLocation;
use self::guarded::Guarded;
#[cfg(feature = "writable")]
pub use self::host_path::{Change, HostPath};
pub use self::open_dir::OpenDir;
use self::trails::Trails;
use self::tree::{Call, MountTree};
use crate::policy::Guard;
use crate::{Access, Mount, ReadLog};

/// One file tree, made of mounts. [`FsConfig::build`](crate::FsConfig::build) makes it, and
/// [`ReadOnlyFsExt`](crate::ReadOnlyFsExt) and [`WritableFsExt`](crate::WritableFsExt) have the
/// operations on it.
///
/// It behaves as if its mounts were bind mounts inside a chroot. `..` and links cross mounts. A
/// mount point and its ancestors are directories, and hide a file or link of the same name; only a
/// mounted file is a file. A listing merges a backend's entries with the mounts below it.
///
/// Its mounts never change, so routing a path takes no lock. It is cheap to clone, and one serves
/// any number of guests.
#[derive(Clone)]
pub struct MountTable(Arc<Shared>);

struct Shared {
    tree: MountTree,
    guard: Option<Guard>,
    log: Option<ReadLog>,
    open_dirs: Arc<Trails>,
}

impl MountTable {
    pub(crate) fn new(
        mounts: Vec<Mount>,
        guard: Option<Guard>,
        log: Option<ReadLog>,
    ) -> Result<Self> {
        let tree = MountTree::new(mounts)?;
        Ok(Self(Arc::new(Shared { tree, guard, log, open_dirs: Arc::default() })))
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
    /// [`Denied`](crate::ErrorKind::Denied) if the policy forbids it, [`ReadOnly`](crate::ErrorKind::ReadOnly)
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

    #[inline]
    fn guarded(&self) -> Option<Guarded<'_>> {
        Some(Guarded { tree: &self.0.tree, guard: self.0.guard.as_ref()? })
    }

    /// The guard, unless the text of `path` is enough to show that it may be read.
    #[inline]
    fn guarded_at(&self, path: &RelPath) -> Option<Guarded<'_>> {
        self.guarded().filter(|guarded| !guarded.clears(path))
    }
}

// The guarded futures are boxed apart, so that a path which the policy lets pass takes small ones.
#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl ReadOnlyFs for MountTable {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.guarded_at(path) {
            None => self.0.tree.lstat(path).await,
            Some(guarded) => guarded.lstat(path).await,
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        match self.guarded() {
            None => self.0.tree.list_dir(path).await,
            Some(guarded) => guarded.list_dir(path).await,
        }
    }

    // Spelt out, to hand on the backend's future instead of boxing a second one around it.
    fn open_file<'fs: 'call, 'path: 'call, 'call>(
        &'fs self,
        path: &'path RelPath,
    ) -> Call<'call, File> {
        let opening: Call<'call, File> = match self.guarded_at(path) {
            None => self.0.tree.open_file(path),
            Some(guarded) => Box::pin(async move { guarded.open_file(path).await }),
        };
        match &self.0.log {
            None => opening,
            Some(log) => Box::pin(async move { opening.await.inspect(|_| log.note(path)) }),
        }
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        match self.guarded_at(path) {
            None => self.0.tree.reach(path).await.map(Probe::from),
            Some(guarded) => guarded.probe(path).await,
        }
    }

    // Spelt out for the same reason.
    fn reach<'fs: 'call, 'path: 'call, 'call>(
        &'fs self,
        path: &'path RelPath,
    ) -> Call<'call, Reach> {
        if let Some(guarded) = self.guarded_at(path) {
            return Box::pin(async move { guarded.reach(path).await });
        }
        match self.guarded() {
            // An allow list may have a path, but not the link or the file that is on its way.
            Some(guarded) if !guarded.guard.only_denies() => Box::pin(async move {
                match self.0.tree.reach(path).await? {
                    Reach::Blocked { .. } => guarded.reach(path).await,
                    reach => Ok(reach),
                }
            }),
            _ => self.0.tree.reach(path),
        }
    }

    fn guarantee(&self) -> Guarantee {
        let is_fixed = self.mounts().iter().all(Mount::never_changes)
            && !self.0.guard.as_ref().is_some_and(Guard::has_rules);
        match self.mounts().iter().all(Mount::has_exact_names) {
            true if is_fixed => Guarantee::FixedTree,
            true => Guarantee::ExactNames,
            false => Guarantee::Nothing,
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
