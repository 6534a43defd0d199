//! A backend's side of a file that may change while it is open.

use std::ops::Range;

use async_trait::async_trait;
use bytes::Bytes;

use super::{Status, Times};
use crate::{ErrorKind, Metadata, Result};

/// What [`WritableFs::open_handle`](crate::WritableFs::open_handle) gives. Callers get it inside a
/// [`FileMut`](crate::FileMut), which checks offsets and what the file was opened for.
///
/// It has no cursor, sees what other handles write, and stays with its file when that is moved or
/// removed. A handle that can only read needs only the first two methods.
#[async_trait]
pub trait FileHandle: Send + Sync + 'static {
    /// Reads up to `len` bytes at `offset`. `len` is from 1 byte to 1 MiB, and the range may pass
    /// the end of the file. A read is short only at that end.
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes>;

    /// Describes the file as it is now, with the id that `lstat` gives it.
    async fn inspect(&self) -> Result<(Metadata, Status)>;

    /// Writes at `offset`, and gives the count that was stored. A gap before it reads as zeros.
    ///
    /// `data` is not empty, and ends below offset 2^63. If only some of it fits, the write is
    /// short. An error means that nothing was stored.
    async fn write_at(&self, _offset: u64, _data: &[u8]) -> Result<usize> {
        Err(ErrorKind::ReadOnly.into())
    }

    /// Like [`write_at`](Self::write_at), at the end of the file, and gives the range that was
    /// filled. Appends at the same moment do not overwrite each other.
    async fn append(&self, _data: &[u8]) -> Result<Range<u64>> {
        Err(ErrorKind::ReadOnly.into())
    }

    /// Cuts the file short, or extends it with zeros.
    async fn set_len(&self, _len: u64) -> Result<()> {
        Err(ErrorKind::ReadOnly.into())
    }

    /// Sets the file's times, even if it is open only for reading.
    async fn set_times(&self, _times: Times) -> Result<()> {
        Err(ErrorKind::ReadOnly.into())
    }

    /// Waits until the contents would outlast a power cut, and with `metadata` the times too.
    async fn sync(&self, _metadata: bool) -> Result<()> {
        Ok(())
    }
}
