//! A filesystem made of literals.

use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;

use crate::{
    DirEntry, Error, ErrorKind, File, GuestPath, Metadata, Name, Probe, ReadOnlyFs, RelPath,
    Result, Tree,
};

/// A tree in memory, for tests and for files that a host makes up. It is cheap to clone.
///
/// Parents are implied, and a later step replaces an earlier one at the same path. No step fails: after
/// one that makes no sense, such as a path with `..`, every operation reports that mistake.
#[derive(Clone, Debug)]
pub struct MemoryFs(Result<Arc<Tree<Bytes>>>);

impl MemoryFs {
    /// An empty root directory.
    pub fn new() -> Self {
        Self(Ok(Arc::default()))
    }

    /// Adds a regular file.
    #[must_use]
    pub fn with_file(self, path: impl AsRef<[u8]>, contents: impl Into<Bytes>) -> Self {
        let contents = contents.into();
        self.change(path, |tree, path| {
            tree.insert(path, Metadata::file(contents.len() as u64), Some(contents))
        })
    }

    /// Adds a directory, which may stay empty.
    #[must_use]
    pub fn with_dir(self, path: impl AsRef<[u8]>) -> Self {
        self.change(path, |tree, path| tree.insert(path, Metadata::directory(), None))
    }

    /// Adds a symbolic link at `path`. Its target need not exist.
    #[must_use]
    pub fn with_symlink(self, path: impl AsRef<[u8]>, target: impl Into<Name>) -> Self {
        self.change(path, |tree, path| tree.insert(path, Metadata::symlink(target), None))
    }

    /// Adds `path` as a further name of the file or link at `original`.
    #[must_use]
    pub fn with_hard_link(self, path: impl AsRef<[u8]>, original: impl AsRef<[u8]>) -> Self {
        self.change(path, |tree, path| tree.hard_link(GuestPath::new(original)?.relative(), path))
    }

    fn change(
        self,
        path: impl AsRef<[u8]>,
        step: impl FnOnce(&mut Tree<Bytes>, &RelPath) -> Result<()>,
    ) -> Self {
        Self(self.0.and_then(|mut tree| {
            let changed =
                GuestPath::new(&path).and_then(|path| step(Arc::make_mut(&mut tree), &path));
            // Whatever the cause, the kind must not read as a file that is merely absent.
            changed.map(|()| tree).map_err(|cause| {
                let path = Name::from(path.as_ref());
                Error::new(ErrorKind::InvalidInput, format!("cannot add {path} in memory: {cause}"))
            })
        }))
    }

    #[inline]
    fn tree(&self) -> Result<&Tree<Bytes>> {
        self.0.as_deref().map_err(Clone::clone)
    }
}

impl Default for MemoryFs {
    fn default() -> Self {
        Self::new()
    }
}

/// Makes a tree of regular files from their paths and contents.
impl<P: AsRef<[u8]>, C: Into<Bytes>> FromIterator<(P, C)> for MemoryFs {
    fn from_iter<I: IntoIterator<Item = (P, C)>>(files: I) -> Self {
        files.into_iter().fold(Self::new(), |fs, (path, contents)| fs.with_file(path, contents))
    }
}

#[async_trait]
impl ReadOnlyFs for MemoryFs {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.tree()?.lstat(path)
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.tree()?.list_dir(path)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        Ok(self.tree()?.file(path)?.1.clone().into())
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(self.tree()?.probe(path))
    }
}
