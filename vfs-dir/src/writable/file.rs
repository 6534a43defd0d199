//! An open file that may change.

use std::fs::{self, FileTimes};
use std::io::{self, Seek, SeekFrom};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::SystemTime;

use cap_std::fs::Metadata as Stat;
use vfs_core::host::{HostFile, unblock};
use vfs_core::{Bytes, Error, ErrorKind, Metadata, Result};

use super::{OpenOptions, Status};
use crate::file::OpenFile;
use crate::metadata;

/// The most bytes that one read returns.
const MAX_READ: u64 = 1 << 30;

/// An open file of a [`WritableDir`](crate::WritableDir). Clones share it.
///
/// It has no cursor, and stays with the file when that is renamed or removed. Unlike a
/// [`File`](vfs_core::File), it sees the file grow.
///
/// A read or a write that the [`OpenOptions`] did not ask for is
/// [`PermissionDenied`](ErrorKind::PermissionDenied).
#[derive(Clone, Debug)]
pub struct WritableFile(Arc<Shared>);

#[derive(Debug)]
struct Shared {
    file: OpenFile,
    options: OpenOptions,
    /// Held while writing, since an append uses the descriptor's cursor and flags.
    writing: Mutex<()>,
}

impl WritableFile {
    pub(super) fn new(file: OpenFile, options: OpenOptions) -> Self {
        Self(Arc::new(Shared { file, options, writing: Mutex::default() }))
    }

    /// Reads `len` bytes at `offset`, and fewer only at the end of the file.
    ///
    /// # Errors
    ///
    /// One read returns at most 1 GiB.
    pub async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        require(self.0.options.read, "the file is not open for reading")?;
        match self.metadata().await?.size().saturating_sub(offset).min(len as u64) {
            0 => Ok(Bytes::new()),
            len @ ..=MAX_READ => HostFile::read_at(&self.0.file, offset, len as usize).await,
            len => {
                let message = format!("{len} bytes are over the limit of {MAX_READ} for one read");
                Err(Error::new(ErrorKind::LimitExceeded, message))
            }
        }
    }

    /// Writes all of `data` at `offset`. A gap before it reads as zeros.
    pub async fn write_at(&self, offset: u64, data: Bytes) -> Result<()> {
        self.write(move |file| write_all_at(file, &data, offset)).await
    }

    /// Writes all of `data` at the end, and gives the offset just past it.
    ///
    /// On Unix, what other handles and processes append at the same time is not overwritten.
    pub async fn append(&self, data: Bytes) -> Result<u64> {
        self.write(move |file| append(file, &data)).await
    }

    /// Cuts the file short, or extends it with zeros.
    pub async fn set_len(&self, len: u64) -> Result<()> {
        self.write(move |file| file.set_len(len)).await
    }

    /// Waits until the contents and the metadata are on the disk.
    pub async fn sync_all(&self) -> Result<()> {
        self.on_pool(fs::File::sync_all).await
    }

    /// Waits until the contents are on the disk.
    pub async fn sync_data(&self) -> Result<()> {
        self.on_pool(fs::File::sync_data).await
    }

    /// Describes the file as it is now, with the id that its [`HostDir`](crate::HostDir) gives it.
    pub async fn metadata(&self) -> Result<Metadata> {
        Ok(metadata::describe(&self.stat().await?, None))
    }

    /// Gives what the metadata leaves out.
    pub async fn status(&self) -> Result<Status> {
        Ok(Status::of(&self.stat().await?))
    }

    /// Sets the times that are given, and leaves the others.
    pub async fn set_times(
        &self,
        accessed: Option<SystemTime>,
        modified: Option<SystemTime>,
    ) -> Result<()> {
        let times = FileTimes::new();
        let times = accessed.map_or(times, |time| times.set_accessed(time));
        let times = modified.map_or(times, |time| times.set_modified(time));
        self.on_pool(move |file| file.set_times(times)).await
    }

    async fn stat(&self) -> Result<Stat> {
        if self.0.file.local {
            return Ok(Stat::from_file(self.0.file.as_std())?);
        }
        self.on_pool(Stat::from_file).await
    }

    async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&fs::File) -> io::Result<T> + Send + 'static,
    ) -> Result<T> {
        require(self.0.options.write, "the file is not open for writing")?;
        let shared = Arc::clone(&self.0);
        unblock(move || {
            let _writing = shared.writing.lock().unwrap_or_else(PoisonError::into_inner);
            Ok(work(shared.file.as_std())?)
        })
        .await
    }

    async fn on_pool<T: Send + 'static>(
        &self,
        work: impl FnOnce(&fs::File) -> io::Result<T> + Send + 'static,
    ) -> Result<T> {
        let shared = Arc::clone(&self.0);
        unblock(move || Ok(work(shared.file.as_std())?)).await
    }
}

fn require(allowed: bool, refusal: &'static str) -> Result<()> {
    if allowed { Ok(()) } else { Err(Error::new(ErrorKind::PermissionDenied, refusal)) }
}

#[cfg(unix)]
fn write_all_at(file: &fs::File, data: &[u8], offset: u64) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, data, offset)
}

#[cfg(windows)]
fn write_all_at(file: &fs::File, mut data: &[u8], mut offset: u64) -> io::Result<()> {
    while !data.is_empty() {
        match std::os::windows::fs::FileExt::seek_write(file, data, offset)? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            count => (data, offset) = (&data[count..], offset + count as u64),
        }
    }
    Ok(())
}

/// The flag cannot stay set: with it, Linux appends even what is written at an offset.
#[cfg(unix)]
fn append(mut file: &fs::File, data: &[u8]) -> io::Result<u64> {
    use rustix::fs::{OFlags, fcntl_setfl};

    if data.is_empty() {
        return file.seek(SeekFrom::End(0));
    }
    fcntl_setfl(file, OFlags::APPEND)?;
    let written = io::Write::write_all(&mut file, data);
    fcntl_setfl(file, OFlags::empty())?;
    written.and_then(|()| file.stream_position())
}

#[cfg(windows)]
fn append(mut file: &fs::File, data: &[u8]) -> io::Result<u64> {
    let end = file.seek(SeekFrom::End(0))?;
    write_all_at(file, data, end).map(|()| end + data.len() as u64)
}
