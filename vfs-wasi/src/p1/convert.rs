//! Between preview 1's types and the descriptors'.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use vfs_mount::{FileKind, Times};
use wasmtime_wasi::p1::types::{
    self, Errno, Fdflags, Fdstat, Filestat, Filetype, Fstflags, Lookupflags, Oflags, Rights,
};

use super::outcome::Result;
use super::table::Open;
use crate::descriptor::{Access, Descriptor, OpenRequest, Stat};
use crate::error::Error;

pub(super) const SYNC_FLAGS: Fdflags = Fdflags::SYNC.union(Fdflags::DSYNC).union(Fdflags::RSYNC);

/// The rights that libc drops for a file that is not opened for writing, and for reading.
const WRITE_RIGHTS: Rights =
    Rights::FD_WRITE.union(Rights::FD_ALLOCATE).union(Rights::FD_FILESTAT_SET_SIZE);
const READ_RIGHTS: Rights = Rights::FD_READ.union(Rights::FD_READDIR);

impl From<Error> for types::Error {
    fn from(error: Error) -> Self {
        error.0.into()
    }
}

pub(super) fn follows(lookup: Lookupflags) -> bool {
    lookup.contains(Lookupflags::SYMLINK_FOLLOW)
}

/// Of the rights, only the two that stand for the access mode count, as in wasmtime and in later
/// versions of WASI.
pub(super) fn open_request(
    lookup: Lookupflags,
    open: Oflags,
    rights: Rights,
    flags: Fdflags,
) -> OpenRequest {
    let access = Access {
        read: rights.contains(Rights::FD_READ),
        write: rights.contains(Rights::FD_WRITE),
        sync_all: flags.contains(Fdflags::SYNC),
        sync_data: flags.contains(Fdflags::DSYNC),
        ..Access::NONE
    };
    OpenRequest {
        follow: follows(lookup),
        create: open.contains(Oflags::CREAT),
        exclusive: open.contains(Oflags::EXCL),
        truncate: open.contains(Oflags::TRUNC),
        directory: open.contains(Oflags::DIRECTORY),
        access: access.or_read(),
    }
}

pub(super) fn fdstat(open: &Open) -> Fdstat {
    let (fs_filetype, withheld, fs_rights_inheriting) = match &*open.descriptor {
        // libc asks for no more than a directory passes on. With every right there, a write to a
        // read-only mount gets as far as `EROFS`.
        Descriptor::Dir(_) => {
            let for_files = Rights::FD_SEEK | Rights::FD_TELL | Rights::PATH_FILESTAT_SET_SIZE;
            (Filetype::Directory, WRITE_RIGHTS | for_files, Rights::all())
        }
        Descriptor::File(_) => {
            let (access, mut withheld) = (open.descriptor.access(), Rights::empty());
            withheld.set(READ_RIGHTS, !access.read);
            withheld.set(WRITE_RIGHTS, !access.write);
            (Filetype::RegularFile, withheld, Rights::empty())
        }
    };
    Fdstat {
        fs_filetype,
        fs_flags: open.cursor.flags,
        fs_rights_base: Rights::all() - withheld,
        fs_rights_inheriting,
    }
}

pub(super) fn filetype(kind: FileKind) -> Filetype {
    match kind {
        FileKind::File => Filetype::RegularFile,
        FileKind::Directory => Filetype::Directory,
        FileKind::Symlink => Filetype::SymbolicLink,
        FileKind::Other => Filetype::Unknown,
    }
}

/// Ids differ across mounts, so the whole tree is one device.
pub(super) fn filestat(stat: &Stat) -> Filestat {
    let metadata = &stat.metadata;
    Filestat {
        dev: 1,
        ino: metadata.id(),
        filetype: filetype(metadata.kind()),
        nlink: stat.link_count(),
        size: metadata.size(),
        atim: timestamp(stat.accessed()),
        mtim: timestamp(stat.modified()),
        ctim: timestamp(stat.changed()),
    }
}

/// A time that does not fit becomes the nearest that does: a strange date in an archive must not
/// fail a `stat`.
fn timestamp(time: SystemTime) -> u64 {
    time.duration_since(UNIX_EPOCH)
        .map_or(0, |since| since.as_nanos().try_into().unwrap_or(u64::MAX))
}

pub(super) fn times(accessed: u64, modified: u64, flags: Fstflags) -> Result<Times> {
    let time = |nanos, given, now| match (flags.contains(given), flags.contains(now)) {
        (true, true) => Err(Errno::Inval),
        (true, false) => {
            UNIX_EPOCH.checked_add(Duration::from_nanos(nanos)).map(Some).ok_or(Errno::Overflow)
        }
        (false, true) => Ok(Some(SystemTime::now())),
        (false, false) => Ok(None),
    };
    Ok(Times::new(
        time(accessed, Fstflags::ATIM, Fstflags::ATIM_NOW)?,
        time(modified, Fstflags::MTIM, Fstflags::MTIM_NOW)?,
    ))
}
