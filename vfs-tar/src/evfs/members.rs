//! Tells an `.evfs` from any other plain tar.

use std::ops::Range;

use super::{ARTIFACTS, DATA, METADATA, envelope};
use crate::archive::{Body, Ending, Scanner, Stream};
use crate::fault::Fault;
use crate::input::Input;
use crate::limits::Budget;
use crate::options::BundleOptions;
use crate::storage::Source;
use crate::watch::Watch;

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
    pub(crate) fn find(
        source: &Source,
        options: &BundleOptions,
        watch: &Watch,
    ) -> Result<Option<Self>, Fault> {
        let mut input = Input::new(source, 0..source.size(), watch);
        let mut scanner = Scanner::new(&mut input, options.limits.header, false);
        let mut budget = Budget::new(options.limits.index);
        let (mut metadata, mut data) = (None, None);
        while let Some(entry) = scanner.next(&mut budget)? {
            match (entry.path.strip_prefix(b"./").unwrap_or(entry.path), entry.body) {
                (METADATA, Body::File { offset, size }) => metadata = Some(offset..offset + size),
                (DATA, Body::File { offset, size }) => data = Some(offset..offset + size),
                (ARTIFACTS, Body::File { .. }) | (b"" | b".", Body::Directory) => {}
                _ => return Ok(None),
            }
        }
        let Some(metadata) = metadata else { return Ok(None) };
        let is_ours = envelope::has_magic(source, &metadata)?;
        let ending = scanner.ending();
        ending.check()?;
        if is_ours && ending == Ending::NoMarker {
            return Err(Fault::cut("the members of an .evfs", input.place()));
        }
        match data {
            Some(data) => Ok(Some(Self { metadata: is_ours.then_some(metadata), data, ending })),
            None if is_ours => {
                Err(Fault::damaged("the .evfs has no fsdata.tar.lz4", input.place()))
            }
            None => Ok(None),
        }
    }
}
