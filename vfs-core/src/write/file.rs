//! An open file that may change, by position.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;

use super::cursor::Cursor;
use super::{FileHandle, OpenOptions, Status, Times};
use crate::{Error, ErrorKind, Metadata, Result};

/// The most that a handle is asked to read, and that a stream copies for one write.
pub(super) const PIECE: usize = 1 << 20;
/// Offsets and sizes are signed in POSIX.
const MAX_OFFSET: u64 = i64::MAX as u64;

/// An open file that can be written. [`open_with`](crate::WritableFsExt::open_with) gives one.
///
/// It stays with its file when that is moved or removed, and unlike a [`File`](crate::File) it
/// sees the file grow. Its methods take a position, and serve any number of callers at once. It is
/// also a stream, through tokio's `AsyncRead`, `AsyncWrite` and `AsyncSeek`, which buffers nothing
/// and so needs no flush. A clone is a new stream, which starts where this one stands.
///
/// A read or a write that the [`OpenOptions`] did not ask for is
/// [`PermissionDenied`](ErrorKind::PermissionDenied).
pub struct FileMut {
    handle: Arc<dyn FileHandle>,
    pub(super) options: OpenOptions,
    pub(super) max_read: usize,
    /// Made on first use, since most files are never streamed.
    pub(super) cursor: Option<Box<Cursor>>,
}

impl FileMut {
    #[inline]
    pub(super) fn new(handle: Arc<dyn FileHandle>, options: OpenOptions, max_read: usize) -> Self {
        Self { handle, options, max_read, cursor: None }
    }

    /// The same file, without a place in the stream.
    pub(super) fn share(&self) -> Self {
        Self::new(Arc::clone(&self.handle), self.options, self.max_read)
    }

    /// Reads `len` bytes at `offset`, and fewer only at the end of the file.
    ///
    /// # Errors
    ///
    /// One read has the limit that it has on a [`File`](crate::File::read_at).
    pub async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        require(self.options.reads(), "the file is not open for reading")?;
        let len = len.min(usize::try_from(MAX_OFFSET.saturating_sub(offset)).unwrap_or(len));
        match len {
            0 => Ok(Bytes::new()),
            _ if len <= PIECE.min(self.max_read) => self.handle.read_at(offset, len).await,
            // Boxed, since every read would pay for the size of this future.
            _ => Box::pin(self.read_in_pieces(offset, len)).await,
        }
    }

    async fn read_in_pieces(&self, offset: u64, len: usize) -> Result<Bytes> {
        let file = crate::File::live(self.metadata().await?.size(), Arc::clone(&self.handle));
        file.with_max_read_size(self.max_read).read_at(offset, len).await
    }

    /// Writes at `offset`, and gives the count that was stored. A gap before it reads as zeros.
    ///
    /// The write is short if the disk or the quota fills part way. The next one then fails.
    pub async fn write_at(&self, offset: u64, data: &[u8]) -> Result<usize> {
        self.require_writing()?;
        if offset.checked_add(data.len() as u64).is_none_or(|end| end > MAX_OFFSET) {
            return Err(Error::new(ErrorKind::InvalidInput, "the write would pass offset 2^63"));
        }
        if data.is_empty() { Ok(0) } else { self.handle.write_at(offset, data).await }
    }

    /// Writes all of `data` at `offset`, or as much as fits before the error.
    pub async fn write_all_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        let mut written = 0;
        while written < data.len() {
            let piece = &data[written..data.len().min(written + PIECE)];
            match self.write_at(offset + written as u64, piece).await? {
                0 => return Err(Error::new(ErrorKind::Io, "the backend stored nothing")),
                count => written += count,
            }
        }
        Ok(())
    }

    /// Like [`write_at`](Self::write_at), at the end of the file, and gives the range that was
    /// filled. Appends at the same moment do not overwrite each other.
    pub async fn append(&self, data: &[u8]) -> Result<Range<u64>> {
        self.require_writing()?;
        if data.is_empty() {
            return self.metadata().await.map(|file| file.size()..file.size());
        }
        self.handle.append(data).await
    }

    /// Cuts the file short, or extends it with zeros. As on Linux, a file that is not open for
    /// writing is [`InvalidInput`](ErrorKind::InvalidInput) here.
    pub async fn set_len(&self, len: u64) -> Result<()> {
        let refuse = |message| Err(Error::new(ErrorKind::InvalidInput, message));
        match len {
            _ if !self.options.writes() => refuse("the file is not open for writing"),
            ..=MAX_OFFSET => self.handle.set_len(len).await,
            _ => refuse("a file cannot be 2^63 bytes long"),
        }
    }

    /// Describes the file as it is now.
    pub async fn metadata(&self) -> Result<Metadata> {
        Ok(self.handle.inspect().await?.0)
    }

    /// All that `fstat` tells.
    pub async fn status(&self) -> Result<(Metadata, Status)> {
        self.handle.inspect().await
    }

    /// Sets the file's times.
    pub async fn set_times(&self, times: Times) -> Result<()> {
        self.handle.set_times(times).await
    }

    /// Waits until the contents and the metadata are on the disk.
    pub async fn sync_all(&self) -> Result<()> {
        self.handle.sync(true).await
    }

    /// Waits until the contents are on the disk.
    pub async fn sync_data(&self) -> Result<()> {
        self.handle.sync(false).await
    }

    fn require_writing(&self) -> Result<()> {
        require(self.options.writes(), "the file is not open for writing")
    }
}

#[inline]
fn require(allowed: bool, refusal: &'static str) -> Result<()> {
    if allowed { Ok(()) } else { Err(Error::new(ErrorKind::PermissionDenied, refusal)) }
}

impl Clone for FileMut {
    fn clone(&self) -> Self {
        let cursor = self.cursor.as_ref().map(|cursor| Box::new(Cursor::at(cursor.position)));
        Self { cursor, ..self.share() }
    }
}

impl fmt::Debug for FileMut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FileMut").field("options", &self.options).finish_non_exhaustive()
    }
}
