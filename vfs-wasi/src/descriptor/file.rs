//! An open file. Offsets belong to the front ends.

use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use vfs_mount::FileMut;

use super::{Access, Durability, Guest};
use crate::error::Result;
use crate::limits::{Limits, Permit};

/// Where a write goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Position {
    At(u64),
    End,
}

impl Position {
    /// Moves on past what was just written.
    pub(crate) fn advance(&mut self, filled: &Range<u64>) {
        if let Self::At(offset) = self {
            *offset = filled.end;
        }
    }
}

#[derive(Debug)]
pub(crate) struct File {
    pub(super) guest: Arc<Guest>,
    pub(super) file: FileMut,
    pub(super) access: Access,
    pub(super) _permit: Permit,
}

impl File {
    pub(crate) fn limits(&self) -> &Limits {
        &self.guest.limits
    }

    pub(crate) async fn size(&self) -> Result<u64> {
        Ok(self.file.metadata().await?.size())
    }

    /// Reads `len` bytes, and fewer only at the end of the file.
    pub(crate) async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        Ok(self.file.read_at(offset, len).await?)
    }

    /// Gives the range that was filled, which is short if the disk or the quota is full.
    pub(crate) async fn write(&self, position: Position, bytes: &[u8]) -> Result<Range<u64>> {
        let filled = match position {
            Position::End => self.file.append(bytes).await?,
            Position::At(offset) => {
                offset..offset + self.file.write_at(offset, bytes).await? as u64
            }
        };
        if let Some(durability) = self.access.durability() {
            self.sync(durability).await?;
        }
        Ok(filled)
    }

    pub(super) async fn sync(&self, durability: Durability) -> Result<()> {
        match durability {
            Durability::Data => Ok(self.file.sync_data().await?),
            Durability::All => Ok(self.file.sync_all().await?),
        }
    }
}
