//! Open files and directories, as every version of WASI has them. The front ends only translate to
//! these, and these to the table's calls.

mod access;
mod dir;
mod file;
mod listing;
mod open;
mod stat;

use vfs_mount::{FileKind, GuestPath, Mount, MountTable, Times};
use wasmtime_wasi::p1::types::Errno;

pub(crate) use self::access::{Access, Durability};
pub(crate) use self::dir::Dir;
pub(crate) use self::file::{File, Position};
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

    /// Whether `dir`, or any directory beneath it, is on a writable mount.
    fn leads_to_writable(&self, dir: &GuestPath) -> bool {
        let mounts = self.table.mounts().iter();
        let above = mounts.clone().filter(|mount| dir.strip_prefix(mount.guest_path()).is_some());
        let below = mounts.filter(|mount| mount.guest_path().strip_prefix(dir).is_some());
        let cover = above.max_by_key(|mount| mount.guest_path().as_bytes().len());
        cover.into_iter().chain(below).any(Mount::is_writable)
    }
}

#[derive(Debug)]
pub(crate) enum Descriptor {
    Dir(Box<Dir>),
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
            Self::File(file) if file.access.read => Ok(file),
            Self::File(_) => Err(Errno::Badf.into()),
            Self::Dir(_) => Err(Errno::Isdir.into()),
        }
    }

    /// The file, if it is open for writing.
    pub(crate) fn writable(&self) -> Result<&File> {
        match self {
            Self::File(file) if file.access.write => Ok(file),
            _ => Err(Errno::Badf.into()),
        }
    }

    pub(crate) fn access(&self) -> Access {
        match self {
            Self::Dir(dir) => dir.access,
            Self::File(file) => file.access,
        }
    }

    pub(crate) fn kind(&self) -> FileKind {
        match self {
            Self::Dir(_) => FileKind::Directory,
            Self::File(_) => FileKind::File,
        }
    }

    pub(crate) async fn set_len(&self, len: u64) -> Result<()> {
        Ok(self.file()?.file.set_len(len).await?)
    }

    pub(crate) async fn set_times(&self, times: Times) -> Result<()> {
        match self {
            Self::Dir(dir) => dir.set_times_at(b".", false, times).await,
            Self::File(file) => Ok(file.file.set_times(times).await?),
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
