//! The backend: each call is answered on the spot if it can be, and on the blocking pool otherwise.

use std::sync::Arc;

use vfs_core::host::{may_block, on_disk, unblock};
use vfs_core::{
    DirEntry, ErrorKind, File, GuestPath, Metadata, Probe, ReadOnlyFs, RelPath, Result, async_trait,
};

use crate::DirOptions;
use crate::file::OpenFile;
use crate::root::Root;

/// A directory of the host, for reading. Clones share one handle.
///
/// # Isolation
///
/// Nothing outside the directory is reached. A link is reported with its target and never followed
/// on the host, so the target is resolved in the guest's tree. FIFOs, sockets and devices are
/// listed and never read. Hard links and filesystems mounted inside the directory count as part of
/// it.
#[derive(Clone, Debug)]
pub struct HostDir {
    pub(crate) root: Arc<Root>,
    /// Directories that paths at and below them start from, the deepest first.
    pins: Vec<(GuestPath, Arc<Root>)>,
}

impl HostDir {
    /// Opens a directory. This is the one call that takes a host path, and follows links in it.
    /// From here on, the handle stays with the directory if that is renamed.
    ///
    /// # Errors
    ///
    /// The path names no directory, or there is no tokio runtime.
    pub async fn open(options: impl Into<DirOptions>) -> Result<Self> {
        let options = options.into();
        let root = on_disk(move || Root::open(&options.path)).await;
        let root = root.map_err(|error| error.context("cannot open the directory"))?;
        Ok(Self::of(root))
    }

    pub(crate) fn of(root: Root) -> Self {
        Self { root: Arc::new(root), pins: Vec::new() }
    }

    /// The same tree with the directory at `path` held open. In it, `path` and all below lead into
    /// that very directory, whatever another process does to its name.
    #[doc(hidden)] // For the mount table.
    pub async fn pinned(&self, path: &RelPath) -> Result<Self> {
        let (root, inner) = self.start_of(path);
        let held = match root.shortcuts.try_open(&root.dir, inner) {
            Some(Ok((file, metadata))) if metadata.is_dir() => {
                Root { dir: cap_std::fs::Dir::from_std_file(file), shortcuts: root.shortcuts }
            }
            _ => self.on_disk(path, Root::enter).await?,
        };
        let mut pinned = self.clone();
        let place = self
            .pins
            .partition_point(|(pin, _)| pin.relative().as_bytes().len() > path.as_bytes().len());
        pinned.pins.insert(place, (path.into(), Arc::new(held)));
        Ok(pinned)
    }

    /// The directory that `path` starts from, and the rest of it.
    #[inline]
    pub(crate) fn start_of<'p>(&self, path: &'p RelPath) -> (&Arc<Root>, &'p RelPath) {
        let pinned = self.pins.iter().find_map(|(pin, root)| Some((root, path.strip_prefix(pin)?)));
        pinned.unwrap_or((&self.root, path))
    }

    /// Like [`start_of`](Self::start_of), for a name, which lies in the directory above it.
    #[cfg(feature = "writable")]
    pub(crate) fn start_of_entry<'p>(&self, path: &'p RelPath) -> (&Arc<Root>, &'p RelPath) {
        let below = |pin| path.strip_prefix(pin).filter(|rest| !rest.is_root());
        let pinned = self.pins.iter().find_map(|(pin, root)| Some((root, below(pin)?)));
        pinned.unwrap_or((&self.root, path))
    }

    /// Runs `work` on the blocking pool, unless this thread may block.
    pub(crate) async fn on_disk<T: Send + 'static>(
        &self,
        path: &RelPath,
        work: impl FnOnce(&Root, &RelPath) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (root, path) = self.start_of(path);
        if may_block() {
            return work(root, path);
        }
        let (root, path) = (Arc::clone(root), GuestPath::from(path));
        unblock(move || work(&root, &path)).await
    }

    fn try_lstat(&self, path: &RelPath) -> Option<Result<Metadata, ErrorKind>> {
        let (root, path) = self.start_of(path);
        root.shortcuts.try_lstat(&root.dir, path)
    }
}

#[async_trait]
impl ReadOnlyFs for HostDir {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.try_lstat(path) {
            Some(outcome) => Ok(outcome?),
            None => self.on_disk(path, Root::lstat).await,
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.on_disk(path, Root::list).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        let (root, inner) = self.start_of(path);
        match root.shortcuts.try_open(&root.dir, inner) {
            Some(outcome) => {
                let (file, metadata) = outcome?;
                metadata.require_file()?;
                Ok(File::new(metadata.size(), OpenFile::new(file, true)))
            }
            None => self.on_disk(path, Root::open_to_read).await,
        }
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        let outcome = match self.try_lstat(path) {
            Some(outcome) => outcome,
            None => match self.on_disk(path, Root::lstat).await {
                Err(error) if error.kind().is_absent() => Err(error.kind()),
                outcome => Ok(outcome?),
            },
        };
        Ok(match outcome {
            Ok(metadata) => Probe::Found(metadata),
            Err(ErrorKind::NotFound) => Probe::Missing,
            // A link or a file in the way gives one of the other kinds of absence.
            Err(_) => Probe::Unsure,
        })
    }
}
