//! For backends: reading the host's files without blocking a runtime thread.

use std::sync::Arc;
use std::{fmt, fs, io, panic};

use async_trait::async_trait;
use bytes::Bytes;

#[doc(hidden)]
pub use crate::blocking_io::may_block;
use crate::{Error, ErrorKind, ReadAt, Result};

/// Runs blocking work on tokio's pool for it. The work runs to its end even if the future is
/// dropped.
///
/// # Errors
///
/// Besides the work's own, an error says so if there is no runtime, or if it is shutting down.
pub async fn unblock<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    let runtime = tokio::runtime::Handle::try_current().map_err(|_| {
        Error::new(ErrorKind::Unsupported, "reaching the host's disk needs a tokio runtime")
    })?;
    runtime.spawn_blocking(work).await.unwrap_or_else(|error| match error.try_into_panic() {
        Ok(payload) => panic::resume_unwind(payload),
        Err(_) => Err(Error::new(ErrorKind::Io, "the runtime is shutting down")),
    })
}

/// Makes a few system calls: on this thread within
/// [`with_blocking_io`](crate::with_blocking_io), and otherwise through [`unblock`].
/// The work must not wait for any task.
pub async fn on_disk<T: Send + 'static>(
    work: impl FnOnce() -> Result<T> + Send + 'static,
) -> Result<T> {
    if may_block() { work() } else { unblock(work).await }
}

/// Whole files that are kept between runs, within a cap, such as the index of a compressed tar.
///
/// A key is any bytes. Every method blocks, and none fails: a cache that cannot help is a miss.
/// What comes back may be damaged, so the caller brings its own checksums.
#[doc(hidden)]
pub trait FileCache: fmt::Debug + Send + Sync + 'static {
    /// Opens the file that is kept under `key`, which counts as a use of it.
    fn open_kept(&self, key: &[u8]) -> Option<fs::File>;

    /// Keeps the `size` bytes that `write` gives, if there is room. They appear whole or not at
    /// all, in place of what `key` had.
    fn keep(&self, key: &[u8], size: u64, write: &mut dyn FnMut(&mut fs::File) -> io::Result<()>);
}

/// A host file that is read by position. Clones share it.
///
/// On Linux, what the page cache holds is read on the spot, which saves a round trip to another
/// thread that costs many times the read. Everything else is read through [`on_disk`].
#[derive(Clone, Debug)]
pub struct HostFile(Arc<fs::File>);

impl HostFile {
    /// The file itself, for code that may block.
    pub fn as_std(&self) -> &fs::File {
        &self.0
    }

    /// Reads `len` bytes at `offset`, and fewer only at the end of the file. It allocates all of
    /// `len`.
    pub async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        let mut buffer = vec![0; len];
        let cached = if may_block() { 0 } else { self.read_cached(offset, &mut buffer) };
        if cached == len {
            return Ok(buffer.into());
        }
        let file = self.clone();
        on_disk(move || {
            let rest = file.blocking_read_at(offset + cached as u64, &mut buffer[cached..])?;
            buffer.truncate(cached + rest);
            Ok(buffer.into())
        })
        .await
    }

    /// Fills `buffer` from `offset` on, up to the end of the file, and returns the count. It
    /// blocks.
    pub fn blocking_read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() {
            match read_once(&self.0, &mut buffer[filled..], offset + filled as u64) {
                Ok(0) => break,
                Ok(count) => filled += count,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(filled)
    }

    /// A short count proves nothing, and neither does an error: pages may be missing, and some
    /// filesystems refuse the flag. The blocking read settles both.
    #[cfg(target_os = "linux")]
    fn read_cached(&self, offset: u64, buffer: &mut [u8]) -> usize {
        use rustix::io::{ReadWriteFlags, preadv2};

        /// Copying more than this would itself hold up the other tasks.
        const LARGEST: usize = 1 << 20;
        // To `preadv2`, an offset of -1 means the file's own cursor.
        if buffer.len() > LARGEST || offset == u64::MAX {
            return 0;
        }
        preadv2(&*self.0, &mut [io::IoSliceMut::new(buffer)], offset, ReadWriteFlags::NOWAIT)
            .unwrap_or(0)
    }

    #[cfg(not(target_os = "linux"))]
    fn read_cached(&self, _offset: u64, _buffer: &mut [u8]) -> usize {
        0
    }
}

#[cfg(unix)]
fn read_once(file: &fs::File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::unix::fs::FileExt::read_at(file, buffer, offset)
}

#[cfg(windows)]
fn read_once(file: &fs::File, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
    std::os::windows::fs::FileExt::seek_read(file, buffer, offset)
}

impl From<fs::File> for HostFile {
    fn from(file: fs::File) -> Self {
        Self(Arc::new(file))
    }
}

#[async_trait]
impl ReadAt for HostFile {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        HostFile::read_at(self, offset, len).await
    }
}
