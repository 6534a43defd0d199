//! The host's answer to a stat, as [`Metadata`].

use std::io;
use std::path::Path;

use cap_fs_ext::MetadataExt;
use cap_std::fs::{Dir, Metadata as Stat};
use vfs_core::{Metadata, Name, Status};

use crate::again::if_interrupted;
use crate::names;

/// How often to look again at a link that is replaced between its stat and the reading of its
/// target.
const ATTEMPTS: usize = 16;

/// A name in a directory, and its node if that is known yet.
pub(crate) type Listed = (Vec<u8>, Option<Metadata>);

/// Describes one name in `dir`. A link is described itself.
pub(crate) fn of_entry(dir: &Dir, name: &Path) -> io::Result<Metadata> {
    with_stat(dir, name).map(|(metadata, _)| metadata)
}

/// Like [`of_entry`], with the stat that it came from.
pub(crate) fn with_stat(dir: &Dir, name: &Path) -> io::Result<(Metadata, Stat)> {
    for _ in 0..ATTEMPTS {
        let stat = if_interrupted(|| dir.symlink_metadata(name))?;
        if !stat.is_symlink() {
            return Ok((describe(&stat, None), stat));
        }
        match if_interrupted(|| dir.read_link_contents(name)) {
            Ok(target) => {
                return Ok((describe(&stat, Some(names::target_from_host(target))), stat));
            }
            Err(error) if error.kind() == io::ErrorKind::InvalidInput => {}
            Err(error) => return Err(error),
        }
    }
    Err(io::ErrorKind::ResourceBusy.into())
}

/// `target` is given for a link.
pub(crate) fn describe(stat: &Stat, target: Option<Name>) -> Metadata {
    let node = match target {
        Some(target) => Metadata::symlink(target),
        None if stat.is_file() => Metadata::file(stat.len()).with_mode(mode(stat)),
        None if stat.is_dir() => Metadata::directory().with_mode(mode(stat)),
        None => Metadata::other().with_mode(mode(stat)),
    };
    let modified = stat.modified().ok().map(cap_std::time::SystemTime::into_std);
    node.with_modified(modified).with_id(id(stat.dev(), stat.ino()))
}

pub(crate) fn status(stat: &Stat) -> Status {
    let accessed = stat.accessed().ok().map(cap_std::time::SystemTime::into_std);
    Status::new(stat.nlink(), accessed, changed(stat))
}

#[cfg(unix)]
fn changed(stat: &Stat) -> Option<std::time::SystemTime> {
    use cap_std::fs::MetadataExt;

    unix_time(stat.ctime(), stat.ctime_nsec().try_into().ok()?)
}

#[cfg(not(unix))]
fn changed(_: &Stat) -> Option<std::time::SystemTime> {
    None
}

/// Inode numbers repeat across the filesystems that may be mounted inside the directory. Two nodes
/// of one filesystem never share an id.
pub(crate) fn id(device: u64, inode: u64) -> u64 {
    inode ^ device.wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

#[cfg(unix)]
pub(crate) fn unix_time(seconds: i64, nanoseconds: u32) -> Option<std::time::SystemTime> {
    use std::time::{Duration, UNIX_EPOCH};

    let distance = Duration::from_secs(seconds.unsigned_abs());
    let second = match seconds {
        0.. => UNIX_EPOCH.checked_add(distance),
        ..0 => UNIX_EPOCH.checked_sub(distance),
    };
    second?.checked_add(Duration::from_nanos(nanoseconds.into()))
}

#[cfg(unix)]
fn mode(stat: &Stat) -> u32 {
    cap_std::fs::MetadataExt::mode(stat)
}

#[cfg(not(unix))]
fn mode(stat: &Stat) -> u32 {
    let search = if stat.is_dir() { 0o111 } else { 0 };
    let write = if stat.permissions().readonly() { 0 } else { 0o200 };
    0o444 | search | write
}
