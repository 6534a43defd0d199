//! The records at the end of a zip, which say where its central directory is.
//!
//! rawzip's locator is not used: it blocks, gives up at the first false signature, and does not
//! find a zip64 directory behind a stub.

use std::ops::Range;

use bytes::{Buf, Bytes};
use memchr::memmem;
use vfs_bundle::fault::{Place, cut, damaged};
use vfs_bundle::limits::Limit;
use vfs_bundle::opening::Opening;
use vfs_bundle::storage::Source;
use vfs_core::{Error, ErrorKind, Result};

use crate::member::LOCAL_SIGNATURE;

pub(crate) const SIGNATURE: &[u8] = b"PK\x05\x06";
pub(crate) const LEN: usize = 22;
const LOCATOR_SIGNATURE: &[u8] = b"PK\x06\x07";
const LOCATOR_LEN: u64 = 20;
const ZIP64_SIGNATURE: &[u8] = b"PK\x06\x06";
const ZIP64_LEN: u64 = 56;
const CENTRAL_SIGNATURE: &[u8] = b"PK\x01\x02";
const SPANNING_SIGNATURE: &[u8] = b"PK\x07\x08";

/// A script, a Windows, Linux or macOS program, and the header of a Java module.
const STUBS: [&[u8]; 5] = [b"#!", b"MZ", b"\x7fELF", b"\xcf\xfa\xed\xfe", b"JM"];

/// Covers the longest comment.
pub(crate) const TAIL: u64 = 66 << 10;
/// How much is searched for a zip that has something appended.
const LONG_TAIL: u64 = 4 << 20;
/// Trying a signature may cost a read.
const MAX_CANDIDATES: usize = 16;

#[derive(Debug)]
pub(crate) struct End {
    pub(crate) directory: Range<u64>,
    /// What the zip's own offsets fall short by, because something was put in front of it.
    pub(crate) shift: u64,
    /// It may have wrapped.
    pub(crate) entries: u64,
    /// Where the comment ends.
    pub(crate) last: u64,
    /// What was put in front, unless that is a program that runs or unpacks the zip.
    pub(crate) odd_prefix: Option<&'static str>,
}

/// What an end record says, and where it starts.
struct Claim {
    at: u64,
    disk: u32,
    entries: u64,
    size: u64,
    offset: u64,
}

impl End {
    pub(crate) async fn is_likely(opening: &mut Opening) -> Result<bool> {
        if starts_as_zip(&opening.head) {
            return Ok(true);
        }
        let (_, tail) = read_tail(&mut opening.source, TAIL).await?;
        Ok(memmem::find(&tail, SIGNATURE).is_some())
    }

    /// Takes the last end record that leads to a directory, and has the source hold that.
    pub(crate) async fn find(Opening { source, head, settings, .. }: &mut Opening) -> Result<Self> {
        let (mut searched, mut refused) = (source.size(), None);
        for len in [TAIL, LONG_TAIL] {
            let (start, tail) = read_tail(source, len).await?;
            let unsearched = (searched - start + SIGNATURE.len() as u64 - 1).min(tail.len() as u64);
            for at in
                memmem::rfind_iter(&tail[..unsearched as usize], SIGNATURE).take(MAX_CANDIDATES)
            {
                let Some(record) = tail[at..].first_chunk() else { continue };
                let at = start + at as u64;
                match Self::try_at(at, record, source, settings.limits.index).await? {
                    Some(end) => return end.judge(head, source.size()),
                    None => refused = refused.or(Some(at)),
                }
            }
            searched = start;
        }
        Err(match refused {
            Some(at) => damaged("the zip's end record leads to no directory", Place::Stored(at)),
            None if starts_as_zip(head) => no_directory(source.size()),
            None => {
                Error::new(ErrorKind::Corrupt, "not a zip archive: it has no central directory")
            }
        })
    }

    async fn try_at(
        at: u64,
        record: &[u8; LEN],
        source: &mut Source,
        limit: Limit,
    ) -> Result<Option<Self>> {
        let (claim, comment_len) = Claim::narrow(at, record);
        let Claim { at: records, disk, entries, size, offset } =
            Claim::wide(at, source).await?.unwrap_or(claim);
        // The directory ends where these records begin, unless there is junk between them.
        let starts = [records.checked_sub(size), Some(offset)].into_iter().flatten();
        for start in
            starts.filter(|&start| start >= offset && start.saturating_add(size) <= records)
        {
            let directory = start..start + size;
            if size <= limit.max {
                source.hold(directory.clone()).await?;
            }
            let is_directory = match size {
                0 => entries == 0 && records == offset,
                _ => source.read(start, CENTRAL_SIGNATURE.len()).await? == CENTRAL_SIGNATURE,
            };
            if !is_directory {
                continue;
            } else if disk != 0 {
                return Err(split());
            }
            limit.admit(size, Place::Stored(start))?;
            let last = at + LEN as u64 + u64::from(comment_len);
            return Ok(Some(Self {
                directory,
                shift: start - offset,
                entries,
                last,
                odd_prefix: None,
            }));
        }
        Ok(None)
    }

    /// In a zip that is cut, the last end record may be that of a zip stored inside it.
    fn judge(self, head: &[u8], size: u64) -> Result<Self> {
        let odd_prefix = match head {
            _ if self.shift == 0 || STUBS.iter().any(|magic| head.starts_with(magic)) => None,
            _ if !head.starts_with(LOCAL_SIGNATURE) => Some("other data"),
            _ if self.last < size => return Err(no_directory(size)),
            _ => Some("another zip"),
        };
        Ok(Self { odd_prefix, ..self })
    }
}

impl Claim {
    /// Also gives the length of the comment.
    fn narrow(at: u64, record: &[u8; LEN]) -> (Self, u16) {
        let mut fields = &record[SIGNATURE.len()..];
        let disk = fields.get_u16_le().into();
        fields.advance(4);
        let entries = fields.get_u16_le().into();
        let (size, offset) = (fields.get_u32_le().into(), fields.get_u32_le().into());
        (Self { at, disk, entries, size, offset }, fields.get_u16_le())
    }

    /// The zip64 record that belongs to the end record at `end`, if there is one.
    async fn wide(end: u64, source: &Source) -> Result<Option<Self>> {
        let Some(usual) = end.checked_sub(LOCATOR_LEN + ZIP64_LEN) else { return Ok(None) };
        let locator = source.read(end - LOCATOR_LEN, LOCATOR_LEN as usize).await?;
        let Some(fields) = locator.strip_prefix(LOCATOR_SIGNATURE) else { return Ok(None) };
        let stated = (&fields[4..]).get_u64_le();
        for at in [usual, stated.min(usual)] {
            let record = source.read(at, ZIP64_LEN as usize).await?;
            if record.starts_with(ZIP64_SIGNATURE) {
                let (disk, mut fields) = ((&record[16..]).get_u32_le(), &record[32..]);
                let [entries, size, offset] = [(); 3].map(|()| fields.get_u64_le());
                return Ok(Some(Self { at, disk, entries, size, offset }));
            }
        }
        Ok(None)
    }
}

async fn read_tail(source: &mut Source, len: u64) -> Result<(u64, Bytes)> {
    let start = source.size().saturating_sub(len);
    source.hold(start..u64::MAX).await?;
    Ok((start, source.read(start, (source.size() - start) as usize).await?))
}

fn starts_as_zip(head: &[u8]) -> bool {
    [LOCAL_SIGNATURE, SIGNATURE, SPANNING_SIGNATURE].iter().any(|magic| head.starts_with(magic))
}

fn no_directory(size: u64) -> Error {
    cut("a zip whose central directory is still to come", Place::Stored(size))
}

fn split() -> Error {
    let message = "this is the last part of a split zip: join the parts with `zip -s 0`";
    Error::new(ErrorKind::Unsupported, message)
}
