//! The syntax of tar, in all its dialects.

mod header;
mod pax;
mod scanner;
mod sparse;
pub(crate) mod write;

pub(crate) use header::Header;
pub(crate) use scanner::{Body, Ending, Entry, Scanner};
pub(crate) use sparse::SparseMap;

use crate::fault::{Fault, Place};

/// The size of a header, and the unit that data is padded to.
pub(crate) const RECORD: usize = 512;

/// The bytes of a tar, from front to back.
pub(crate) trait Stream {
    /// How many bytes have been read or skipped.
    fn position(&self) -> u64;

    /// The current position, as a message should name it.
    fn place(&self) -> Place;

    /// Fills `record`, or as much of it as the stream has left, and returns the count.
    fn fill(&mut self, record: &mut [u8; RECORD]) -> Result<usize, Fault>;

    /// Passes over `len` bytes. Returns false if the stream ends first.
    fn skip(&mut self, len: u64) -> Result<bool, Fault>;
}

/// The zeros that follow `len` bytes of data.
pub(crate) fn padding(len: u64) -> usize {
    (len.wrapping_neg() % RECORD as u64) as usize
}

pub(crate) fn is_zeros(bytes: &[u8]) -> bool {
    // Without an early exit the loop is vectorised.
    bytes.iter().fold(0, |seen, byte| seen | byte) == 0
}
