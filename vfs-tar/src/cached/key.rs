//! What names a compressed tar in a cache.

use std::thread;
use std::time::{Duration, SystemTime};

use vfs_bundle::entries::Rules;
use vfs_bundle::limits::Limits;
use vfs_bundle::opening::Opening;
use vfs_bundle::settings::Identity;
use vfs_bundle::storage::Source;

/// Longer than a tick of the clock that the kernel stamps files with.
const FINE_TICK: Duration = Duration::from_millis(20);
/// The same for a filesystem that keeps whole seconds, or only even ones.
const COARSE_TICK: Duration = Duration::from_millis(2020);

#[derive(Clone, Debug)]
pub(super) struct Key {
    /// Covers the bundle, and every setting that could give it another index or refuse it.
    pub(super) bytes: Vec<u8>,
    /// Until then, the file could change again and keep its status.
    doubtful_until: Option<SystemTime>,
}

impl Key {
    /// `None` if nothing would show that the bundle has changed. It blocks.
    pub(super) fn of(opening: &Opening, rules: Rules) -> Option<Self> {
        let Opening { settings, source, identity, .. } = opening;
        let Limits { nodes, path, header, index, expanded, window } = settings.limits;
        let limits = [nodes, path, header, index, expanded, window].map(|limit| limit.max);
        let choices = [settings.read_past_end, rules == Rules::Layer].map(u64::from);
        let mut bytes =
            format!("tar index {} {limits:?} {choices:?} ", super::VERSION).into_bytes();
        let doubtful_until = match (identity, source) {
            (Identity::Given(identity), _) => {
                bytes.extend([b"given ", &identity[..]].concat());
                None
            }
            (Identity::HostFile, Source::File { file, .. }) => {
                let (status, changed) = status(file.as_std())?;
                bytes.extend(format!("file {status}").bytes());
                let tick = if changed.subsec_nanos() == 0 { COARSE_TICK } else { FINE_TICK };
                Some(SystemTime::UNIX_EPOCH.checked_add(changed + tick)?)
            }
            _ => return None,
        };
        Some(Self { bytes, doubtful_until })
    }

    /// Whether any change from now on will give another key. It waits a moment if that helps.
    pub(super) fn settle(&self) -> bool {
        let left =
            self.doubtful_until.and_then(|until| until.duration_since(SystemTime::now()).ok());
        left.is_none_or(|left| (left <= 2 * FINE_TICK).then(|| thread::sleep(left)).is_some())
    }
}

/// Also gives the time of the last change, which no program can set back.
#[cfg(unix)]
fn status(file: &std::fs::File) -> Option<(String, Duration)> {
    use std::os::unix::fs::MetadataExt;

    let stat = file.metadata().ok()?;
    let changed = Duration::new(stat.ctime().try_into().ok()?, stat.ctime_nsec().try_into().ok()?);
    let status = format!("{} {} {} {}", stat.dev(), stat.ino(), stat.size(), changed.as_nanos());
    Some((format!("{status} {} {}", stat.mtime(), stat.mtime_nsec()), changed))
}

/// Elsewhere a file can change and keep all that `std` tells of it, so its bytes have to stand in.
#[cfg(not(unix))]
fn status(file: &std::fs::File) -> Option<(String, Duration)> {
    use std::hash::Hasher;

    let file = vfs_core::host::HostFile::from(file.try_clone().ok()?);
    let (mut hasher, mut buffer, mut size) = (twox_hash::XxHash3_64::new(), vec![0; 1 << 20], 0);
    while let len @ 1.. = file.blocking_read_at(size, &mut buffer).ok()? {
        hasher.write(&buffer[..len]);
        size += len as u64;
    }
    let created = file.as_std().metadata().ok()?.created().ok();
    Some((format!("{size} {} {created:?}", hasher.finish()), Duration::ZERO))
}
