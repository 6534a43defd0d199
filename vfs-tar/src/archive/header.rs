//! The fields of one 512-byte header.

use std::ops::Range;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use super::RECORD;

const NAME: Range<usize> = 0..100;
const MODE: Range<usize> = 100..108;
const SIZE: Range<usize> = 124..136;
const MODIFIED: Range<usize> = 136..148;
const CHECKSUM: Range<usize> = 148..156;
const TYPE: usize = 156;
const LINK: Range<usize> = 157..257;
const MAGIC: Range<usize> = 257..263;
const PREFIX: Range<usize> = 345..500;
/// star keeps two times in the end of the prefix field, and signs the header.
const STAR_PREFIX: Range<usize> = 345..475;
const STAR_TIMES: [Range<usize>; 2] = [476..488, 488..500];
const STAR_SIGNATURE: Range<usize> = 508..512;

#[derive(Debug)]
pub(crate) struct Header(pub(crate) [u8; RECORD]);

impl Header {
    pub(crate) const BLANK: Self = Self([0; RECORD]);

    /// Whether `bytes` begin with a header.
    pub(crate) fn starts(bytes: &[u8]) -> bool {
        bytes.first_chunk().map(|&record| Self(record)).is_some_and(|header| header.is_valid())
    }

    /// Whether the checksum holds, which is all that marks a V7 header as one.
    pub(crate) fn is_valid(&self) -> bool {
        let Some(stored) = number(&self.0[CHECKSUM]) else { return false };
        let unsigned = sum(&self.0) - sum(&self.0[CHECKSUM]) + sum(b"        ");
        // Old Sun and HP-UX tars summed signed bytes.
        let signed =
            || unsigned - 256 * self.0.iter().filter(|byte| !byte.is_ascii()).count() as i64;
        stored == unsigned || stored == signed()
    }

    pub(crate) fn has_magic(&self) -> bool {
        self.0[MAGIC].starts_with(b"ustar")
    }

    pub(super) fn is_gnu(&self) -> bool {
        &self.0[MAGIC] == b"ustar "
    }

    /// GNU tar's test for star's extended format, whose signature is optional.
    pub(super) fn is_star(&self) -> bool {
        STAR_TIMES
            .iter()
            .all(|time| self.0[time.start].is_ascii_digit() && self.0[time.end - 1] == b' ')
    }

    pub(super) fn type_flag(&self) -> u8 {
        self.0[TYPE]
    }

    pub(crate) fn size(&self) -> Option<u64> {
        unsigned(&self.0[SIZE])
    }

    pub(super) fn mode(&self) -> Option<u32> {
        number(&self.0[MODE]).map(|mode| (mode & 0o7777) as u32)
    }

    pub(super) fn modified(&self) -> Option<SystemTime> {
        system_time(number(&self.0[MODIFIED])?)
    }

    pub(super) fn link(&self) -> &[u8] {
        until_nul(&self.0[LINK])
    }

    /// The last part of the entry's name, or all of it.
    pub(crate) fn name(&self) -> &[u8] {
        until_nul(&self.0[NAME])
    }

    /// The entry's name, joined in `scratch` if it has a prefix.
    pub(super) fn path<'a>(&'a self, scratch: &'a mut Vec<u8>) -> &'a [u8] {
        let (prefix, name) = (self.prefix(), self.name());
        if prefix.is_empty() {
            return name;
        }
        scratch.clear();
        scratch.extend_from_slice(prefix);
        scratch.push(b'/');
        scratch.extend_from_slice(name);
        scratch
    }

    /// GNU headers keep times and a sparse map where ustar keeps the prefix.
    fn prefix(&self) -> &[u8] {
        match (&self.0[MAGIC], &self.0[STAR_SIGNATURE]) {
            _ if self.0[PREFIX.start] == 0 => &[],
            (b"ustar\0", b"tar\0") => until_nul(&self.0[STAR_PREFIX]),
            (b"ustar\0", _) => until_nul(&self.0[PREFIX]),
            _ => &[],
        }
    }
}

fn sum(bytes: &[u8]) -> i64 {
    // 256 bytes cannot overflow 16 bits, and narrow lanes make the loop several times faster.
    let half = |half: &[u8]| half.iter().map(|&byte| u16::from(byte)).sum::<u16>();
    bytes.chunks(256).map(half).map(i64::from).sum()
}

pub(super) fn until_nul(field: &[u8]) -> &[u8] {
    &field[..memchr::memchr(0, field).unwrap_or(field.len())]
}

pub(super) fn unsigned(field: &[u8]) -> Option<u64> {
    number(field)?.try_into().ok()
}

/// A field of at most 12 bytes: octal digits between blanks, or base 256 if the top bit is set.
fn number(field: &[u8]) -> Option<i64> {
    let (&first, rest) = field.split_first()?;
    if first & 0x80 != 0 {
        let sign_extended = i128::from((first << 1) as i8 >> 1);
        let value = rest.iter().fold(sign_extended, |value, &byte| value << 8 | i128::from(byte));
        return value.try_into().ok();
    }
    let is_blank = |byte: &&u8| matches!(byte, b' ' | 0);
    field
        .iter()
        .skip_while(is_blank)
        .take_while(|byte| !is_blank(byte))
        .try_fold(0, |value, byte| {
            matches!(byte, b'0'..=b'7').then(|| value << 3 | i64::from(byte - b'0'))
        })
}

/// `None` for a time that the platform cannot represent.
fn system_time(seconds: i64) -> Option<SystemTime> {
    let distance = Duration::from_secs(seconds.unsigned_abs());
    if seconds < 0 { UNIX_EPOCH.checked_sub(distance) } else { UNIX_EPOCH.checked_add(distance) }
}

#[cfg(test)]
mod tests {
    use super::number;

    #[test]
    fn numbers_are_read_in_every_spelling() {
        let cases: [(&[u8], Option<i64>); 10] = [
            (b"0000644\0", Some(0o644)),
            (b"   644 \0", Some(0o644)),
            (b"777777777777", Some((1 << 36) - 1)),
            (b"        ", Some(0)),
            (b"\0\0\0\0\0\0\0\0", Some(0)),
            (b"\x80\0\0\0\0\0\0\x02\0\0\0\0", Some(1 << 33)),
            (b"\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xff\xfe", Some(-2)),
            (b"\x80\x01\0\0\0\0\0\0\0\0\0\0", None),
            (b"0000089\0", None),
            (b"-000001\0", None),
        ];
        for (field, expected) in cases {
            assert_eq!(number(field), expected, "{}", field.escape_ascii());
        }
    }
}
