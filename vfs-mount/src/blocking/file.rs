//! An open file for code that blocks.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncSeekExt};
use vfs_core::{Bytes, File, Result};

use super::runtime::Waiter;

/// An open [`File`] that is [`Read`], [`BufRead`] and [`Seek`].
#[derive(Clone, Debug)]
pub struct BlockingFile {
    pub(super) file: File,
    pub(super) waiter: Waiter,
}

impl BlockingFile {
    /// The length in bytes.
    pub fn size(&self) -> u64 {
        self.file.size()
    }

    /// See [`File::read_at`]. It does not move the offset.
    pub fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.waiter.wait(self.file.read_at(offset, len))
    }
}

impl Read for BlockingFile {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.waiter.wait(self.file.read(buffer))
    }
}

impl BufRead for BlockingFile {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.waiter.wait(self.file.fill_buf())
    }

    fn consume(&mut self, len: usize) {
        self.file.consume(len);
    }
}

impl Seek for BlockingFile {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.waiter.wait(self.file.seek(to))
    }
}
