//! Reading a remote bundle again where it fails its own checks.
//!
//! The remote file cannot tell a damaged block, and the bundle cannot tell where its bytes are from.
//! Without this, one bad reply would stay in the cache for every later run.

use std::ops::Range;
use std::sync::Arc;

use vfs_core::{
    Bytes, DirEntry, ErrorKind, File, Guarantee, Metadata, Probe, Reach, ReadAt, ReadOnlyFs,
    RelPath, Result, async_trait,
};
use vfs_manifest::internal::RemoteFile;

/// Makes `attempt` once more if it finds damage, and `remote` can be fetched anew.
pub(super) async fn past_caches<T, F>(remote: &RemoteFile, attempt: impl Fn() -> F) -> Result<T>
where
    F: Future<Output = Result<T>>,
{
    let damage = match attempt().await {
        Err(error) if error.kind() == ErrorKind::Corrupt => error,
        outcome => return outcome,
    };
    if remote.doubt().await { attempt().await.map_err(|_| damage) } else { Err(damage) }
}

/// A bundle or a file of it, with the remote file that it is read from.
pub(super) struct SecondTry<T> {
    pub(super) inner: T,
    pub(super) remote: Arc<RemoteFile>,
}

#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl ReadOnlyFs for SecondTry<Arc<dyn ReadOnlyFs>> {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.inner.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.inner.list_dir(path).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        let inner = self.inner.open_file(path).await?;
        Ok(File::new(inner.size(), SecondTry { inner, remote: Arc::clone(&self.remote) }))
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        self.inner.probe(path).await
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        self.inner.reach(path).await
    }

    fn guarantee(&self) -> Guarantee {
        self.inner.guarantee()
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.inner.will_read(path).await
    }
}

#[async_trait]
impl ReadAt for SecondTry<File> {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        past_caches(&self.remote, || ReadAt::read_at(&self.inner, offset, len)).await
    }

    fn will_read(&self, offset: u64, len: u64) {
        self.inner.will_read(offset, len);
    }

    fn next_data(&self, offset: u64) -> Option<Range<u64>> {
        ReadAt::next_data(&self.inner, offset)
    }
}
