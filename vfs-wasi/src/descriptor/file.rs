//! An open file. Offsets belong to the front ends.

use std::sync::Arc;

use bytes::Bytes;
use vfs_mount::dir::WritableFile;
use vfs_mount::{GuestPath, Metadata};
use wasmtime_wasi::p1::types::Errno;

use super::{Guest, Times};
use crate::error::Result;
use crate::limits::{Limits, MAX_OFFSET, Permit};

/// What a file is open for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub(crate) read: bool,
    pub(crate) write: bool,
    /// What each write waits for.
    pub(crate) durability: Option<Durability>,
}

impl Access {
    /// A guest that asks for neither gets to read, as in wasmtime.
    pub(crate) fn new(read: bool, write: bool, durability: Option<Durability>) -> Self {
        Self { read: read || !write, write, durability }
    }
}

/// What must have reached the disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Durability {
    Data,
    All,
}

/// Where a write goes.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Position {
    At(u64),
    End,
}

#[derive(Debug)]
pub(super) enum Contents {
    /// On a read-only mount.
    Fixed(vfs_mount::File),
    /// On a writable mount, where even a reader must see the file grow. The path is the one it was
    /// opened by.
    Live(WritableFile, GuestPath),
}

#[derive(Debug)]
pub(crate) struct File {
    pub(super) guest: Arc<Guest>,
    pub(super) contents: Contents,
    pub(super) access: Access,
    pub(super) opened_as: Metadata,
    pub(super) _permit: Permit,
}

impl File {
    pub(crate) fn access(&self) -> Access {
        self.access
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.guest.limits
    }

    pub(crate) async fn metadata(&self) -> Result<Metadata> {
        match &self.contents {
            Contents::Fixed(_) => Ok(self.opened_as.clone()),
            Contents::Live(file, _) => Ok(file.metadata().await?.with_id(self.opened_as.id())),
        }
    }

    /// Reads `len` bytes, and fewer only at the end of the file.
    pub(crate) async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        Ok(match &self.contents {
            Contents::Fixed(file) => file.read_at(offset, len).await?,
            // Boxed, since every read pays for the size of this future.
            Contents::Live(file, _) => Box::pin(file.read_at(offset, len)).await?,
        })
    }

    /// Writes all of `bytes`, and gives the offset just past them.
    pub(crate) async fn write(&self, position: Position, bytes: Bytes) -> Result<u64> {
        let (file, _) = self.live()?;
        let end = match position {
            Position::End => file.append(bytes).await?,
            Position::At(offset) => {
                let end = offset
                    .checked_add(bytes.len() as u64)
                    .filter(|&end| end <= MAX_OFFSET)
                    .ok_or(Errno::Inval)?;
                file.write_at(offset, bytes).await?;
                end
            }
        };
        if let Some(durability) = self.access.durability {
            self.sync(durability).await?;
        }
        Ok(end)
    }

    pub(crate) async fn set_len(&self, len: u64) -> Result<()> {
        if len > MAX_OFFSET {
            return Err(Errno::Inval.into());
        }
        Ok(self.live()?.0.set_len(len).await?)
    }

    /// POSIX allows this on a file that is open only for reading, which the policy has not been
    /// asked about yet.
    pub(super) async fn set_times(&self, times: Times) -> Result<()> {
        let (file, path) = self.live()?;
        if !self.access.write {
            self.guest.table.check_access(vfs_mount::Access::Write, path).await?;
        }
        Ok(file.set_times(times.accessed, times.modified).await?)
    }

    pub(super) async fn sync(&self, durability: Durability) -> Result<()> {
        match (&self.contents, durability) {
            (Contents::Fixed(_), _) => Ok(()),
            (Contents::Live(file, _), Durability::Data) => Ok(file.sync_data().await?),
            (Contents::Live(file, _), Durability::All) => Ok(file.sync_all().await?),
        }
    }

    fn live(&self) -> Result<(&WritableFile, &GuestPath)> {
        match &self.contents {
            Contents::Live(file, path) => Ok((file, path)),
            Contents::Fixed(_) => Err(Errno::Rofs.into()),
        }
    }
}
