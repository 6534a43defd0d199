//! Between the types of `wasi:filesystem` and the descriptors'.

use std::io;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use vfs_mount::{FileKind, Metadata};
use wasmtime::component::ResourceTableError;
use wasmtime_wasi::p1::types::Errno;

use super::bindings::types::{
    Datetime, DescriptorFlags, DescriptorStat, DescriptorType, ErrorCode, MetadataHashValue,
    NewTimestamp, OpenFlags, PathFlags,
};
use crate::descriptor::{Access, Descriptor, Durability, OpenRequest, Stat, Times};
use crate::error::{Error, Result};

/// An error code for the guest, or a trap.
#[derive(Debug)]
pub(crate) enum Failure {
    Code(ErrorCode),
    Trap(ResourceTableError),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Code(error_code(error))
    }
}

impl From<ResourceTableError> for Failure {
    fn from(error: ResourceTableError) -> Self {
        Self::Trap(error)
    }
}

pub(super) fn error_code(Error(errno): Error) -> ErrorCode {
    match errno {
        Errno::Acces => ErrorCode::Access,
        Errno::Badf => ErrorCode::BadDescriptor,
        Errno::Busy => ErrorCode::Busy,
        Errno::Exist => ErrorCode::Exist,
        Errno::Fbig => ErrorCode::FileTooLarge,
        Errno::Ilseq => ErrorCode::IllegalByteSequence,
        Errno::Inval => ErrorCode::Invalid,
        Errno::Isdir => ErrorCode::IsDirectory,
        Errno::Loop => ErrorCode::Loop,
        // WASI 0.2 has no code for too many open files.
        Errno::Mfile | Errno::Nomem => ErrorCode::InsufficientMemory,
        Errno::Nametoolong => ErrorCode::NameTooLong,
        Errno::Noent => ErrorCode::NoEntry,
        Errno::Nospc => ErrorCode::InsufficientSpace,
        Errno::Notdir => ErrorCode::NotDirectory,
        Errno::Notempty => ErrorCode::NotEmpty,
        Errno::Notsup => ErrorCode::Unsupported,
        Errno::Overflow => ErrorCode::Overflow,
        Errno::Perm => ErrorCode::NotPermitted,
        Errno::Rofs => ErrorCode::ReadOnly,
        Errno::Xdev => ErrorCode::CrossDevice,
        _ => ErrorCode::Io,
    }
}

pub(super) fn stdio_error_code(error: &io::Error) -> ErrorCode {
    match error.kind() {
        io::ErrorKind::BrokenPipe => ErrorCode::Pipe,
        io::ErrorKind::StorageFull => ErrorCode::InsufficientSpace,
        _ => ErrorCode::Io,
    }
}

pub(super) fn follows(lookup: PathFlags) -> bool {
    lookup.contains(PathFlags::SYMLINK_FOLLOW)
}

/// `mutate-directory` is not asked for: the preview 1 adapter never sets it, and wasmtime does not
/// read it.
pub(super) fn open_request(
    lookup: PathFlags,
    open: OpenFlags,
    flags: DescriptorFlags,
) -> OpenRequest {
    let durability = match flags {
        _ if flags.contains(DescriptorFlags::FILE_INTEGRITY_SYNC) => Some(Durability::All),
        _ if flags.contains(DescriptorFlags::DATA_INTEGRITY_SYNC) => Some(Durability::Data),
        _ => None,
    };
    OpenRequest {
        follow: follows(lookup),
        create: open.contains(OpenFlags::CREATE),
        exclusive: open.contains(OpenFlags::EXCLUSIVE),
        truncate: open.contains(OpenFlags::TRUNCATE),
        directory: open.contains(OpenFlags::DIRECTORY),
        access: Access::new(
            flags.contains(DescriptorFlags::READ),
            flags.contains(DescriptorFlags::WRITE),
            durability,
        ),
    }
}

pub(super) fn descriptor_flags(descriptor: &Descriptor) -> DescriptorFlags {
    let flag_if = |holds, flag| if holds { flag } else { DescriptorFlags::empty() };
    match descriptor {
        Descriptor::Dir(dir) => {
            DescriptorFlags::READ
                | flag_if(dir.leads_to_writable(), DescriptorFlags::MUTATE_DIRECTORY)
        }
        Descriptor::File(file) => {
            let Access { read, write, durability } = file.access();
            flag_if(read, DescriptorFlags::READ)
                | flag_if(write, DescriptorFlags::WRITE)
                | flag_if(durability == Some(Durability::All), DescriptorFlags::FILE_INTEGRITY_SYNC)
                | flag_if(
                    durability == Some(Durability::Data),
                    DescriptorFlags::DATA_INTEGRITY_SYNC,
                )
        }
    }
}

pub(super) fn descriptor_type(kind: FileKind) -> DescriptorType {
    match kind {
        FileKind::File => DescriptorType::RegularFile,
        FileKind::Directory => DescriptorType::Directory,
        FileKind::Symlink => DescriptorType::SymbolicLink,
        FileKind::Other => DescriptorType::Unknown,
    }
}

pub(super) fn stat(stat: &Stat) -> DescriptorStat {
    let metadata = &stat.metadata;
    DescriptorStat {
        type_: descriptor_type(metadata.kind()),
        link_count: stat.link_count(),
        size: metadata.size(),
        data_access_timestamp: stat.accessed().map(datetime),
        data_modification_timestamp: metadata.modified().map(datetime),
        status_change_timestamp: stat.changed().map(datetime),
    }
}

/// libc takes the lower half for the inode number, so the hash must not change when the file does.
pub(super) fn metadata_hash(metadata: &Metadata) -> MetadataHashValue {
    MetadataHashValue { lower: metadata.id(), upper: 0 }
}

/// A time before 1970 has no spelling, and becomes 1970.
fn datetime(time: SystemTime) -> Datetime {
    let since = time.duration_since(UNIX_EPOCH).unwrap_or_default();
    Datetime { seconds: since.as_secs(), nanoseconds: since.subsec_nanos() }
}

pub(super) fn times(accessed: NewTimestamp, modified: NewTimestamp) -> Result<Times> {
    let time = |time| match time {
        NewTimestamp::NoChange => Ok(None),
        NewTimestamp::Now => Ok(Some(SystemTime::now())),
        NewTimestamp::Timestamp(Datetime { nanoseconds: 1_000_000_000.., .. }) => Err(Errno::Inval),
        NewTimestamp::Timestamp(Datetime { seconds, nanoseconds }) => UNIX_EPOCH
            .checked_add(Duration::new(seconds, nanoseconds))
            .map(Some)
            .ok_or(Errno::Overflow),
    };
    Ok(Times { accessed: time(accessed)?, modified: time(modified)? })
}
