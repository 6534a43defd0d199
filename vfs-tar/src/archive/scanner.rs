//! Turns a stream of headers into entries.
//!
//! The `tar` crate's iterator is not used: it leaves PAX sparse files and global headers to its
//! caller, splits PAX records at newlines and refuses blank numbers.

use std::time::SystemTime;

use super::header::{Header, until_nul};
use super::pax::Pax;
use super::sparse::{MapReader, SparseMap};
use super::{RECORD, Stream, is_zeros, padding};
use crate::fault::{Fault, Place, excerpt};
use crate::limits::{Budget, Limit};

/// One member of a tar, with the headers that describe it applied.
#[derive(Debug)]
pub(crate) struct Entry<'a> {
    pub(crate) at: Place,
    pub(crate) path: &'a [u8],
    pub(crate) mode: Option<u32>,
    pub(crate) modified: Option<SystemTime>,
    pub(crate) body: Body<'a>,
}

#[derive(Debug)]
pub(crate) enum Body<'a> {
    File {
        offset: u64,
        size: u64,
    },
    Sparse(SparseMap),
    Directory,
    Symlink(&'a [u8]),
    HardLink(&'a [u8]),
    /// A FIFO or a device.
    Special,
    /// An entry that cannot be served, and why.
    Unusable(&'static str),
}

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
    pub(crate) fn check(self) -> Result<(), Fault> {
        match self {
            Self::Wiped(at) => {
                Err(Fault::damaged("a tar header is all zeros, and more entries follow it", at))
            }
            _ => Ok(()),
        }
    }
}

/// What extension headers have said about the entry that is still to come.
#[derive(Debug, Default)]
struct Overrides {
    pending: bool,
    pax: Pax,
    long_name: Option<Vec<u8>>,
    long_link: Option<Vec<u8>>,
}

#[derive(Debug)]
pub(crate) struct Scanner<'s, S> {
    stream: &'s mut S,
    max_header: Limit,
    read_past_end: bool,
    header: Header,
    overrides: Overrides,
    global_modified: Option<SystemTime>,
    joined_path: Vec<u8>,
    seen_header: bool,
    ending: Ending,
}

impl<'s, S: Stream> Scanner<'s, S> {
    pub(crate) fn new(stream: &'s mut S, max_header: Limit, read_past_end: bool) -> Self {
        Self {
            stream,
            max_header,
            read_past_end,
            header: Header::BLANK,
            overrides: Overrides::default(),
            global_modified: None,
            joined_path: Vec::new(),
            seen_header: false,
            ending: Ending::NoMarker,
        }
    }

    /// Meaningful once [`Self::next`] has returned `None`.
    pub(crate) fn ending(&self) -> Ending {
        self.ending
    }

    /// The next entry, with the stream already past its data. Sparse maps are charged to `budget`.
    pub(crate) fn next(&mut self, budget: &mut Budget) -> Result<Option<Entry<'_>>, Fault> {
        if self.overrides.pending {
            self.overrides = Overrides::default();
        }
        while let Some(at) = self.read_header()? {
            match self.header.type_flag() {
                b'x' | b'X' => self.overrides.pax = self.read_pax(at)?,
                b'L' => self.overrides.long_name = Some(self.read_extension(at)?),
                b'K' => self.overrides.long_link = Some(self.read_extension(at)?),
                b'g' => {
                    self.global_modified = self.read_pax(at)?.modified.or(self.global_modified);
                    continue;
                }
                // A Solaris ACL, for the entry after it.
                b'A' => self.skip_unlisted(self.header.size(), at)?,
                // A volume label, Solaris extended attributes and star's inode records.
                b'V' | b'E' | b'I' => {
                    self.skip_unlisted(self.overrides.pax.size.or(self.header.size()), at)?;
                    self.overrides = Overrides::default();
                    continue;
                }
                _ => return self.read_entry(at, budget).map(Some),
            }
            self.overrides.pending = true;
        }
        if self.overrides.pending {
            self.ending.check()?;
            return Err(Fault::cut(
                "an entry that has only its extended header",
                self.stream.place(),
            ));
        }
        Ok(None)
    }

    /// Reads the next header and returns its place, or sets the ending.
    fn read_header(&mut self) -> Result<Option<Place>, Fault> {
        // An extended header must not be carried over zeros to some other entry.
        let reads_on = self.read_past_end && !self.overrides.pending;
        let (start, mut zero_records) = (self.stream.place(), 0_u64);
        loop {
            let at = self.stream.place();
            let len = self.stream.fill(&mut self.header.0)?;
            if len == RECORD && self.header.is_valid() {
                if zero_records > 0 && !reads_on {
                    self.ending =
                        if zero_records == 1 { Ending::Wiped(start) } else { Ending::Archive(at) };
                    return Ok(None);
                }
                self.seen_header = true;
                return Ok(Some(at));
            }
            let blank = is_zeros(&self.header.0[..len]);
            if blank && len == RECORD {
                zero_records += 1;
                continue;
            }
            self.header.0[len..].fill(0);
            self.ending = match self.judge_ending(at, len, blank, zero_records > 0)? {
                Ending::Junk(_) if zero_records == 1 => self.judge_lone_zero(start)?,
                ending => ending,
            };
            return Ok(None);
        }
    }

    /// Decides what it means that the `len` bytes at `at` are not a header.
    fn judge_ending(
        &self,
        at: Place,
        len: usize,
        blank: bool,
        past_marker: bool,
    ) -> Result<Ending, Fault> {
        let looks_like_tar = self.seen_header || self.header.has_magic();
        let ignored = past_marker && !(self.read_past_end && self.header.has_magic());
        match (blank, past_marker) {
            (true, true) => Ok(Ending::Marker),
            _ if !looks_like_tar => Err(Fault::NotAnArchive(at)),
            (true, false) => Ok(Ending::NoMarker),
            _ if ignored => Ok(Ending::Junk(at)),
            _ if len < RECORD => Err(Fault::cut("a tar header", self.stream.place())),
            _ => Err(Fault::damaged("a tar header has a wrong checksum", at)),
        }
    }

    /// Searches the rest of the stream for a header, which shows that the tar did not end at `at`.
    fn judge_lone_zero(&mut self, at: Place) -> Result<Ending, Fault> {
        while self.stream.fill(&mut self.header.0)? == RECORD {
            if self.header.is_valid() {
                return Ok(Ending::Wiped(at));
            }
        }
        Ok(Ending::LoneZero(at))
    }

    fn read_pax(&mut self, at: Place) -> Result<Pax, Fault> {
        Pax::parse(&self.read_extension(at)?)
            .ok_or_else(|| Fault::damaged("a PAX record is malformed", at))
    }

    fn read_extension(&mut self, at: Place) -> Result<Vec<u8>, Fault> {
        let size = self.header.size().ok_or_else(|| bad_size(at))?;
        self.max_header.check(size, at)?;
        // Grown as the bytes arrive, so that a raised limit does not let a bare number claim
        // memory.
        let mut body = Vec::new();
        let mut record = [0; RECORD];
        while (body.len() as u64) < size {
            if self.stream.fill(&mut record)? < RECORD {
                return Err(Fault::cut("an extended header", self.stream.place()));
            }
            body.extend_from_slice(&record);
        }
        body.truncate(body.len() - padding(size));
        Ok(body)
    }

    fn skip_unlisted(&mut self, size: Option<u64>, at: Place) -> Result<(), Fault> {
        let size = size.ok_or_else(|| bad_size(at))?;
        skip_data(self.stream, size, self.header.path(&mut self.joined_path))
    }

    fn read_entry(&mut self, at: Place, budget: &mut Budget) -> Result<Entry<'_>, Fault> {
        let Self { stream, header, overrides: Overrides { pax, long_name, long_link, .. }, .. } =
            self;
        let path = (pax.sparse_name.as_deref().or(pax.path.as_deref()))
            .or(long_name.as_deref().map(until_nul))
            .unwrap_or_else(|| header.path(&mut self.joined_path));
        let link =
            || pax.link.as_deref().or(long_link.as_deref().map(until_nul)).unwrap_or(header.link());
        let body = match header.type_flag() {
            // These never have data, whatever their size field says.
            b'1' => Body::HardLink(link()),
            b'2' => Body::Symlink(link()),
            b'3' | b'4' | b'6' => Body::Special,
            b'5' => Body::Directory,
            _ => {
                let size = pax.size.or(header.size()).ok_or_else(|| bad_size(at))?;
                let (body, left) =
                    read_body(*stream, header, pax, size, MapReader::new(budget, at))?;
                skip_data(*stream, left, path)?;
                match body {
                    Body::File { .. } if path.ends_with(b"/") => Body::Directory,
                    body => body,
                }
            }
        };
        let modified = pax.modified.or(self.global_modified).or_else(|| header.modified());
        Ok(Entry { at, path, mode: header.mode(), modified, body })
    }
}

/// Interprets an entry that has `size` bytes of data. Also returns how many of them are unread.
fn read_body(
    stream: &mut impl Stream,
    header: &Header,
    pax: &Pax,
    size: u64,
    mut map: MapReader<'_>,
) -> Result<(Body<'static>, u64), Fault> {
    let (real_size, stored) = match (header.type_flag(), pax.sparse_size, pax.sparse_major) {
        (b'D', ..) => return Ok((Body::Directory, size)),
        (b'M', ..) => return Ok((Body::Unusable("it continues a file from another volume"), size)),
        (b'N', ..) => return Ok((Body::Unusable("it is an obsolete GNU list of renames"), size)),
        (b'S', ..) if header.is_gnu() => (map.read_gnu(header, stream)?, size),
        (b'S', ..) => return Err(Fault::Unsupported("a tar with star's own form of sparse files")),
        (_, Some(real_size), 0) => map.push_listed(&pax.sparse_map).map(|()| (real_size, size))?,
        (_, Some(real_size), 1) => (real_size, map.read_lines(stream, size)?),
        // POSIX has a reader take any type that it does not know for a regular file.
        (_, None, 0) if pax.sparse_map.is_empty() => {
            return Ok((Body::File { offset: stream.position(), size }, size));
        }
        _ => return Ok((Body::Unusable("its sparse form is unknown"), size)),
    };
    Ok((Body::Sparse(map.finish(real_size, stream.position(), stored)?), stored))
}

fn skip_data(stream: &mut impl Stream, size: u64, path: &[u8]) -> Result<(), Fault> {
    if stream.skip(size.saturating_add(padding(size) as u64))? {
        return Ok(());
    }
    Err(Fault::cut(format!("the data of {}", excerpt(path)), stream.place()))
}

fn bad_size(at: Place) -> Fault {
    Fault::damaged("a tar header's size is not a number", at)
}
