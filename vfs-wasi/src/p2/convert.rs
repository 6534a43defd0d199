//! Between the types of `wasi:filesystem` and the descriptors'.

use std::io;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use vfs_mount::{FileKind, Times};
use wasmtime::component::ResourceTableError;
use wasmtime_wasi::p1::types::Errno;

use super::bindings::types::{Datetime, DescriptorStat, NewTimestamp};
use crate::descriptor::{Access, Descriptor, OpenRequest, Stat};
use crate::error::{Error, Result};

crate::component::conversions!(super::bindings::types, unknown: DescriptorType::Unknown);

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

pub(super) fn stdio_error_code(error: &io::Error) -> ErrorCode {
    match error.kind() {
        io::ErrorKind::BrokenPipe => ErrorCode::Pipe,
        io::ErrorKind::StorageFull => ErrorCode::InsufficientSpace,
        _ => ErrorCode::Io,
    }
}

pub(super) fn stat(stat: &Stat) -> DescriptorStat {
    let metadata = &stat.metadata;
    DescriptorStat {
        type_: descriptor_type(metadata.kind()),
        link_count: stat.link_count(),
        size: metadata.size(),
        data_access_timestamp: Some(datetime(stat.accessed())),
        data_modification_timestamp: Some(datetime(stat.modified())),
        status_change_timestamp: Some(datetime(stat.changed())),
    }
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
    Ok(Times::new(time(accessed)?, time(modified)?))
}
