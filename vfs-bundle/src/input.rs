//! Reading a bundle's stored bytes from front to back, while it is opened.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use vfs_core::Result;

use crate::fault::Place;
use crate::storage::Source;
use crate::watch::Watch;

/// Reads start small after a jump and double while they run on, so that a tar of large files costs
/// a page for each header, and one of small files few system calls.
const READ_AHEAD: Range<usize> = 2 << 10..64 << 10;

/// The same for a foreign file, where a read costs far more.
const FOREIGN_READ_AHEAD: Range<usize> = 16 << 10..4 << 20;

/// A buffered cursor over part of a [`Source`]. It blocks.
#[derive(Debug)]
pub struct Input {
    source: Source,
    watch: Watch,
    position: u64,
    end: u64,
    buffer: Vec<u8>,
    /// The part of `buffer` that holds the bytes from `position` on.
    unread: Range<usize>,
    read_ahead: usize,
    read_ahead_range: Range<usize>,
}

impl Input {
    pub fn new(source: &Source, part: Range<u64>, watch: &Watch) -> Self {
        let range = if source.is_foreign() { FOREIGN_READ_AHEAD } else { READ_AHEAD };
        Self {
            source: source.clone(),
            watch: watch.clone(),
            position: part.start,
            end: part.end,
            buffer: Vec::new(),
            unread: 0..0,
            read_ahead: range.start,
            read_ahead_range: range,
        }
    }

    #[inline]
    pub fn position(&self) -> u64 {
        self.position
    }

    #[inline]
    pub fn place(&self) -> Place {
        Place::Stored(self.position)
    }

    #[inline]
    pub fn remaining(&self) -> u64 {
        self.end - self.position
    }

    /// The next `len` bytes, or all that are left, without moving on. `len` is at most a header's.
    #[inline]
    pub fn peek(&mut self, len: usize) -> Result<&[u8]> {
        let len = self.at_most(len);
        if self.unread.len() < len {
            self.refill(len)?;
        }
        Ok(&self.buffer[self.unread.start..][..len])
    }

    /// Passes over `len` bytes. Returns false if the input ends first.
    #[inline]
    pub fn skip(&mut self, len: u64) -> bool {
        let (fits, len) = (len <= self.remaining(), len.min(self.remaining()));
        if len > (self.unread.len() + self.read_ahead_range.start) as u64 {
            self.read_ahead = self.read_ahead_range.start;
        }
        self.unread.start += len.min(self.unread.len() as u64) as usize;
        self.position += len;
        fits
    }

    #[inline]
    fn at_most(&self, len: usize) -> usize {
        self.remaining().min(len as u64) as usize
    }

    fn refill(&mut self, least: usize) -> Result<()> {
        self.watch.report(self.position, self.end)?;
        let len = self.at_most(match self.source.held_len(self.position) {
            held if held >= least => held.min(self.read_ahead),
            _ => self.read_ahead,
        });
        if self.buffer.len() < len {
            self.buffer.resize(len, 0);
        }
        self.watch.read(&self.source, self.position, &mut self.buffer[..len])?;
        self.unread = 0..len;
        self.read_ahead = self.read_ahead_range.end.min(2 * self.read_ahead);
        Ok(())
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(&self.buffer[self.unread.clone()])
    }

    #[inline]
    fn consume(&mut self, len: usize) {
        self.unread.start += len;
        self.position += len as u64;
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}
