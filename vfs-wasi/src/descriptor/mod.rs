//! Open files and directories. Every rule about what a guest may do is here, and the front ends
//! only translate.
//!
//! Where several errors apply to one call, the one that Linux would give comes first.

mod change;
mod dir;
mod file;
mod listing;
mod open;
mod stat;

use std::time::SystemTime;

use vfs_mount::{Metadata, Mount, MountTable};
use wasmtime_wasi::p1::types::Errno;

pub(crate) use self::dir::Dir;
pub(crate) use self::file::{Access, Durability, File, Position};
pub(crate) use self::listing::Listing;
pub(crate) use self::open::OpenRequest;
pub(crate) use self::stat::Stat;
use crate::WasiOptions;
use crate::error::Result;
use crate::limits::Limits;

/// What all the descriptors of one guest share.
#[derive(Debug)]
pub(crate) struct Guest {
    table: MountTable,
    limits: Limits,
    absolute_links: bool,
    has_writable_mount: bool,
}

impl Guest {
    pub(crate) fn new(options: &WasiOptions) -> Self {
        Self {
            table: options.table.clone(),
            limits: Limits::new(options.max_descriptors, options.max_listing_bytes),
            absolute_links: options.absolute_links,
            has_writable_mount: options.table.mounts().iter().any(Mount::is_writable),
        }
    }
}

/// The times to set. `None` leaves one as it is.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Times {
    pub(crate) accessed: Option<SystemTime>,
    pub(crate) modified: Option<SystemTime>,
}

#[derive(Debug)]
pub(crate) enum Descriptor {
    Dir(Dir),
    File(File),
}

impl Descriptor {
    pub(crate) fn dir(&self) -> Result<&Dir> {
        match self {
            Self::Dir(dir) => Ok(dir),
            Self::File(_) => Err(Errno::Notdir.into()),
        }
    }

    pub(crate) fn file(&self) -> Result<&File> {
        match self {
            Self::File(file) => Ok(file),
            Self::Dir(_) => Err(Errno::Badf.into()),
        }
    }

    /// The file, if it is open for reading.
    pub(crate) fn readable(&self) -> Result<&File> {
        match self {
            Self::File(file) if file.access().read => Ok(file),
            Self::File(_) => Err(Errno::Badf.into()),
            Self::Dir(_) => Err(Errno::Isdir.into()),
        }
    }

    /// The file, if it is open for writing.
    pub(crate) fn writable(&self) -> Result<&File> {
        match self {
            Self::File(file) if file.access().write => Ok(file),
            _ => Err(Errno::Badf.into()),
        }
    }

    /// The node as it was when it was opened. Its kind and its id still hold.
    pub(crate) fn opened_as(&self) -> &Metadata {
        match self {
            Self::Dir(dir) => &dir.opened_as,
            Self::File(file) => &file.opened_as,
        }
    }

    pub(crate) async fn set_times(&self, times: Times) -> Result<()> {
        match self {
            Self::Dir(dir) => dir.set_times_at(b".", false, times).await,
            Self::File(file) => file.set_times(times).await,
        }
    }

    /// On a read-only mount there is nothing to wait for, and this succeeds.
    pub(crate) async fn sync(&self, durability: Durability) -> Result<()> {
        match self {
            Self::Dir(dir) => dir.sync().await,
            Self::File(file) => file.sync(durability).await,
        }
    }
}
