//! An open file of a writable mount.

use std::ops::Range;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use vfs_core::{
    Bytes, FileHandle, GuestPath, Metadata, Result, Status, Times, WritableFs, async_trait,
};

use super::MountTable;
use crate::Mount;

/// A backend's handle, with the id that the table gives its file.
pub(super) struct MountedFile {
    handle: Arc<dyn FileHandle>,
    namespace: u64,
    /// POSIX lets times be set on a file that is open only for reading. The policy has not been
    /// asked about that yet.
    unasked: Option<(MountTable, GuestPath)>,
}

impl MountedFile {
    pub(super) fn new(
        handle: Arc<dyn FileHandle>,
        mount: &Mount,
        unasked: Option<(MountTable, GuestPath)>,
    ) -> Self {
        Self { handle, namespace: mount.namespace, unasked }
    }
}

// Reads and writes are spelt out, to hand on the backend's future instead of boxing a second one.
#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl FileHandle for MountedFile {
    fn read_at<'file: 'call, 'call>(
        &'file self,
        offset: u64,
        len: usize,
    ) -> BoxFuture<'call, Result<Bytes>> {
        self.handle.read_at(offset, len)
    }

    fn write_at<'file: 'call, 'data: 'call, 'call>(
        &'file self,
        offset: u64,
        data: &'data [u8],
    ) -> BoxFuture<'call, Result<usize>> {
        self.handle.write_at(offset, data)
    }

    async fn inspect(&self) -> Result<(Metadata, Status)> {
        let (metadata, status) = self.handle.inspect().await?;
        Ok((metadata.with_id_in(self.namespace, []), status))
    }

    async fn append(&self, data: &[u8]) -> Result<Range<u64>> {
        self.handle.append(data).await
    }

    async fn set_len(&self, len: u64) -> Result<()> {
        self.handle.set_len(len).await
    }

    async fn set_times(&self, times: Times) -> Result<()> {
        if let Some((table, path)) = &self.unasked {
            table.admit_write(path).await?;
        }
        self.handle.set_times(times).await
    }

    async fn sync(&self, metadata: bool) -> Result<()> {
        self.handle.sync(metadata).await
    }
}
