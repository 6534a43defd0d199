//! The two areas of version 2 that hold sources and source maps, each followed by its digest.

use std::collections::HashSet;

use bytes::Bytes;
use vfs_core::Result;

use super::checksum::Checksum;
use super::fault::corrupt;
use super::input::Input;

pub(super) struct Sources {
    area: Bytes,
    checksum: Checksum,
    verified: HashSet<(usize, usize)>,
    /// Keeps the hashing linear: entries that overlap could have the area hashed once for each.
    unclaimed: usize,
}

impl Sources {
    pub(super) fn read(input: &mut Input, checksum: Checksum) -> Result<Self> {
        let area = input.counted()?;
        Ok(Self { unclaimed: area.len(), area, checksum, verified: HashSet::new() })
    }

    /// Reads an offset and a length from `entry`, and gives the verified bytes that are there.
    pub(super) fn take(&mut self, entry: &mut Input) -> Result<Bytes> {
        let (offset, len) = (entry.number()?, entry.number()?);
        if (offset, len) == (0, 0) {
            return Ok(Bytes::new());
        }
        let stored_len = len.saturating_add(self.checksum.digest_len());
        let stored = self.area.get(offset..).and_then(|rest| rest.get(..stored_len));
        let (body, digest) =
            stored.ok_or_else(|| corrupt("it lies outside its section"))?.split_at(len);
        if self.verified.insert((offset, len)) {
            self.unclaimed = self
                .unclaimed
                .checked_sub(stored_len)
                .ok_or_else(|| corrupt("it overlaps another"))?;
            self.checksum.verify(body, digest)?;
        }
        Ok(self.area.slice(offset..offset + len))
    }
}
