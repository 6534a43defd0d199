//! Reading a bundle's stored bytes from front to back, while it is opened.

use std::io::{self, BufRead, Read};
use std::ops::Range;

use crate::archive::{RECORD, Stream};
use crate::fault::{Fault, Place};
use crate::storage::Source;
use crate::watch::Watch;

/// Reads start small after a jump and double while they run on, so that a tar of large files costs
/// a page for each header, and one of small files few system calls.
const READ_AHEAD: Range<usize> = 2 << 10..64 << 10;

/// A buffered cursor over part of a [`Source`]. It blocks.
#[derive(Debug)]
pub(crate) struct Input {
    source: Source,
    watch: Watch,
    position: u64,
    end: u64,
    buffer: Vec<u8>,
    /// The part of `buffer` that holds the bytes from `position` on.
    unread: Range<usize>,
    read_ahead: usize,
}

impl Input {
    pub(crate) fn new(source: &Source, part: Range<u64>, watch: &Watch) -> Self {
        Self {
            source: source.clone(),
            watch: watch.clone(),
            position: part.start,
            end: part.end,
            buffer: Vec::new(),
            unread: 0..0,
            read_ahead: READ_AHEAD.start,
        }
    }

    pub(crate) fn remaining(&self) -> u64 {
        self.end - self.position
    }

    /// The next `len` bytes, or all that are left, without moving on. `len` is at most a header's.
    pub(crate) fn peek(&mut self, len: usize) -> Result<&[u8], Fault> {
        let len = self.at_most(len);
        if self.unread.len() < len {
            self.refill()?;
        }
        Ok(&self.buffer[self.unread.start..][..len])
    }

    fn at_most(&self, len: usize) -> usize {
        self.remaining().min(len as u64) as usize
    }

    fn refill(&mut self) -> Result<(), Fault> {
        self.watch.report(self.position, self.end)?;
        let len = self.at_most(self.read_ahead);
        if self.buffer.len() < len {
            self.buffer.resize(len, 0);
        }
        self.source.blocking_read(self.position, &mut self.buffer[..len])?;
        self.unread = 0..len;
        self.read_ahead = READ_AHEAD.end.min(2 * self.read_ahead);
        Ok(())
    }
}

impl Stream for Input {
    fn position(&self) -> u64 {
        self.position
    }

    fn place(&self) -> Place {
        Place::Stored(self.position)
    }

    fn fill(&mut self, record: &mut [u8; RECORD]) -> Result<usize, Fault> {
        let next = self.peek(RECORD)?;
        let len = next.len();
        record[..len].copy_from_slice(next);
        self.consume(len);
        Ok(len)
    }

    fn skip(&mut self, len: u64) -> Result<bool, Fault> {
        let (fits, len) = (len <= self.remaining(), len.min(self.remaining()));
        if len > (self.unread.len() + READ_AHEAD.start) as u64 {
            self.read_ahead = READ_AHEAD.start;
        }
        self.unread.start += len.min(self.unread.len() as u64) as usize;
        self.position += len;
        Ok(fits)
    }
}

impl BufRead for Input {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.peek(1)?;
        Ok(&self.buffer[self.unread.clone()])
    }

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
