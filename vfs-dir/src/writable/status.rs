//! What only a host's filesystem knows about a node.

use std::time::SystemTime;

use cap_fs_ext::MetadataExt;
use cap_std::fs::Metadata as Stat;

/// The parts of a stat that [`Metadata`](vfs_core::Metadata) leaves out, and that a guest which
/// writes can observe.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    accessed: Option<SystemTime>,
    changed: Option<SystemTime>,
    link_count: u64,
}

impl Status {
    pub(super) fn of(stat: &Stat) -> Self {
        let accessed = stat.accessed().ok().map(cap_std::time::SystemTime::into_std);
        Self { accessed, changed: changed(stat), link_count: stat.nlink() }
    }

    /// When the contents were last read.
    pub fn accessed(&self) -> Option<SystemTime> {
        self.accessed
    }

    /// When the contents or the metadata last changed. Only Unix tells.
    pub fn changed(&self) -> Option<SystemTime> {
        self.changed
    }

    /// How many names the node has.
    pub fn link_count(&self) -> u64 {
        self.link_count
    }
}

#[cfg(unix)]
fn changed(stat: &Stat) -> Option<SystemTime> {
    use cap_std::fs::MetadataExt;

    crate::metadata::unix_time(stat.ctime(), stat.ctime_nsec().try_into().ok()?)
}

#[cfg(not(unix))]
fn changed(_: &Stat) -> Option<SystemTime> {
    None
}
