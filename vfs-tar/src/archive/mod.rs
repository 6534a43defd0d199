//! The syntax of tar, in all its dialects.

mod ending;
mod header;
mod pax;
mod scanner;
mod sparse;
pub(crate) mod write;

use std::io::BufRead;

pub(crate) use ending::Ending;
pub(crate) use header::Header;
pub(crate) use scanner::{Body, Entry, Scanner};
pub(crate) use sparse::SparseMap;

use vfs_bundle::input::Input;
use vfs_core::Result;

use vfs_bundle::fault::Place;

/// The size of a header, and the unit that data is padded to.
pub(crate) const RECORD: usize = 512;

/// The bytes of a tar, from front to back.
pub(crate) trait Stream {
    /// How many bytes have been read or skipped.
    fn position(&self) -> u64;

    /// The current position, as a message should name it.
    fn place(&self) -> Place;

    /// The next record, or as much of it as the stream has left, without moving on.
    fn peek_record(&mut self) -> Result<&[u8]>;

    /// Fills `record`, or as much of it as the stream has left, and returns the count.
    fn fill(&mut self, record: &mut [u8; RECORD]) -> Result<usize>;

    /// Passes over `len` bytes. Returns false if the stream ends first.
    fn skip(&mut self, len: u64) -> Result<bool>;
}

impl Stream for Input {
    fn position(&self) -> u64 {
        Input::position(self)
    }

    fn place(&self) -> Place {
        Input::place(self)
    }

    fn peek_record(&mut self) -> Result<&[u8]> {
        self.peek(RECORD)
    }

    fn fill(&mut self, record: &mut [u8; RECORD]) -> Result<usize> {
        let next = self.peek(RECORD)?;
        let len = next.len();
        record[..len].copy_from_slice(next);
        self.consume(len);
        Ok(len)
    }

    fn skip(&mut self, len: u64) -> Result<bool> {
        Ok(Input::skip(self, len))
    }
}

/// The zeros that follow `len` bytes of data.
pub(crate) fn padding(len: u64) -> usize {
    (len.wrapping_neg() % RECORD as u64) as usize
}

pub(crate) fn is_zeros(bytes: &[u8]) -> bool {
    // Without an early exit the loop is vectorised.
    bytes.iter().fold(0, |seen, byte| seen | byte) == 0
}
