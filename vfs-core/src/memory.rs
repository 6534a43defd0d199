//! A filesystem made of literals.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;

use crate::{
    DirEntry, Error, ErrorKind, File, Guarantee, GuestPath, Metadata, Name, Probe, Reach,
    ReadOnlyFs, RelPath, Result, Tree,
};

/// A tree in memory, for tests and for files that a host makes up. It is cheap to clone.
///
/// Parents are implied, and a later step replaces an earlier one at the same path. No step fails:
/// after one that makes no sense, such as a path with `..`, every operation reports that mistake.
#[derive(Clone)]
pub struct MemoryFs(Result<Arc<Files>>);

#[derive(Clone, Default)]
struct Files {
    tree: Tree,
    /// A file's token is its index here.
    contents: Vec<Bytes>,
}

impl MemoryFs {
    /// An empty root directory.
    pub fn new() -> Self {
        Self(Ok(Arc::default()))
    }

    /// Adds a regular file.
    #[must_use]
    pub fn with_file(self, path: impl AsRef<[u8]>, contents: impl Into<Bytes>) -> Self {
        let contents = contents.into();
        self.change(path, |files, path| {
            files.tree.insert(
                path,
                Metadata::file(contents.len() as u64),
                files.contents.len() as u64,
            )?;
            files.contents.push(contents);
            Ok(())
        })
    }

    /// Adds a directory, which may stay empty.
    #[must_use]
    pub fn with_dir(self, path: impl AsRef<[u8]>) -> Self {
        self.change(path, |files, path| files.tree.insert(path, Metadata::directory(), 0))
    }

    /// Adds a symbolic link at `path`. Its target need not exist.
    #[must_use]
    pub fn with_symlink(self, path: impl AsRef<[u8]>, target: impl Into<Name>) -> Self {
        self.change(path, |files, path| files.tree.insert(path, Metadata::symlink(target), 0))
    }

    /// Adds `path` as a further name of the file or link at `original`.
    #[must_use]
    pub fn with_hard_link(self, path: impl AsRef<[u8]>, original: impl AsRef<[u8]>) -> Self {
        self.change(path, |files, path| {
            files.tree.hard_link(GuestPath::new(original)?.relative(), path)
        })
    }

    fn change(
        self,
        path: impl AsRef<[u8]>,
        step: impl FnOnce(&mut Files, &RelPath) -> Result<()>,
    ) -> Self {
        Self(self.0.and_then(|mut files| {
            let changed =
                GuestPath::new(&path).and_then(|path| step(Arc::make_mut(&mut files), &path));
            // Whatever the cause, the kind must not read as a file that is merely absent.
            changed.map(|()| files).map_err(|cause| {
                let path = Name::from(path.as_ref());
                Error::new(ErrorKind::InvalidInput, format!("cannot add {path} in memory: {cause}"))
            })
        }))
    }

    #[inline]
    fn files(&self) -> Result<&Files> {
        self.0.as_deref().map_err(Clone::clone)
    }
}

impl fmt::Debug for MemoryFs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("MemoryFs").field(&self.files().map(|files| &files.tree)).finish()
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
        self.files()?.tree.lstat(path)
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.files()?.tree.list_dir(path)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        let Files { tree, contents } = self.files()?;
        Ok(contents[tree.file(path)?.1 as usize].clone().into())
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(self.files()?.tree.probe(path))
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        Ok(self.files()?.tree.reach(path))
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }
}
