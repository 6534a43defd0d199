//! A listing as a `directory-entry-stream`.

use wasmtime_wasi::p1::types::Errno;

use super::bindings::types::DirectoryEntry;
use super::convert::descriptor_type;
use crate::descriptor::{Dir, Listing};
use crate::error::Result;
use crate::limits::Permit;

#[derive(Debug)]
#[allow(unreachable_pub, reason = "the generated bindings re-export it")]
pub struct Entries {
    listing: Listing,
    next: usize,
    _permit: Permit,
}

impl Entries {
    pub(super) async fn open(dir: &Dir) -> Result<Self> {
        let permit = dir.limits().stream()?;
        Ok(Self { listing: dir.list().await?, next: 0, _permit: permit })
    }

    pub(super) fn next(&mut self) -> Result<Option<DirectoryEntry>> {
        let Some(entry) = self.listing.entries().get(self.next) else { return Ok(None) };
        self.next += 1;
        let name = entry.name().to_str().ok_or(Errno::Ilseq)?.to_owned();
        Ok(Some(DirectoryEntry { type_: descriptor_type(entry.metadata().kind()), name }))
    }
}
