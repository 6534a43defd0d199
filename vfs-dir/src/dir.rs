//! The backend: each call is answered on the spot if it can be, and on the blocking pool otherwise.

use std::sync::Arc;

use vfs_core::host::unblock;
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
        let root = unblock(move || Root::open(&options.path)).await;
        let root = root.map_err(|error| error.context("cannot open the directory"))?;
        Ok(Self { root: Arc::new(root) })
    }

    /// Runs `work` on the blocking pool.
    pub(crate) async fn on_pool<T: Send + 'static>(
        &self,
        path: &RelPath,
        work: impl FnOnce(&Root, &RelPath) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let (root, path) = (Arc::clone(&self.root), GuestPath::from(path));
        unblock(move || work(&root, &path)).await
    }
}

#[async_trait]
impl ReadOnlyFs for HostDir {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.root.shortcuts.try_lstat(&self.root.dir, path) {
            Some(outcome) => Ok(outcome?),
            None => self.on_pool(path, Root::lstat).await,
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.on_pool(path, Root::list).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        match self.root.shortcuts.try_open(&self.root.dir, path) {
            Some(outcome) => {
                let (file, metadata) = outcome?;
                metadata.require_file()?;
                Ok(File::new(metadata.size(), OpenFile::new(file, true)))
            }
            None => self.on_pool(path, Root::open_to_read).await,
        }
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        let outcome = match self.root.shortcuts.try_lstat(&self.root.dir, path) {
            Some(outcome) => outcome,
            None => match self.on_pool(path, Root::lstat).await {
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
