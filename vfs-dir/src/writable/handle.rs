//! An open file of a writable directory.

use std::fs::{self, FileTimes};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

use vfs_core::host::{may_block, on_disk, unblock};
use vfs_core::{Bytes, FileHandle, Metadata, Result, Status, Times, async_trait};

use super::calls;
use super::quota::Claim;
use crate::file::OpenFile;

/// Clones share the file, so that work on the pool can outlive its caller.
#[derive(Clone, Debug)]
pub(super) struct Handle(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    file: OpenFile,
    /// Present under a quota.
    claim: Option<Claim>,
    /// Held while writing, since an append uses the descriptor's cursor and flags.
    writing: Mutex<()>,
}

impl Handle {
    pub(super) fn new(file: OpenFile, claim: Option<Claim>) -> Self {
        Self(Arc::new(Shared { file, claim, writing: Mutex::default() }))
    }

    /// Writes at `offset`, or else at the end, and gives the range that was filled.
    pub(super) fn blocking_write(&self, offset: Option<u64>, data: &[u8]) -> Result<Range<u64>> {
        let Shared { file, claim, writing } = &*self.0;
        let _writing = writing.lock().unwrap_or_else(PoisonError::into_inner);
        let write = |len: usize| match offset {
            Some(offset) => calls::write_at(file.as_std(), &data[..len], offset),
            None => calls::append(file.as_std(), &data[..len]),
        };
        match claim {
            Some(claim) => claim.write(file, offset, data.len(), write),
            None => Ok(write(data.len())?),
        }
    }

    async fn write(&self, offset: Option<u64>, data: &[u8]) -> Result<Range<u64>> {
        if may_block() {
            return self.blocking_write(offset, data);
        }
        let (handle, data) = (self.clone(), data.to_vec());
        unblock(move || handle.blocking_write(offset, &data)).await
    }

    async fn on_disk(
        &self,
        work: impl FnOnce(&fs::File) -> std::io::Result<()> + Send + 'static,
    ) -> Result<()> {
        let handle = self.clone();
        on_disk(move || Ok(work(handle.0.file.as_std())?)).await
    }
}

#[async_trait]
impl FileHandle for Handle {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        FileHandle::read_at(&self.0.file, offset, len).await
    }

    async fn inspect(&self) -> Result<(Metadata, Status)> {
        self.0.file.inspect().await
    }

    async fn write_at(&self, offset: u64, data: &[u8]) -> Result<usize> {
        Ok((self.write(Some(offset), data).await?.end - offset) as usize)
    }

    async fn append(&self, data: &[u8]) -> Result<Range<u64>> {
        self.write(None, data).await
    }

    async fn set_len(&self, len: u64) -> Result<()> {
        let shared = Arc::clone(&self.0);
        on_disk(move || match &shared.claim {
            Some(claim) => claim.set_len(&shared.file, len),
            None => Ok(shared.file.as_std().set_len(len)?),
        })
        .await
    }

    async fn set_times(&self, Times { accessed, modified, .. }: Times) -> Result<()> {
        let times = FileTimes::new();
        let times = accessed.map_or(times, |time| times.set_accessed(time));
        let times = modified.map_or(times, |time| times.set_modified(time));
        self.on_disk(move |file| file.set_times(times)).await
    }

    async fn sync(&self, metadata: bool) -> Result<()> {
        self.on_disk(if metadata { fs::File::sync_all } else { fs::File::sync_data }).await
    }
}
