//! An open regular file.

use std::fs;
use std::ops::Deref;
use std::sync::Arc;

use cap_std::fs::Metadata as Stat;
use tokio::runtime::Handle;
use vfs_core::host::{HostFile, may_block, unblock};
use vfs_core::{Bytes, File, FileHandle, Metadata, ReadAt, Result, Status, async_trait};

use crate::metadata;

/// The largest file that is read in the same trip to the blocking pool that opens it.
const SMALL: u64 = 16 << 10;

/// A file that is closed where that cannot hold up other tasks.
#[derive(Clone, Debug)]
pub(crate) struct OpenFile {
    /// Taken only to close it.
    file: Option<HostFile>,
    /// Whether a stat and a close may be made on any thread: they are answered without asking a
    /// server, or the host has said that its thread may wait.
    local: bool,
}

impl OpenFile {
    pub(crate) fn new(file: fs::File, local: bool) -> Self {
        Self { file: Some(file.into()), local }
    }

    /// Unless the file is local, opening and reading it each take a trip to the pool. For a small
    /// one, the trip that opened it does both.
    pub(crate) fn blocking_into_file(self, size: u64) -> Result<File> {
        if self.local || size > SMALL {
            return Ok(File::new(size, self));
        }
        let mut contents = vec![0; size as usize];
        let len = self.blocking_read_at(0, &mut contents)?;
        contents.truncate(len);
        Ok(File::new(len as u64, ReadAhead { contents: contents.into(), file: self }))
    }

    async fn stat(&self) -> Result<Stat> {
        if self.local || may_block() {
            return Ok(Stat::from_file(self.as_std())?);
        }
        let file = HostFile::clone(self);
        unblock(move || Ok(Stat::from_file(file.as_std())?)).await
    }
}

impl Deref for OpenFile {
    type Target = HostFile;

    fn deref(&self) -> &HostFile {
        self.file.as_ref().expect("the file is open for as long as it can be reached")
    }
}

#[async_trait]
impl ReadAt for OpenFile {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        HostFile::read_at(self, offset, len).await
    }

    fn live(&self) -> Option<Arc<dyn FileHandle>> {
        Some(Arc::new(self.clone()))
    }
}

#[async_trait]
impl FileHandle for OpenFile {
    async fn read_at(&self, offset: u64, mut len: usize) -> Result<Bytes> {
        // A short read from the page cache would take a trip to the pool to be believed.
        if self.local && !may_block() {
            let left = Stat::from_file(self.as_std())?.len().saturating_sub(offset);
            len = usize::try_from(left).map_or(len, |left| left.min(len));
        }
        if len == 0 { Ok(Bytes::new()) } else { HostFile::read_at(self, offset, len).await }
    }

    async fn inspect(&self) -> Result<(Metadata, Status)> {
        let stat = self.stat().await?;
        Ok((metadata::describe(&stat, None), metadata::status(&stat)))
    }
}

/// Closing a file on FUSE or NFS waits for the server.
impl Drop for OpenFile {
    fn drop(&mut self) {
        if let Some(file) = self.file.take_if(|_| !self.local && !may_block())
            && let Ok(runtime) = Handle::try_current()
        {
            runtime.spawn_blocking(|| drop(file));
        }
    }
}

/// A small file, with the contents that it had when it was opened.
struct ReadAhead {
    contents: Bytes,
    file: OpenFile,
}

#[async_trait]
impl ReadAt for ReadAhead {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        Ok(self.contents.slice(offset as usize..offset as usize + len))
    }

    fn live(&self) -> Option<Arc<dyn FileHandle>> {
        self.file.live()
    }
}
