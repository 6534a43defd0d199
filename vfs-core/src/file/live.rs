//! Between a [`File`], which keeps its size, and a [`FileHandle`], which sees its file change.

use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;

use super::{Contents, File, ReadAt};
use crate::{FileHandle, Metadata, Result, Status};

/// The most that a handle is asked to read.
const PIECE: usize = 1 << 20;

impl File {
    /// A file that has `size` bytes now, and is read through `handle`. A
    /// [`WritableFs`](crate::WritableFs) can make its `open_file` from its `open_handle` with this.
    pub fn live(size: u64, handle: Arc<dyn FileHandle>) -> Self {
        Self::new(size, Live(handle))
    }

    /// This file as a handle that only reads, for a tree that has read-only parts. `metadata`
    /// describes it, but for what a [live](ReadAt::live) one says of itself.
    #[doc(hidden)]
    #[inline]
    pub fn into_handle(self, metadata: Metadata) -> Arc<dyn FileHandle> {
        let live = match &self.contents {
            Contents::Memory(_) => None,
            Contents::Reader(reader) => reader.source.live(),
        };
        match live {
            Some(handle) => Arc::new(Watched { handle, id: metadata.id() }),
            None => Arc::new(Fixed { file: self, metadata }),
        }
    }
}

struct Live(Arc<dyn FileHandle>);

#[async_trait]
impl ReadAt for Live {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.0.read_at(offset, len.min(PIECE)).await
    }

    fn live(&self) -> Option<Arc<dyn FileHandle>> {
        Some(Arc::clone(&self.0))
    }
}

struct Fixed {
    file: File,
    metadata: Metadata,
}

#[async_trait]
impl FileHandle for Fixed {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.file.read_at(offset, len).await
    }

    /// The size is the open file's own, so that it agrees with reads even if the file was replaced
    /// between its stat and its opening.
    async fn inspect(&self) -> Result<(Metadata, Status)> {
        let mut metadata = self.metadata.clone();
        metadata.attributes.size = self.file.size();
        Ok((metadata, Status::from(&self.metadata)))
    }
}

/// A live file, without the authority to change it.
struct Watched {
    handle: Arc<dyn FileHandle>,
    id: u64,
}

#[async_trait]
impl FileHandle for Watched {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.handle.read_at(offset, len).await
    }

    async fn inspect(&self) -> Result<(Metadata, Status)> {
        let metadata = self.handle.inspect().await?.0.with_id(self.id);
        let status = Status::from(&metadata);
        Ok((metadata, status))
    }
}
