//! Finds each header, and judges what is there when there is none.

use vfs_bundle::fault::{Place, cut, damaged};
use vfs_core::Result;

use super::{Header, RECORD, Stream, is_zeros};
use crate::foreign::not_a_tar;

/// What came after the last entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    /// An end marker, and nothing but zeros after it.
    Marker,
    /// The stream ended where a header could have begun.
    NoMarker,
    /// An end marker, and then a header that was not read.
    Archive(Place),
    /// An end marker, and then something else.
    Junk(Place),
    /// One zero record where an end marker has two, and then data but no header. It may be the
    /// wiped header of the last entry, but some writers end a tar like this.
    LoneZero(Place),
    /// One zero record, and a header somewhere after it.
    Wiped(Place),
}

impl Ending {
    /// Fails if what looked like the end is damage.
    pub(crate) fn check(self) -> Result<()> {
        match self {
            Self::Wiped(at) => {
                Err(damaged("a tar header is all zeros, and more entries follow it", at))
            }
            _ => Ok(()),
        }
    }
}

#[derive(Debug)]
pub(super) struct Headers {
    pub(super) last: Header,
    /// Meaningful once [`Self::read`] has returned `None`.
    pub(super) ending: Ending,
    read_past_end: bool,
    seen_any: bool,
    /// Records of zeros that were passed in search of an entry's data, which was not there.
    zeros_passed: u64,
}

impl Headers {
    pub(super) fn new(read_past_end: bool) -> Self {
        let (last, ending) = (Header::BLANK, Ending::NoMarker);
        Self { last, ending, read_past_end, seen_any: false, zeros_passed: 0 }
    }

    /// Reads the next header and returns its place, or sets the ending. After an extended header
    /// it never reads past zeros, which would carry that over to some other entry.
    pub(super) fn read(
        &mut self,
        stream: &mut impl Stream,
        is_extended: bool,
    ) -> Result<Option<Place>> {
        let reads_on = self.read_past_end && !is_extended;
        let (start, mut zero_records) = (stream.place(), std::mem::take(&mut self.zeros_passed));
        loop {
            let at = stream.place();
            let len = stream.fill(&mut self.last.0)?;
            if len == RECORD && self.last.is_valid() {
                if zero_records > 0 && !reads_on {
                    self.ending =
                        if zero_records == 1 { Ending::Wiped(start) } else { Ending::Archive(at) };
                    return Ok(None);
                }
                self.seen_any = true;
                return Ok(Some(at));
            }
            if len == RECORD && is_zeros(&self.last.0) {
                zero_records += 1;
                continue;
            }
            self.last.0[len..].fill(0);
            self.ending = match self.judge(at, len, zero_records > 0, stream.place())? {
                Ending::Junk(_) if zero_records == 1 => self.judge_lone_zero(stream, start)?,
                ending => ending,
            };
            return Ok(None);
        }
    }

    /// For an entry whose type has no data but whose header claims `size` bytes. Some writers mean
    /// it and others do not, so what follows decides: if it is data, it is passed and its offset is
    /// returned.
    pub(super) fn pass_doubtful_data(
        &mut self,
        stream: &mut impl Stream,
        size: u64,
    ) -> Result<Option<u64>> {
        let (start, records) = (stream.position(), size.div_ceil(RECORD as u64));
        for zeros in 0..=records {
            let next = stream.peek_record()?;
            let is_blank = is_zeros(next);
            if is_blank && next.len() == RECORD && zeros < records {
                stream.skip(RECORD as u64)?;
                continue;
            }
            if is_blank || (Header::starts(next) && zeros < records) {
                self.zeros_passed = zeros;
                return Ok(None);
            }
            if !stream.skip(size.saturating_sub(zeros * RECORD as u64))? {
                return Err(cut("the data of an entry", stream.place()));
            }
            stream.skip(super::padding(stream.position() - start) as u64)?;
            break;
        }
        Ok(Some(start))
    }

    /// Decides what it means that the `len` bytes from `at` to `end` are not a header.
    fn judge(&self, at: Place, len: usize, past_marker: bool, end: Place) -> Result<Ending> {
        let looks_like_tar = self.seen_any || self.last.has_magic();
        let ignored = past_marker && !(self.read_past_end && self.last.has_magic());
        match (is_zeros(&self.last.0), past_marker) {
            (true, true) => Ok(Ending::Marker),
            _ if !looks_like_tar => Err(not_a_tar(&self.last.0[..len], at)),
            (true, false) => Ok(Ending::NoMarker),
            _ if ignored => Ok(Ending::Junk(at)),
            _ if len < RECORD => Err(cut("a tar header", end)),
            _ => Err(damaged("a tar header has a wrong checksum", at)),
        }
    }

    /// Searches the rest of the stream for a header, which shows that the tar did not end at `at`.
    fn judge_lone_zero(&mut self, stream: &mut impl Stream, at: Place) -> Result<Ending> {
        while stream.fill(&mut self.last.0)? == RECORD {
            if self.last.is_valid() {
                return Ok(Ending::Wiped(at));
            }
        }
        Ok(Ending::LoneZero(at))
    }
}
