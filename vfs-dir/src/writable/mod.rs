//! Changing what a host directory holds.

mod file;
mod options;
mod status;

use std::io;
use std::path::Path;
use std::time::SystemTime;

use cap_fs_ext::{DirExt, SystemTimeSpec};
use cap_std::fs::Dir;
use vfs_core::{Error, ErrorKind, GuestPath, RelPath, Result};

pub use self::file::WritableFile;
pub use self::options::OpenOptions;
pub use self::status::Status;
use crate::file::OpenFile;
use crate::root::Root;
use crate::{DirOptions, HostDir, names};

/// A directory of the host, for writing. Clones share one handle.
///
/// ```
/// use vfs_core::{GuestPath, ReadOnlyFsExt};
/// use vfs_dir::{OpenOptions, WritableDir};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let out = tempfile::tempdir()?;
/// let dir = WritableDir::open(out.path()).await?;
/// let options = OpenOptions::new().with_write(true).with_create(true);
/// let log = dir.open_file(&GuestPath::new("run.log")?, options).await?;
/// log.append("started".into()).await?;
/// assert_eq!(dir.read_only().read_to_string("run.log").await?, "started");
/// # Ok(())
/// # }
/// ```
///
/// # Isolation
///
/// It is confined as a [`HostDir`] is. Paths are resolved beforehand, as a mount table does it: a
/// link in the middle of a path is [`NotADirectory`](ErrorKind::NotADirectory), and one at the end
/// is acted on itself. No policy and no quota applies here.
///
/// # Cancellation
///
/// An operation that has been polled runs to its end, even if its future is dropped.
#[derive(Clone, Debug)]
pub struct WritableDir {
    pub(crate) dir: HostDir,
}

impl WritableDir {
    /// Opens a directory, as [`HostDir::open`] does.
    pub async fn open(options: impl Into<DirOptions>) -> Result<Self> {
        Ok(Self { dir: HostDir::open(options).await? })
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
        let root = &self.dir.root;
        if options.only_reads_existing()
            && let Some(Ok((file, metadata))) = root.shortcuts.try_open(&root.dir, path)
        {
            metadata.require_file()?;
            return Ok(WritableFile::new(OpenFile::new(file, true), options));
        }
        let file = self.dir.on_pool(path, move |root, path| open(root, path, options)).await?;
        Ok(WritableFile::new(file, options))
    }

    /// Gives what the node's metadata leaves out.
    pub async fn status(&self, path: &RelPath) -> Result<Status> {
        let stat = |root: &Root, path: &RelPath| {
            root.in_parent(path, |dir, name| dir.symlink_metadata(name))
        };
        let root = &self.dir.root;
        let stat = match root.shortcuts.try_stat(&root.dir, path) {
            Some(stat) => stat,
            None => self.dir.on_pool(path, stat).await?,
        };
        Ok(Status::of(&stat))
    }

    /// Creates a directory, whose parent must exist.
    pub async fn create_dir(&self, path: &RelPath) -> Result<()> {
        self.change(path, |dir, name| dir.create_dir(name)).await
    }

    /// Removes an empty directory.
    pub async fn remove_dir(&self, path: &RelPath) -> Result<()> {
        refuse_root(path)?;
        self.change(path, |dir, name| dir.remove_dir(name)).await
    }

    /// Removes a name of anything but a directory.
    pub async fn remove_file(&self, path: &RelPath) -> Result<()> {
        self.change(path, |dir, name| {
            // Only Linux says by itself that the cause is a directory.
            dir.remove_file_or_symlink(name).map_err(|error| match dir.symlink_metadata(name) {
                Ok(found) if found.is_dir() => io::ErrorKind::IsADirectory.into(),
                _ => error,
            })
        })
        .await
    }

    /// Moves a node, and replaces a file or an empty directory at `to`.
    pub async fn rename(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        refuse_root(from)?;
        refuse_root(to)?;
        self.change_two(from, to, |dir, from, to_dir, to| dir.rename(from, to_dir, to)).await
    }

    /// Gives the node at `original` a second name.
    pub async fn hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()> {
        self.change_two(original, link, |dir, from, to_dir, to| dir.hard_link(from, to_dir, to))
            .await
    }

    /// Creates a symbolic link, with `target` stored as it is.
    ///
    /// This library resolves the target in the guest's tree. Other programs resolve it on the host,
    /// where it may lead anywhere.
    pub async fn symlink(&self, target: &[u8], link: &RelPath) -> Result<()> {
        let target = names::as_path(target).ok_or(ErrorKind::NotUtf8)?.to_owned();
        self.change(link, move |dir, name| symlink(dir, &target, name)).await
    }

    /// Sets the times that are given, and leaves the others.
    pub async fn set_times(
        &self,
        path: &RelPath,
        accessed: Option<SystemTime>,
        modified: Option<SystemTime>,
    ) -> Result<()> {
        let spec = |time| SystemTimeSpec::Absolute(cap_std::time::SystemTime::from_std(time));
        let (accessed, modified) = (accessed.map(spec), modified.map(spec));
        self.change(path, |dir, name| dir.set_symlink_times(name, accessed, modified)).await
    }

    /// Waits until a directory's entries are on the disk. On Windows it only checks the path.
    pub async fn sync_dir(&self, path: &RelPath) -> Result<()> {
        let sync = |root: &Root, path: &RelPath| {
            let dir = root.open_dir(path)?;
            if cfg!(unix) {
                // A handle that serves only for lookups cannot be synced.
                dir.open(".")?.sync_all()?;
            }
            Ok(())
        };
        self.dir.on_pool(path, sync).await
    }

    async fn change(
        &self,
        path: &RelPath,
        act: impl FnOnce(&Dir, &Path) -> io::Result<()> + Send + 'static,
    ) -> Result<()> {
        self.dir.on_pool(path, |root, path| root.in_parent(path, act)).await
    }

    async fn change_two(
        &self,
        from: &RelPath,
        to: &RelPath,
        act: fn(&Dir, &Path, &Dir, &Path) -> io::Result<()>,
    ) -> Result<()> {
        let to = GuestPath::from(to);
        let work = move |root: &Root, from: &RelPath| {
            root.in_parent(from, |from_dir, from| {
                Ok(root.in_parent(&to, |to_dir, to| act(from_dir, from, to_dir, to))?)
            })
        };
        self.dir.on_pool(from, work).await
    }
}

fn open(root: &Root, path: &RelPath, options: OpenOptions) -> Result<OpenFile> {
    let attempt = |options: OpenOptions| Ok(root.open_file(path, &mut options.for_host())?.0);
    // Creating takes write access, which a file that exists need not grant.
    if options.create && options.only_reads_existing() {
        match attempt(options.with_create(false)) {
            Err(error) if Error::kind(&error) == ErrorKind::NotFound => {}
            outcome => return outcome,
        }
    }
    attempt(options)
}

fn refuse_root(path: &RelPath) -> Result<()> {
    if path.is_root() {
        return Err(Error::new(ErrorKind::Busy, "the root cannot be moved or removed"));
    }
    Ok(())
}

#[cfg(unix)]
fn symlink(dir: &Dir, target: &Path, name: &Path) -> io::Result<()> {
    dir.symlink_contents(target, name)
}

/// Windows has a kind of link for directories, and follows only its own separator.
#[cfg(windows)]
fn symlink(dir: &Dir, target: &Path, name: &Path) -> io::Result<()> {
    let target: std::path::PathBuf = target.components().collect();
    if dir.is_dir(&target) { dir.symlink_dir(target, name) } else { dir.symlink_file(target, name) }
}
