//! Sparse files: the map of where a file has data, in the four forms that GNU tar has written.

use std::array;
use std::ops::Range;

use vfs_bundle::fault::{Place, cut, damaged};
use vfs_bundle::limits::Budget;
use vfs_core::{Error, Result};

use super::header::{Header, unsigned};
use super::pax::decimal;
use super::{RECORD, Stream};

const GNU_PAIRS: Range<usize> = 386..482;
const GNU_CONTINUES: usize = 482;
const GNU_REAL_SIZE: Range<usize> = 483..495;
const EXTENSION_PAIRS: Range<usize> = 0..504;
const EXTENSION_CONTINUES: usize = 504;
const MAX_DIGITS: usize = 20;
/// What keeping a map costs besides its extents: itself, two allocations and a slot in a table.
const MAP_OVERHEAD: usize = 128;

/// A run of data between holes.
#[derive(Debug)]
struct Extent {
    /// Where it starts in the file.
    start: u64,
    len: u64,
    /// Where it starts in the tar.
    stored_at: u64,
}

/// Extents in order, none empty, none overlapping and all inside `size`.
#[derive(Debug)]
pub(crate) struct SparseMap {
    pub(crate) size: u64,
    extents: Box<[Extent]>,
}

impl SparseMap {
    /// Each extent's start in the file, its length and its start in the tar.
    pub(crate) fn extents(&self) -> impl ExactSizeIterator<Item = [u64; 3]> {
        self.extents.iter().map(|extent| [extent.start, extent.len, extent.stored_at])
    }

    /// Undoes [`extents`](Self::extents). `None` unless all are there, in order and in bounds.
    pub(crate) fn restore(
        size: u64,
        extents: impl Iterator<Item = Option<[u64; 3]>>,
        tar_size: u64,
    ) -> Option<Self> {
        let mut end = 0;
        let extents = extents.map(|extent| {
            let [start, len, stored_at] =
                extent.filter(|&[start, len, _]| start >= end && len > 0)?;
            end = start.checked_add(len).filter(|&end| end <= size)?;
            (stored_at.checked_add(len)? <= tar_size).then_some(Extent { start, len, stored_at })
        });
        Some(Self { size, extents: extents.collect::<Option<_>>()? })
    }

    /// Where the tar holds the file's byte at `offset`, unless it is in a hole, and how far that
    /// extent or hole goes on.
    pub(crate) fn locate(&self, offset: u64) -> (Option<u64>, u64) {
        let next = self.extents.partition_point(|extent| extent.start + extent.len <= offset);
        match self.extents.get(next) {
            None => (None, self.size - offset),
            Some(extent) if offset < extent.start => (None, extent.start - offset),
            Some(extent) => {
                let inside = offset - extent.start;
                (Some(extent.stored_at + inside), extent.len - inside)
            }
        }
    }
}

/// Collects and checks the map of the entry at `at`.
pub(super) struct MapReader<'a> {
    extents: Vec<Extent>,
    stored: u64,
    end: u64,
    budget: &'a mut Budget,
    at: Place,
}

impl<'a> MapReader<'a> {
    pub(super) fn new(budget: &'a mut Budget, at: Place) -> Self {
        Self { extents: Vec::new(), stored: 0, end: 0, budget, at }
    }

    /// The old GNU form: pairs in the header, and in extension records after it. Returns the
    /// file's real size.
    pub(super) fn read_gnu(&mut self, header: &Header, stream: &mut impl Stream) -> Result<u64> {
        self.push_octal(&header.0[GNU_PAIRS])?;
        let mut continues = header.0[GNU_CONTINUES] != 0;
        while continues {
            let extension = self.read_record(stream)?;
            self.push_octal(&extension[EXTENSION_PAIRS])?;
            continues = extension[EXTENSION_CONTINUES] != 0;
        }
        unsigned(&header.0[GNU_REAL_SIZE]).ok_or_else(|| self.malformed())
    }

    /// The PAX forms 0.0 and 0.1: numbers that the extended header held.
    pub(super) fn push_listed(&mut self, numbers: &[u64]) -> Result<()> {
        let (pairs, []) = numbers.as_chunks() else { return Err(self.malformed()) };
        pairs.iter().try_for_each(|&[start, len]| self.push(start, len))
    }

    /// The PAX form 1.0: a count and that many pairs, a number a line, at the front of the entry's
    /// `stored` bytes. Returns how many of those are left.
    pub(super) fn read_lines(&mut self, stream: &mut impl Stream, mut stored: u64) -> Result<u64> {
        let mut record: Option<array::IntoIter<u8, RECORD>> = None;
        let mut next_number = |this: &Self| {
            let mut digits = Vec::with_capacity(MAX_DIGITS);
            loop {
                match record.as_mut().and_then(Iterator::next) {
                    Some(b'\n') => return decimal(&digits).ok_or_else(|| this.malformed()),
                    Some(_) if digits.len() == MAX_DIGITS => return Err(this.malformed()),
                    Some(digit) => digits.push(digit),
                    None => {
                        stored =
                            stored.checked_sub(RECORD as u64).ok_or_else(|| this.malformed())?;
                        record = Some(this.read_record(stream)?.into_iter());
                    }
                }
            }
        };
        for _ in 0..next_number(self)? {
            let (start, len) = (next_number(self)?, next_number(self)?);
            self.push(start, len)?;
        }
        Ok(stored)
    }

    /// Ties the map to a file of `size` bytes, of which `stored` lie at `offset` in the tar.
    pub(super) fn finish(mut self, size: u64, offset: u64, stored: u64) -> Result<SparseMap> {
        if self.end > size || self.stored != stored || i64::try_from(size).is_err() {
            return Err(damaged("a sparse map does not fit its file", self.at));
        }
        self.budget.spend(MAP_OVERHEAD, self.at)?;
        self.extents.iter_mut().for_each(|extent| extent.stored_at += offset);
        Ok(SparseMap { size, extents: self.extents.into() })
    }

    fn push_octal(&mut self, pairs: &[u8]) -> Result<()> {
        pairs.chunks_exact(24).take_while(|pair| pair[0] != 0).try_for_each(|pair| {
            let (start, len) =
                unsigned(&pair[..12]).zip(unsigned(&pair[12..])).ok_or_else(|| self.malformed())?;
            self.push(start, len)
        })
    }

    fn push(&mut self, start: u64, len: u64) -> Result<()> {
        // Empty extents are charged too, or a map of nothing else could go on without end.
        self.budget.spend(size_of::<Extent>(), self.at)?;
        if len == 0 {
            return Ok(());
        }
        let end = start.checked_add(len).filter(|_| start >= self.end);
        self.end = end.ok_or_else(|| damaged("a sparse map is out of order", self.at))?;
        self.extents.push(Extent { start, len, stored_at: self.stored });
        self.stored += len;
        Ok(())
    }

    fn read_record(&self, stream: &mut impl Stream) -> Result<[u8; RECORD]> {
        let mut record = [0; RECORD];
        match stream.fill(&mut record)? {
            RECORD => Ok(record),
            _ => Err(cut("a sparse map", stream.place())),
        }
    }

    fn malformed(&self) -> Error {
        damaged("a sparse map is malformed", self.at)
    }
}
