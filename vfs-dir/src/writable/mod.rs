//! Changing what a host directory holds.

mod backend;
mod calls;
mod file;
mod handle;
mod ledger;
mod quota;
#[cfg(windows)]
mod windows;

use std::sync::Arc;
use std::time::SystemTime;

use vfs_core::{OpenOptions, RelPath, Result, Status, Times, WritableFs};

pub use self::file::WritableFile;
pub(crate) use self::quota::Quota;
use crate::{DirOptions, HostDir};

/// A directory of the host, for writing. Clones share one handle.
///
/// ```
/// use vfs_core::{ReadOnlyFsExt, WritableFsExt};
/// use vfs_dir::WritableDir;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let out = tempfile::tempdir()?;
/// let dir = WritableDir::open(out.path()).await?;
/// dir.write("run.log", "started").await?;
/// assert_eq!(dir.read_to_string("run.log").await?, "started");
/// # Ok(())
/// # }
/// ```
///
/// Where one of its own methods has a name of `WritableFsExt`, such as `create_dir`, its own is the
/// one that is called. A [`View`](vfs_core::View) of it has all the others.
///
/// # Isolation
///
/// It is confined as a [`HostDir`] is. Its own methods take paths that are resolved beforehand, as
/// those of [`WritableFs`] do: a link in the middle of a path is
/// [`NotADirectory`](vfs_core::ErrorKind::NotADirectory), and one at the end is acted on itself. No
/// policy applies here.
///
/// # Cancellation
///
/// An operation that has been polled runs to its end, even if its future is dropped.
#[derive(Clone, Debug)]
pub struct WritableDir {
    pub(crate) dir: HostDir,
    pub(crate) quota: Option<Arc<Quota>>,
    /// A directory that is pinned stays on the disk, and so in the quota, after it is removed.
    pub(crate) pinned: Vec<Arc<quota::Claim>>,
}

impl WritableDir {
    /// Opens a directory, as [`HostDir::open`] does.
    pub async fn open(options: impl Into<DirOptions>) -> Result<Self> {
        let options = options.into();
        Ok(Self {
            quota: options.quota.map(Quota::new),
            pinned: Vec::new(),
            dir: HostDir::open(options).await?,
        })
    }

    /// The same directory, without the authority to change it.
    pub fn read_only(&self) -> HostDir {
        self.dir.clone()
    }

    /// Opens or creates a regular file. A new one has mode 0666, less the process's umask.
    ///
    /// # Errors
    ///
    /// Other kinds of node are refused as
    /// [`Metadata::require_file`](vfs_core::Metadata::require_file) says.
    pub async fn open_file(&self, path: &RelPath, options: OpenOptions) -> Result<WritableFile> {
        Ok(WritableFile { handle: self.open_host_file(path, options).await?, options })
    }

    /// Gives what the node's metadata leaves out.
    pub async fn status(&self, path: &RelPath) -> Result<Status> {
        Ok(self.inspect(path).await?.1)
    }

    /// Creates a directory, whose parent must exist.
    pub async fn create_dir(&self, path: &RelPath) -> Result<()> {
        self.make_dir(path).await
    }

    /// Removes an empty directory.
    pub async fn remove_dir(&self, path: &RelPath) -> Result<()> {
        self.unlink_dir(path).await
    }

    /// Removes a name of anything but a directory.
    pub async fn remove_file(&self, path: &RelPath) -> Result<()> {
        self.unlink(path).await
    }

    /// Moves a node, and replaces a file or an empty directory at `to`.
    pub async fn rename(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        self.move_entry(from, to).await
    }

    /// Gives the node at `original` a second name.
    pub async fn hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()> {
        self.make_hard_link(original, link).await
    }

    /// Creates a symbolic link, with `target` stored as it is.
    ///
    /// This library resolves the target in the guest's tree. Other programs resolve it on the host,
    /// where it may lead anywhere.
    pub async fn symlink(&self, target: &[u8], link: &RelPath) -> Result<()> {
        self.make_symlink(target, link).await
    }

    /// Sets the times that are given, and leaves the others.
    pub async fn set_times(
        &self,
        path: &RelPath,
        accessed: Option<SystemTime>,
        modified: Option<SystemTime>,
    ) -> Result<()> {
        self.change_times(path, Times::new(accessed, modified)).await
    }

    /// Waits until a directory's entries are on the disk. On Windows it only checks the path.
    pub async fn sync_dir(&self, path: &RelPath) -> Result<()> {
        self.flush_dir(path).await
    }
}
