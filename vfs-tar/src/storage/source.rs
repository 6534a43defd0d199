//! Stored bytes, in memory or in a host file.

use std::fs;
use std::path::Path;

use bytes::Bytes;
use vfs_core::host::HostFile;
use vfs_core::{Error, ErrorKind};

use crate::fault::{Fault, Place};

/// Reads are exact: callers stay within the size that the source had when it was opened, so a
/// short one means that the file has shrunk since.
#[derive(Clone, Debug)]
pub(crate) enum Source {
    Memory(Bytes),
    File { file: HostFile, size: u64 },
}

impl Source {
    /// It blocks.
    pub(crate) fn open(path: &Path) -> Result<Self, Fault> {
        // Asked before opening, because opening a FIFO waits for a writer.
        match fs::metadata(path)? {
            node if node.is_dir() => return Err(Error::from(ErrorKind::IsADirectory).into()),
            node if !node.is_file() => {
                return Err(Fault::Unsupported("a pipe, a socket or a device"));
            }
            _ => {}
        }
        let file = fs::File::open(path)?;
        Ok(Self::File { size: file.metadata()?.len(), file: file.into() })
    }

    pub(crate) fn size(&self) -> u64 {
        match self {
            Self::Memory(bytes) => bytes.len() as u64,
            Self::File { size, .. } => *size,
        }
    }

    pub(crate) async fn read(&self, offset: u64, len: usize) -> Result<Bytes, Fault> {
        match self {
            Self::Memory(bytes) => Ok(bytes.slice(offset as usize..offset as usize + len)),
            Self::File { file, .. } => {
                let bytes = file.read_at(offset, len).await?;
                require_all(offset, bytes.len(), len).map(|()| bytes)
            }
        }
    }

    pub(crate) fn blocking_read(&self, offset: u64, buffer: &mut [u8]) -> Result<(), Fault> {
        match self {
            Self::Memory(bytes) => {
                buffer.copy_from_slice(&bytes[offset as usize..][..buffer.len()]);
                Ok(())
            }
            Self::File { file, .. } => {
                require_all(offset, file.blocking_read_at(offset, buffer)?, buffer.len())
            }
        }
    }
}

fn require_all(offset: u64, got: usize, wanted: usize) -> Result<(), Fault> {
    if got == wanted {
        return Ok(());
    }
    let at = Place::Stored(offset + got as u64);
    let message = format!("the bundle was cut short after it was opened: {at} is gone");
    Err(Error::new(ErrorKind::Corrupt, message).into())
}
