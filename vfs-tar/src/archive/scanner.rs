//! Turns a stream of headers into entries.
//!
//! The `tar` crate's iterator is not used: it leaves PAX sparse files and global headers to its
//! caller, splits PAX records at newlines and refuses blank numbers.

use std::ops::Range;
use std::time::SystemTime;

use vfs_bundle::Warnings;
use vfs_bundle::fault::{Place, cut, damaged, excerpt};
use vfs_bundle::limits::{Budget, Limit};
use vfs_core::{Error, Result};

use super::ending::{Ending, Headers};
use super::header::{Header, until_nul};
use super::pax::Pax;
use super::sparse::{MapReader, SparseMap};
use super::{RECORD, Stream, padding};
use crate::foreign::unsupported;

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
    HardLink {
        original: &'a [u8],
        /// New contents for all the names of the file, which only a PAX archive can bring.
        data: Option<Range<u64>>,
    },
    /// A FIFO or a device.
    Special,
    /// An entry that cannot be served, and why.
    Unusable(&'static str),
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
    headers: Headers,
    overrides: Overrides,
    global_modified: Option<SystemTime>,
    is_pax: bool,
    joined_path: Vec<u8>,
}

impl<'s, S: Stream> Scanner<'s, S> {
    pub(crate) fn new(stream: &'s mut S, max_header: Limit, read_past_end: bool) -> Self {
        Self {
            stream,
            max_header,
            headers: Headers::new(read_past_end),
            overrides: Overrides::default(),
            global_modified: None,
            is_pax: false,
            joined_path: Vec::new(),
        }
    }

    /// Meaningful once [`Self::next`] has returned `None`.
    pub(crate) fn ending(&self) -> Ending {
        self.headers.ending
    }

    /// The next entry, with the stream already past its data. Sparse maps are charged to `budget`.
    pub(crate) fn next(
        &mut self,
        budget: &mut Budget,
        warnings: &mut Warnings,
    ) -> Result<Option<Entry<'_>>> {
        if self.overrides.pending {
            self.overrides = Overrides::default();
        }
        while let Some(at) = self.headers.read(self.stream, self.overrides.pending)? {
            match self.headers.last.type_flag() {
                b'x' | b'X' => self.overrides.pax = self.read_pax(at)?,
                b'L' => self.overrides.long_name = Some(self.read_extension(at)?),
                b'K' => self.overrides.long_link = Some(self.read_extension(at)?),
                b'g' => {
                    self.read_global(at, warnings)?;
                    continue;
                }
                // A Solaris ACL, for the entry after it.
                b'A' => self.skip_unlisted(self.headers.last.size(), at)?,
                // A volume label, Solaris extended attributes and star's inode records.
                b'V' | b'E' | b'I' => {
                    self.skip_unlisted(self.overrides.pax.size.or(self.headers.last.size()), at)?;
                    self.overrides = Overrides::default();
                    continue;
                }
                _ => return self.read_entry(at, budget, warnings).map(Some),
            }
            self.overrides.pending = true;
        }
        if self.overrides.pending {
            self.ending().check()?;
            if self.ending() == Ending::NoMarker {
                return Err(cut("an entry that has only its extended header", self.stream.place()));
            }
            warnings.about_bundle("the last entry has only its extended header, and is left out");
        }
        Ok(None)
    }

    fn read_global(&mut self, at: Place, warnings: &mut Warnings) -> Result<()> {
        let (pax, header) = (self.read_pax(at)?, &self.headers.last);
        self.global_modified = pax.modified.or(self.global_modified);
        let name = header.path(&mut self.joined_path);
        if pax.is_malformed {
            warnings.about_entry(
                name,
                "a record of this global PAX header is malformed, and is ignored",
            );
        }
        // GNU tar applies these to every entry that follows, and bsdtar to none.
        if pax.path.is_some() || pax.link.is_some() || pax.size.is_some() {
            warnings.about_entry(
                name,
                "this global PAX header sets a path or a size, which is ignored",
            );
        }
        Ok(())
    }

    fn read_pax(&mut self, at: Place) -> Result<Pax> {
        self.is_pax = true;
        Ok(Pax::parse(&self.read_extension(at)?))
    }

    fn read_extension(&mut self, at: Place) -> Result<Vec<u8>> {
        let size = self.headers.last.size().ok_or_else(|| bad_size(at))?;
        self.max_header.admit(size, at)?;
        // Grown as the bytes arrive, so that a raised limit does not let a bare number claim
        // memory.
        let mut body = Vec::new();
        let mut record = [0; RECORD];
        while (body.len() as u64) < size {
            if self.stream.fill(&mut record)? < RECORD {
                return Err(cut("an extended header", self.stream.place()));
            }
            body.extend_from_slice(&record);
        }
        body.truncate(body.len() - padding(size));
        Ok(body)
    }

    fn skip_unlisted(&mut self, size: Option<u64>, at: Place) -> Result<()> {
        let size = size.ok_or_else(|| bad_size(at))?;
        skip_data(self.stream, size, self.headers.last.path(&mut self.joined_path))
    }

    fn read_entry(
        &mut self,
        at: Place,
        budget: &mut Budget,
        warnings: &mut Warnings,
    ) -> Result<Entry<'_>> {
        let Self {
            stream, headers, overrides: Overrides { pax, long_name, long_link, .. }, ..
        } = self;
        let (flag, size) = (headers.last.type_flag(), pax.size.or(headers.last.size()));
        let extended =
            (pax.sparse_name.as_deref().or(pax.path.as_deref())).or(long_name.as_deref());
        let extended = extended.map(until_nul);
        let has_slash = extended.unwrap_or(headers.last.name()).ends_with(b"/");
        // Before there was a type for directories, the slash alone marked one.
        let is_plain = !matches!(flag, b'1'..=b'6' | b'D' | b'M' | b'N' | b'S');
        let has_no_data = matches!(flag, b'1'..=b'6') || (is_plain && has_slash);
        let stray = match size {
            Some(size @ 1..) if has_no_data => {
                headers.pass_doubtful_data(*stream, size)?.map(|start| start..start + size)
            }
            _ => None,
        };

        let header = &headers.last;
        let path = extended.unwrap_or_else(|| header.path(&mut self.joined_path));
        let link = || pax.link.as_deref().or(long_link.as_deref()).map_or(header.link(), until_nul);
        if pax.is_malformed && !pax.has_broken_map {
            warnings.about_entry(path, "a PAX record is malformed, and is ignored");
        }
        if stray.is_some() && !(flag == b'1' && self.is_pax) {
            warnings.about_entry(path, "it has data, which is ignored for its type");
        }
        let body = match flag {
            b'1' => Body::HardLink { original: link(), data: stray.filter(|_| self.is_pax) },
            b'2' => Body::Symlink(link()),
            b'3' | b'4' | b'6' => Body::Special,
            _ if has_no_data => Body::Directory,
            _ => {
                let (size, map) = (size.ok_or_else(|| bad_size(at))?, MapReader::new(budget, at));
                let (body, left) = read_body(*stream, header, pax, size, map)?;
                skip_data(*stream, left, path)?;
                body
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
) -> Result<(Body<'static>, u64)> {
    let (real_size, stored) = match (header.type_flag(), pax.sparse_size, pax.sparse_major) {
        (b'D', ..) => return Ok((Body::Directory, size)),
        (b'M', ..) => return Ok((Body::Unusable("it continues a file from another volume"), size)),
        (b'N', ..) => return Ok((Body::Unusable("it is an obsolete GNU list of renames"), size)),
        (b'S', ..) if header.is_gnu() => (map.read_gnu(header, stream)?, size),
        (b'S', ..) if header.is_star() => {
            return Err(unsupported("a tar with star's own form of sparse files"));
        }
        _ if pax.has_broken_map => {
            return Ok((Body::Unusable("its sparse map is malformed"), size));
        }
        // POSIX has a reader take any type that it does not know for a regular file.
        (_, real_size, 0)
            if pax.sparse_map.is_empty() && real_size.is_none_or(|real| real == size) =>
        {
            return Ok((Body::File { offset: stream.position(), size }, size));
        }
        (_, Some(real_size), 0) => map.push_listed(&pax.sparse_map).map(|()| (real_size, size))?,
        (_, Some(real_size), 1) => (real_size, map.read_lines(stream, size)?),
        _ => return Ok((Body::Unusable("its sparse form is unknown"), size)),
    };
    Ok((Body::Sparse(map.finish(real_size, stream.position(), stored)?), stored))
}

fn skip_data(stream: &mut impl Stream, size: u64, path: &[u8]) -> Result<()> {
    if stream.skip(size)? {
        // If the padding is missing, so is the end marker, which gets the warning.
        return stream.skip(padding(size) as u64).map(drop);
    }
    Err(cut(format!("the data of {}", excerpt(path)), stream.place()))
}

fn bad_size(at: Place) -> Error {
    damaged("a tar header's size is not a number", at)
}
