//! Open files, and reading them by position.

mod cursor;
mod holes;
mod live;
mod stream;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;

use self::cursor::Cursor;
use crate::{Error, ErrorKind, FileHandle, Limit, Result};

/// The default for the most bytes that one read returns.
pub(crate) const MAX_READ: usize = 1 << 30;

/// Contents that a backend produces on demand. See [`File::new`].
#[async_trait]
pub trait ReadAt: Send + Sync + 'static {
    /// Reads up to `len` bytes at `offset`. The range is not empty, and lies within the file's
    /// size.
    ///
    /// A short read is fine, for instance up to the end of a block. An empty one means that the
    /// file ends here after all; where that means damage, return an error instead.
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes>;

    /// Hears that `len` bytes at `offset` will be read soon. The range is not empty, and lies
    /// within the file's size. See [`ReadOnlyFs::will_read`](crate::ReadOnlyFs::will_read).
    fn will_read(&self, _offset: u64, _len: u64) {}

    /// For a file that can change while it is open: a handle that sees it as it is at each moment.
    /// Through it, a guest reads what was appended since it opened the file.
    fn live(&self) -> Option<Arc<dyn FileHandle>> {
        None
    }

    /// For a sparse file: the next range at or after `offset` that may hold anything but zeros, or
    /// `None` if only a hole is left. It need not be the longest, and may pass the end of the file.
    fn next_data(&self, offset: u64) -> Option<Range<u64>> {
        Some(offset..u64::MAX)
    }
}

/// An open file. It keeps the size that it had when it was opened.
///
/// [`read_at`](Self::read_at) serves any number of readers at once. A file is also a stream,
/// through tokio's `AsyncRead`, `AsyncBufRead` and `AsyncSeek`, with one offset per handle. A clone
/// is a new handle, which starts where this one stands.
pub struct File {
    contents: Contents,
    max_read: usize,
    /// Made on first use, since most files are never streamed.
    cursor: Option<Box<Cursor>>,
}

#[derive(Clone)]
enum Contents {
    Memory(Bytes),
    Reader(Reader),
}

#[derive(Clone)]
struct Reader {
    source: Arc<dyn ReadAt>,
    size: u64,
    /// The guest path, for errors.
    path: Option<Arc<[u8]>>,
}

impl File {
    /// A file of `size` bytes, which `reader` produces on demand. For bytes in memory, use `From`.
    pub fn new(size: u64, reader: impl ReadAt) -> Self {
        Self::of(Contents::Reader(Reader { source: Arc::new(reader), size, path: None }))
    }

    #[inline]
    fn of(contents: Contents) -> Self {
        Self { contents, max_read: MAX_READ, cursor: None }
    }

    /// The length in bytes.
    #[inline]
    pub fn size(&self) -> u64 {
        match &self.contents {
            Contents::Memory(bytes) => bytes.len() as u64,
            Contents::Reader(reader) => reader.size,
        }
    }

    /// Reads `len` bytes at `offset`, and fewer only at the end of the file. Data that is in memory
    /// in one piece is not copied.
    ///
    /// # Errors
    ///
    /// One read returns at most 1 GiB, unless
    /// [`View::with_max_read_size`](crate::View::with_max_read_size) says otherwise. Streaming has
    /// no limit.
    pub async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        let len = self.available(offset, len);
        match &self.contents {
            _ if len == 0 => Ok(Bytes::new()),
            _ if len > self.max_read => Err(self.over_limit(len)),
            Contents::Memory(bytes) => Ok(bytes.slice(offset as usize..offset as usize + len)),
            Contents::Reader(reader) => reader.read_fully(offset, len).await,
        }
    }

    /// Says that `len` bytes at `offset` will be read soon, so that a remote file can fetch them in
    /// the background. It returns at once.
    pub fn will_read(&self, offset: u64, len: u64) {
        let len = len.min(self.size().saturating_sub(offset));
        if let (Contents::Reader(reader), 1..) = (&self.contents, len) {
            reader.source.will_read(offset, len);
        }
    }

    /// The whole file.
    #[inline]
    pub(crate) async fn into_bytes(self) -> Result<Bytes> {
        match self.contents {
            Contents::Memory(bytes) if bytes.len() <= self.max_read => Ok(bytes),
            // Boxed, since a read from memory would pay for the size of this future too.
            _ => Box::pin(self.read_at(0, usize::MAX)).await,
        }
    }

    #[inline]
    pub(crate) fn with_max_read_size(mut self, max_read: usize) -> Self {
        self.max_read = max_read;
        self
    }

    pub(crate) fn with_path(mut self, path: &[u8]) -> Self {
        if let Contents::Reader(reader) = &mut self.contents {
            reader.path = Some(path.into());
        }
        self
    }

    #[inline]
    fn available(&self, offset: u64, len: usize) -> usize {
        usize::try_from(self.size().saturating_sub(offset)).map_or(len, |left| left.min(len))
    }

    fn over_limit(&self, len: usize) -> Error {
        let limit = Limit::bytes("max_read_size", self.max_read as u64).with_needed(len as u64);
        let message = format!("it is over the limit of {limit} for one read; stream the file");
        Error::new(ErrorKind::LimitExceeded, message).with_limit(limit)
    }
}

impl Reader {
    async fn read_some(&self, offset: u64, len: usize) -> Result<Bytes> {
        let error = match self.source.read_at(offset, len).await {
            Ok(bytes) if bytes.len() <= len => return Ok(bytes),
            Ok(_) => {
                Error::new(ErrorKind::Io, "the backend returned more bytes than were asked for")
            }
            Err(error) => error,
        };
        Err(match &self.path {
            Some(path) => error.with_operation("read", path),
            None => error,
        })
    }

    async fn read_fully(&self, offset: u64, len: usize) -> Result<Bytes> {
        let mut piece = self.read_some(offset, len).await?;
        if piece.len() == len {
            return Ok(piece);
        }
        // The size is the source's own claim, so the buffer grows only as bytes really arrive.
        let mut whole = Vec::with_capacity(len.min(1 << 20));
        while !piece.is_empty() {
            whole.extend_from_slice(&piece);
            if whole.len() == len {
                break;
            }
            piece = self.read_some(offset + whole.len() as u64, len - whole.len()).await?;
        }
        Ok(whole.into())
    }
}

impl From<Bytes> for File {
    #[inline]
    fn from(bytes: Bytes) -> Self {
        Self::of(Contents::Memory(bytes))
    }
}

/// Lets a wrapper put its own reader around a backend's file.
#[async_trait]
impl ReadAt for File {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        File::read_at(self, offset, len.min(self.max_read)).await
    }

    fn will_read(&self, offset: u64, len: u64) {
        File::will_read(self, offset, len);
    }

    fn next_data(&self, offset: u64) -> Option<Range<u64>> {
        self.data_from(offset)
    }
}

impl Clone for File {
    fn clone(&self) -> Self {
        let cursor = self.cursor.as_ref().map(|cursor| Box::new(Cursor::at(cursor.position)));
        Self { contents: self.contents.clone(), max_read: self.max_read, cursor }
    }
}

impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("File").field("size", &self.size()).finish_non_exhaustive()
    }
}
