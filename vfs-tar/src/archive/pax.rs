//! PAX extended headers.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

/// The records of one extended header that bear on the tree.
#[derive(Debug, Default)]
pub(super) struct Pax {
    pub(super) path: Option<Vec<u8>>,
    pub(super) link: Option<Vec<u8>>,
    pub(super) size: Option<u64>,
    pub(super) modified: Option<SystemTime>,
    pub(super) sparse_name: Option<Vec<u8>>,
    pub(super) sparse_size: Option<u64>,
    pub(super) sparse_major: u64,
    /// Offsets and lengths in turn, from the sparse forms 0.0 and 0.1.
    pub(super) sparse_map: Vec<u64>,
    /// Some record could not be read, and the rest were.
    pub(super) is_malformed: bool,
    /// That record was about the sparse map.
    pub(super) has_broken_map: bool,
}

impl Pax {
    /// Reads as far as it can, as GNU tar does.
    pub(super) fn parse(mut records: &[u8]) -> Self {
        let mut pax = Self::default();
        while records.trim_ascii_start().first().is_some_and(|&byte| byte != 0) {
            let Some((key, value)) = take_record(&mut records) else {
                return Self {
                    is_malformed: true,
                    has_broken_map: pax.sparse_size.is_some(),
                    ..pax
                };
            };
            // An empty value withdraws the record, which leaves the header's own field.
            if !value.is_empty() && pax.set(key, value).is_none() {
                pax.is_malformed = true;
                pax.has_broken_map |= key.starts_with(b"GNU.sparse.");
            }
        }
        pax
    }

    fn set(&mut self, key: &[u8], value: &[u8]) -> Option<()> {
        let awaits_length = self.sparse_map.len() % 2 == 1;
        match key {
            b"path" => self.path = Some(value.to_vec()),
            b"linkpath" => self.link = Some(value.to_vec()),
            b"size" => self.size = Some(decimal(value)?),
            b"mtime" => self.modified = time(value),
            b"GNU.sparse.name" => self.sparse_name = Some(value.to_vec()),
            b"GNU.sparse.size" | b"GNU.sparse.realsize" => self.sparse_size = Some(decimal(value)?),
            b"GNU.sparse.major" => self.sparse_major = decimal(value)?,
            b"GNU.sparse.offset" if awaits_length => return None,
            b"GNU.sparse.numbytes" if !awaits_length => return None,
            b"GNU.sparse.offset" | b"GNU.sparse.numbytes" => self.sparse_map.push(decimal(value)?),
            b"GNU.sparse.map" => {
                self.sparse_map =
                    value.split(|&byte| byte == b',').map(decimal).collect::<Option<_>>()?;
            }
            _ => {}
        }
        Some(())
    }
}

/// Splits off `LENGTH KEY=VALUE\n` by its length, since a value may hold newlines.
fn take_record<'a>(records: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let blanks = records.len() - records.trim_ascii_start().len();
    let (digits, _) = split_once(&records[blanks..], b' ')?;
    let (record, rest) = records.split_at_checked(decimal(digits)?.try_into().ok()?)?;
    *records = rest;
    split_once(record.get(blanks + digits.len()..)?.strip_suffix(b"\n")?.trim_ascii_start(), b'=')
}

fn split_once(bytes: &[u8], separator: u8) -> Option<(&[u8], &[u8])> {
    memchr::memchr(separator, bytes).map(|at| (&bytes[..at], &bytes[at + 1..]))
}

pub(super) fn decimal(digits: &[u8]) -> Option<u64> {
    str::from_utf8(digits).ok()?.parse().ok()
}

fn time(text: &[u8]) -> Option<SystemTime> {
    let magnitude = text.strip_prefix(b"-").unwrap_or(text);
    let (whole, fraction) = split_once(magnitude, b'.').unwrap_or((magnitude, b""));
    let nanos = fraction.iter().chain(b"000000000").take(9).try_fold(0, |nanos, &digit| {
        char::from(digit).to_digit(10).map(|digit| nanos * 10 + digit)
    })?;
    let distance = Duration::new(decimal(whole)?, nanos);
    if text.starts_with(b"-") {
        UNIX_EPOCH.checked_sub(distance)
    } else {
        UNIX_EPOCH.checked_add(distance)
    }
}
