//! One directory or file of a backend, as a backend of its own.

use std::sync::Arc;

use vfs_core::{
    DirEntry, ErrorKind, File, Guarantee, GuestPath, Metadata, Probe, Reach, ReadOnlyFs, RelPath,
    Result, async_trait,
};

/// Paths only ever go down from `base`, and no backend follows a link, so nothing beside it is in
/// reach.
pub(crate) struct Subtree {
    pub(crate) fs: Arc<dyn ReadOnlyFs>,
    pub(crate) base: GuestPath,
}

#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl ReadOnlyFs for Subtree {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.fs.lstat(&self.base.join(path)).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.fs.list_dir(&self.base.join(path)).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.fs.open_file(&self.base.join(path)).await
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        self.fs.probe(&self.base.join(path)).await
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        Ok(match self.fs.reach(&self.base.join(path)).await? {
            // Something has taken the place of `base`.
            Reach::Blocked { rest, .. } if rest >= path.as_bytes().len() => Reach::Missing,
            reach => reach,
        })
    }

    fn guarantee(&self) -> Guarantee {
        self.fs.guarantee()
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.fs.will_read(&self.base.join(path)).await
    }
}

/// Keeps a mounted file a file. Should a directory or a link take its name on the host, it is gone.
pub(crate) struct OneFile(pub(crate) Subtree);

#[async_trait]
impl ReadOnlyFs for OneFile {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        Some(self.0.lstat(RelPath::ROOT).await?)
            .filter(|found| path.is_root() && found.is_file())
            .ok_or_else(|| ErrorKind::NotFound.into())
    }

    async fn list_dir(&self, _: &RelPath) -> Result<Vec<DirEntry>> {
        Err(ErrorKind::NotADirectory.into())
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        if path.is_root() {
            self.0.open_file(path).await
        } else {
            Err(ErrorKind::NotADirectory.into())
        }
    }

    fn guarantee(&self) -> Guarantee {
        self.0.guarantee()
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.0.will_read(path).await
    }
}
