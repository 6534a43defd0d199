//! Tells an `.evfs` from any other plain tar.

use std::ops::Range;

use vfs_bundle::Warnings;
use vfs_bundle::fault::{cut, damaged};
use vfs_bundle::input::Input;
use vfs_bundle::limits::Budget;
use vfs_bundle::settings::Settings;
use vfs_bundle::storage::Source;
use vfs_bundle::watch::Watch;
use vfs_core::Result;

use super::{ARTIFACTS, DATA, METADATA, envelope};
use crate::archive::{Body, Ending, Header, RECORD, Scanner, padding};
use crate::codec::Codec;

/// Where the two members that are read lie in the file.
#[derive(Debug)]
pub(crate) struct Members {
    /// `None` if it is some other writer's.
    pub(super) metadata: Option<Range<u64>>,
    pub(super) data: Range<u64>,
    /// How the tar of members ends.
    pub(crate) ending: Ending,
}

impl Members {
    /// `None` for a tar that holds anything besides the three members, or lacks one that is needed.
    pub(crate) fn find(source: &Source, options: &Settings, watch: &Watch) -> Result<Option<Self>> {
        let mut input = Input::new(source, 0..source.size(), watch);
        let mut scanner = Scanner::new(&mut input, options.limits.header, false);
        let mut budget = Budget::new(options.limits.index);
        let (mut metadata, mut data) = (None, None);
        while let Some(entry) = scanner.next(&mut budget, &mut Warnings::default())? {
            match (entry.path.strip_prefix(b"./").unwrap_or(entry.path), entry.body) {
                (METADATA, Body::File { offset, size }) => metadata = Some(offset..offset + size),
                (DATA, Body::File { offset, size }) => data = Some(offset..offset + size),
                (ARTIFACTS, Body::File { .. }) | (b"" | b".", Body::Directory) => {}
                _ => return Ok(None),
            }
        }
        let Some(metadata) = metadata else { return Ok(None) };
        let is_ours = envelope::has_magic(source, &metadata, watch)?;
        let ending = scanner.ending();
        ending.check()?;
        if is_ours && ending == Ending::NoMarker {
            return Err(cut("the members of an .evfs", input.place()));
        }
        match data {
            Some(data) if is_ours || is_compressed(source, &data, watch)? => {
                Ok(Some(Self { metadata: is_ours.then_some(metadata), data, ending }))
            }
            _ if is_ours => Err(damaged("the .evfs has no fsdata.tar.lz4", input.place())),
            _ => Ok(None),
        }
    }
}

fn is_compressed(source: &Source, member: &Range<u64>, watch: &Watch) -> Result<bool> {
    Input::new(source, member.clone(), watch).peek(RECORD).map(Codec::starts)
}

/// Whether a plain tar of these names would be opened as an `.evfs`.
pub(crate) fn would_be_taken_for_one<'a>(
    mut names: impl Iterator<Item = &'a [u8]> + Clone,
) -> bool {
    names.clone().all(|name| [METADATA, DATA, ARTIFACTS].contains(&name))
        && names.any(|name| name == METADATA)
}

/// If a foreign file is an `.evfs` in the writer's order, fetches all that opening it will need in
/// two reads: the metadata with the header after it, and what follows the data.
pub(crate) async fn read_ahead(source: &mut Source, options: &Settings) -> Result<()> {
    const MAX_TAIL: u64 = 512 << 10;
    if !source.is_foreign() {
        return Ok(());
    }
    let Some(second) = end_of_member(source, 0, METADATA).await? else { return Ok(()) };
    if second > options.limits.index.max {
        return Ok(());
    }
    source.hold(RECORD as u64..second + RECORD as u64).await?;
    match end_of_member(source, second, DATA).await? {
        Some(tail) if source.size().saturating_sub(tail) <= MAX_TAIL => {
            source.hold(tail..u64::MAX).await
        }
        _ => Ok(()),
    }
}

async fn end_of_member(source: &Source, start: u64, name: &[u8]) -> Result<Option<u64>> {
    let data = start + RECORD as u64;
    if data > source.size() {
        return Ok(None);
    }
    let header = source.read(start, RECORD).await?.first_chunk().map(|&record| Header(record));
    let size = header.filter(|header| header.name() == name).and_then(|header| header.size());
    Ok(size.map(|size| data + size + padding(size) as u64))
}
