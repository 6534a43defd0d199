//! An open file, as [`WritableDir`](crate::WritableDir)'s own methods give it.

use std::time::SystemTime;

use vfs_core::host::on_disk;
use vfs_core::{
    Bytes, Error, ErrorKind, File, FileHandle, Metadata, OpenOptions, Result, Status, Times,
};

use super::handle::Handle;

/// An open file of a [`WritableDir`](crate::WritableDir). Clones share it.
///
/// It has no cursor, and stays with the file when that is renamed or removed. Unlike a
/// [`File`](vfs_core::File), it sees the file grow.
///
/// A read or a write that the [`OpenOptions`] did not ask for is
/// [`PermissionDenied`](ErrorKind::PermissionDenied).
#[derive(Clone, Debug)]
pub struct WritableFile {
    pub(super) handle: Handle,
    pub(super) options: OpenOptions,
}

impl WritableFile {
    /// Reads `len` bytes at `offset`, and fewer only at the end of the file.
    ///
    /// # Errors
    ///
    /// One read returns at most 1 GiB.
    pub async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        require(self.options.reads(), "the file is not open for reading")?;
        let size = self.metadata().await?.size();
        File::live(size, std::sync::Arc::new(self.handle.clone())).read_at(offset, len).await
    }

    /// Writes all of `data` at `offset`. A gap before it reads as zeros.
    pub async fn write_at(&self, offset: u64, data: Bytes) -> Result<()> {
        self.write_all(Some(offset), data).await.map(drop)
    }

    /// Writes all of `data` at the end, and gives the offset just past it.
    ///
    /// On Unix, what other handles and processes append at the same time is not overwritten.
    pub async fn append(&self, data: Bytes) -> Result<u64> {
        match self.write_all(None, data).await? {
            Some(end) => Ok(end),
            None => Ok(self.metadata().await?.size()),
        }
    }

    /// Cuts the file short, or extends it with zeros.
    pub async fn set_len(&self, len: u64) -> Result<()> {
        self.require_writing()?;
        self.handle.set_len(len).await
    }

    /// Waits until the contents and the metadata are on the disk.
    pub async fn sync_all(&self) -> Result<()> {
        self.handle.sync(true).await
    }

    /// Waits until the contents are on the disk.
    pub async fn sync_data(&self) -> Result<()> {
        self.handle.sync(false).await
    }

    /// Describes the file as it is now, with the id that its [`HostDir`](crate::HostDir) gives it.
    pub async fn metadata(&self) -> Result<Metadata> {
        Ok(self.handle.inspect().await?.0)
    }

    /// Gives what the metadata leaves out.
    pub async fn status(&self) -> Result<Status> {
        Ok(self.handle.inspect().await?.1)
    }

    /// Sets the times that are given, and leaves the others.
    pub async fn set_times(
        &self,
        accessed: Option<SystemTime>,
        modified: Option<SystemTime>,
    ) -> Result<()> {
        self.handle.set_times(Times::new(accessed, modified)).await
    }

    /// Gives the offset just past the data, if there is any.
    async fn write_all(&self, offset: Option<u64>, mut data: Bytes) -> Result<Option<u64>> {
        self.require_writing()?;
        let handle = self.handle.clone();
        on_disk(move || {
            let mut end = None;
            while !data.is_empty() {
                let filled =
                    handle.blocking_write(offset.map(|first| end.unwrap_or(first)), &data)?;
                if filled.is_empty() {
                    return Err(std::io::Error::from(std::io::ErrorKind::WriteZero).into());
                }
                data = data.slice((filled.end - filled.start) as usize..);
                end = Some(filled.end);
            }
            Ok(end)
        })
        .await
    }

    fn require_writing(&self) -> Result<()> {
        require(self.options.writes(), "the file is not open for writing")
    }
}

fn require(allowed: bool, refusal: &'static str) -> Result<()> {
    if allowed { Ok(()) } else { Err(Error::new(ErrorKind::PermissionDenied, refusal)) }
}
