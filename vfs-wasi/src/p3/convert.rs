//! Between the types of `wasi:filesystem` 0.3 and the descriptors'.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use vfs_mount::{FileKind, Times};
use wasmtime_wasi::p1::types::Errno;
use wasmtime_wasi::p3::bindings::clocks::system_clock::Instant;
use wasmtime_wasi::p3::bindings::filesystem::types::{self, DescriptorStat, NewTimestamp};
use wasmtime_wasi::p3::filesystem::FilesystemError;

use crate::descriptor::{Access, Descriptor, OpenRequest, Stat};
use crate::error::{Error, Result};

const SECOND: i128 = 1_000_000_000;

crate::component::conversions!(types, unknown: DescriptorType::Other(None));

impl From<Error> for FilesystemError {
    fn from(error: Error) -> Self {
        error_code(error).into()
    }
}

pub(super) fn stat(stat: &Stat) -> DescriptorStat {
    DescriptorStat {
        type_: descriptor_type(stat.metadata.kind()),
        link_count: stat.link_count(),
        size: stat.metadata.size(),
        data_access_timestamp: instant(stat.accessed()),
        data_modification_timestamp: instant(stat.modified()),
        status_change_timestamp: instant(stat.changed()),
    }
}

/// The nanoseconds count forward, also before 1970.
fn instant(time: SystemTime) -> Option<Instant> {
    let nanos = match time.duration_since(UNIX_EPOCH) {
        Ok(after) => after.as_nanos().cast_signed(),
        Err(before) => -before.duration().as_nanos().cast_signed(),
    };
    let seconds = nanos.div_euclid(SECOND).try_into().ok()?;
    Some(Instant { seconds, nanoseconds: nanos.rem_euclid(SECOND) as u32 })
}

pub(super) fn times(accessed: NewTimestamp, modified: NewTimestamp) -> Result<Times> {
    let time = |time| match time {
        NewTimestamp::NoChange => Ok(None),
        NewTimestamp::Now => Ok(Some(SystemTime::now())),
        NewTimestamp::Timestamp(Instant { nanoseconds: 1_000_000_000.., .. }) => Err(Errno::Inval),
        NewTimestamp::Timestamp(Instant { seconds, nanoseconds }) => {
            let whole = Duration::from_secs(seconds.unsigned_abs());
            let second = match seconds {
                0.. => UNIX_EPOCH.checked_add(whole),
                ..0 => UNIX_EPOCH.checked_sub(whole),
            };
            let time = second.and_then(|at| at.checked_add(Duration::new(0, nanoseconds)));
            time.map(Some).ok_or(Errno::Overflow)
        }
    };
    Ok(Times::new(time(accessed)?, time(modified)?))
}
