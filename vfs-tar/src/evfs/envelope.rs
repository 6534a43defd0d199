//! `metadata.cfb`: a FlatBuffer, compressed, behind a magic number, a version and a checksum.

use std::ops::Range;

use twox_hash::XxHash3_64;
use vfs_bundle::fault::{Place, damaged};
use vfs_bundle::limits::Limit;
use vfs_bundle::storage::Source;
use vfs_bundle::watch::Watch;
use vfs_core::{Error, ErrorKind, Result};

use crate::codec::lz4::MAX_RATIO;

const MAGIC: &[u8; 8] = b"VFS-EVFS";
pub(super) const VERSION: u32 = 1;

const VERSION_FIELD: Range<usize> = 8..12;
const SIZE_FIELD: Range<usize> = 12..16;
const CHECKSUM_FIELD: Range<usize> = 16..24;
const HEADER: usize = 24;

/// The size must fit 32 bits, as any FlatBuffer's does.
pub(super) fn seal(flatbuffer: &[u8]) -> Vec<u8> {
    let (size, body) = (flatbuffer.len() as u32, lz4_flex::compress(flatbuffer));
    let checksum = XxHash3_64::oneshot_with_seed(size.into(), &body);
    [MAGIC, &VERSION.to_le_bytes()[..], &size.to_le_bytes(), &checksum.to_le_bytes(), &body]
        .concat()
}

pub(super) fn has_magic(source: &Source, member: &Range<u64>, watch: &Watch) -> Result<bool> {
    let mut start = [0; MAGIC.len()];
    if member.end - member.start >= MAGIC.len() as u64 {
        watch.read(source, member.start, &mut start)?;
    }
    Ok(&start == MAGIC)
}

/// The verified FlatBuffer of a member that has the magic number.
pub(super) fn unseal(
    source: &Source,
    member: &Range<u64>,
    limit: Limit,
    watch: &Watch,
) -> Result<Vec<u8>> {
    let at = Place::Stored(member.start);
    let damaged = |problem| damaged(format!("the .evfs metadata {problem}"), at);
    let stored = (member.end - member.start)
        .checked_sub(HEADER as u64)
        .ok_or_else(|| damaged("is too short"))?;
    let mut header = [0; HEADER];
    watch.read(source, member.start, &mut header)?;
    let field = |range: Range<usize>| {
        header[range].iter().rfold(0, |value, &byte| value << 8 | u64::from(byte))
    };

    match field(VERSION_FIELD) as u32 {
        0 => return Err(damaged("has version 0")),
        VERSION => {}
        found => {
            let message = format!(
                "the bundle has .evfs format version {found}, and the newest that this build reads is {VERSION}"
            );
            return Err(Error::new(ErrorKind::Unsupported, message));
        }
    }
    limit.check(stored, at)?;
    let mut body = vec![0; stored as usize];
    watch.read(source, member.start + HEADER as u64, &mut body)?;
    let size = field(SIZE_FIELD);
    if XxHash3_64::oneshot_with_seed(size, &body) != field(CHECKSUM_FIELD) {
        return Err(damaged("has a wrong checksum"));
    }
    limit.check(size, at)?;
    (size <= stored * MAX_RATIO as u64)
        .then(|| lz4_flex::decompress(&body, size as usize).ok())
        .flatten()
        .filter(|flatbuffer| flatbuffer.len() as u64 == size)
        .ok_or_else(|| damaged("does not expand to its size"))
}
