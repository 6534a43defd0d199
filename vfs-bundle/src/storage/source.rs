//! Stored bytes: in memory, in a host file, or behind any backend's [`File`].

use std::fs;
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use vfs_core::host::HostFile;
use vfs_core::{Error, ErrorKind, File, ReadAt, Result};

use crate::fault::Place;

/// Reads are exact: callers stay within the size that the source had when it was opened, so a
/// short one means that the file has shrunk since.
#[derive(Clone, Debug)]
pub enum Source {
    Memory(Bytes),
    File { file: HostFile, size: u64 },
    Foreign(Arc<Foreign>),
}

/// A file of another backend, for which each read may be a request.
#[derive(Clone, Debug)]
pub struct Foreign {
    file: File,
    /// Parts that were read ahead for opening, each with its offset.
    held: Vec<(u64, Bytes)>,
}

impl Source {
    /// It blocks.
    pub fn host(file: fs::File) -> Result<Self> {
        Ok(Self::File { size: file.metadata()?.len(), file: file.into() })
    }

    pub(crate) fn foreign(file: File) -> Self {
        Self::Foreign(Arc::new(Foreign { file, held: Vec::new() }))
    }

    pub fn is_foreign(&self) -> bool {
        matches!(self, Self::Foreign(_))
    }

    pub fn size(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::File { size, .. } => *size,
            Self::Foreign(foreign) => foreign.file.size(),
        }
    }

    /// Reads part of a foreign file in one go, so that reads within it cost nothing more.
    pub async fn hold(&mut self, part: Range<u64>) -> Result<()> {
        let len = part.end.min(self.size()).saturating_sub(part.start) as usize;
        if let Self::Foreign(foreign) = self
            && foreign.held_from(part.start).len() < len
        {
            let bytes = foreign.read(part.start, len).await?;
            Arc::make_mut(foreign).held.push((part.start, bytes));
        }
        Ok(())
    }

    /// Passes a hint on to a foreign file.
    pub fn will_read(&self, part: Range<u64>) {
        if let Self::Foreign(foreign) = self {
            foreign.file.will_read(part.start, part.end.saturating_sub(part.start));
        }
    }

    /// How many bytes from `offset` on are held.
    pub(crate) fn held_len(&self, offset: u64) -> usize {
        if let Self::Foreign(foreign) = self { foreign.held_from(offset).len() } else { 0 }
    }

    /// The same source, without what it holds.
    #[must_use]
    pub fn released(&self) -> Self {
        match self {
            Self::Foreign(foreign) => Self::foreign(foreign.file.clone()),
            source => source.clone(),
        }
    }

    pub async fn read(&self, offset: u64, len: usize) -> Result<Bytes> {
        match self {
            Self::Memory(bytes) => Ok(bytes.slice(offset as usize..offset as usize + len)),
            Self::File { file, .. } => {
                let bytes = file.read_at(offset, len).await?;
                require_all(offset, bytes.len(), len).map(|()| bytes)
            }
            // Boxed, since reads of the others would pay for the size of this future too.
            Self::Foreign(foreign) => Box::pin(foreign.read(offset, len)).await,
        }
    }

    /// Fills `buffer` on this thread, or returns false if that takes a future. It blocks.
    pub fn read_here(&self, offset: u64, buffer: &mut [u8]) -> Result<bool> {
        let len = buffer.len();
        match self {
            Self::Memory(bytes) => buffer.copy_from_slice(&bytes[offset as usize..][..len]),
            Self::File { file, .. } => {
                require_all(offset, file.blocking_read_at(offset, buffer)?, len)?;
            }
            Self::Foreign(foreign) => match foreign.held_from(offset).get(..len) {
                Some(held) => buffer.copy_from_slice(held),
                None => return Ok(false),
            },
        }
        Ok(true)
    }
}

impl Foreign {
    fn held_from(&self, offset: u64) -> Bytes {
        let from_offset = |(start, bytes): &(u64, Bytes)| {
            let skip = offset.checked_sub(*start).filter(|&skip| skip < bytes.len() as u64)?;
            Some(bytes.slice(skip as usize..))
        };
        self.held.iter().filter_map(from_offset).max_by_key(Bytes::len).unwrap_or_default()
    }

    async fn read(&self, offset: u64, len: usize) -> Result<Bytes> {
        let mut whole = self.held_from(offset);
        whole.truncate(len);
        // One round does it, unless the file's view limits the size of a read.
        while whole.len() < len {
            let at = offset + whole.len() as u64;
            let more = ReadAt::read_at(&self.file, at, len - whole.len()).await?;
            require_all(at, more.len().min(1), 1)?;
            whole = if whole.is_empty() { more } else { [whole, more].concat().into() };
        }
        Ok(whole)
    }
}

fn require_all(offset: u64, got: usize, wanted: usize) -> Result<()> {
    if got == wanted {
        return Ok(());
    }
    let at = Place::Stored(offset + got as u64);
    let message = format!("the bundle was cut short after it was opened: {at} is gone");
    Err(Error::new(ErrorKind::Corrupt, message))
}
