//! Writing, for code that blocks.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use tokio::io::{AsyncReadExt, AsyncSeekExt, AsyncWriteExt};
use vfs_core::{Bytes, FileMut, Metadata, OpenOptions, Result, Status, Times, WritableFsExt};

use super::BlockingFs;
use super::runtime::Waiter;

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident($($bytes:ident),* $(; $value:ident: $type:ty)?) -> $output:ty;)*) => {$(
        $(#[$doc])*
        pub fn $name(&self, $($bytes: impl AsRef<[u8]>),* $(, $value: $type)?) -> Result<$output> {
            self.waiter.wait(self.view.$name($($bytes.as_ref()),* $(, $value)?))
        }
    )*};
}

/// Each is the operation of [`WritableFsExt`] with the same name.
impl BlockingFs {
    operations! {
        /// Makes `contents` all that a file holds, and creates the file if it is missing.
        write(path, contents) -> ();
        /// Copies a file's contents, and whether it is executable.
        copy(from, to) -> u64;
        /// Makes a directory, whose parent must exist.
        create_dir(path) -> ();
        /// Makes a directory and those on the way to it.
        create_dir_all(path) -> ();
        /// Removes a name of anything but a directory.
        remove_file(path) -> ();
        /// Removes an empty directory.
        remove_dir(path) -> ();
        /// Removes a directory and all that it holds.
        remove_dir_all(path) -> ();
        /// Moves a node within one mount.
        rename(from, to) -> ();
        /// Gives a file or a symbolic link a further name.
        hard_link(original, link) -> ();
        /// Makes a symbolic link to `target`.
        symlink(target, link) -> ();
        /// Sets the times of the node that `path` leads to.
        set_times(path; times: Times) -> ();
        /// Sets the times of the node at `path`, without following a link in its last part.
        set_symlink_times(path; times: Times) -> ();
        /// Sets the permission bits of the node that `path` leads to.
        set_mode(path; mode: u32) -> ();
    }

    /// Opens a file for reading and writing, empty, and creates it if it is missing.
    pub fn create(&self, path: impl AsRef<[u8]>) -> Result<BlockingFileMut> {
        let file = self.waiter.wait(self.view.create(path.as_ref()))?;
        Ok(BlockingFileMut { file, waiter: self.waiter.clone() })
    }

    /// Opens a file as `options` say.
    pub fn open_with(
        &self,
        path: impl AsRef<[u8]>,
        options: OpenOptions,
    ) -> Result<BlockingFileMut> {
        let file = self.waiter.wait(self.view.open_with(path.as_ref(), options))?;
        Ok(BlockingFileMut { file, waiter: self.waiter.clone() })
    }
}

/// An open [`FileMut`] that is [`Read`], [`Write`] and [`Seek`]. Its own methods are those of
/// `FileMut`, and do not move the offset.
#[derive(Clone, Debug)]
pub struct BlockingFileMut {
    file: FileMut,
    waiter: Waiter,
}

impl BlockingFileMut {
    /// Reads `len` bytes at `offset`, and fewer only at the end of the file.
    pub fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.waiter.wait(self.file.read_at(offset, len))
    }

    /// Writes at `offset`, and gives the count that was stored.
    pub fn write_at(&self, offset: u64, data: &[u8]) -> Result<usize> {
        self.waiter.wait(self.file.write_at(offset, data))
    }

    /// Writes all of `data` at `offset`, or as much as fits before the error.
    pub fn write_all_at(&self, offset: u64, data: &[u8]) -> Result<()> {
        self.waiter.wait(self.file.write_all_at(offset, data))
    }

    /// Writes at the end of the file, and gives the range that was filled.
    pub fn append(&self, data: &[u8]) -> Result<Range<u64>> {
        self.waiter.wait(self.file.append(data))
    }

    /// Cuts the file short, or extends it with zeros.
    pub fn set_len(&self, len: u64) -> Result<()> {
        self.waiter.wait(self.file.set_len(len))
    }

    /// Describes the file as it is now.
    pub fn metadata(&self) -> Result<Metadata> {
        self.waiter.wait(self.file.metadata())
    }

    /// All that `fstat` tells.
    pub fn status(&self) -> Result<(Metadata, Status)> {
        self.waiter.wait(self.file.status())
    }

    /// Sets the file's times.
    pub fn set_times(&self, times: Times) -> Result<()> {
        self.waiter.wait(self.file.set_times(times))
    }

    /// Waits until the contents and the metadata are on the disk.
    pub fn sync_all(&self) -> Result<()> {
        self.waiter.wait(self.file.sync_all())
    }

    /// Waits until the contents are on the disk.
    pub fn sync_data(&self) -> Result<()> {
        self.waiter.wait(self.file.sync_data())
    }
}

impl Read for BlockingFileMut {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.waiter.wait(self.file.read(buffer))
    }
}

impl Write for BlockingFileMut {
    fn write(&mut self, data: &[u8]) -> io::Result<usize> {
        self.waiter.wait(self.file.write(data))
    }

    /// Nothing is buffered.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Seek for BlockingFileMut {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.waiter.wait(self.file.seek(to))
    }
}
