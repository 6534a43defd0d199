//! What a guest that writes can observe and set, beyond a node's metadata.

use std::time::SystemTime;

use crate::Metadata;

/// The parts of a stat that [`Metadata`] leaves out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Status {
    accessed: Option<SystemTime>,
    changed: Option<SystemTime>,
    link_count: u64,
}

impl Status {
    /// The status of a node with `link_count` names.
    #[inline]
    pub const fn new(
        link_count: u64,
        accessed: Option<SystemTime>,
        changed: Option<SystemTime>,
    ) -> Self {
        Self { accessed, changed, link_count }
    }

    /// When the contents were last read.
    pub fn accessed(&self) -> Option<SystemTime> {
        self.accessed
    }

    /// When the contents or the metadata last changed. Windows does not tell.
    pub fn changed(&self) -> Option<SystemTime> {
        self.changed
    }

    /// How many names the node has.
    pub fn link_count(&self) -> u64 {
        self.link_count
    }
}

/// For a backend that knows no more: the node has one name, and one time for all three.
impl From<&Metadata> for Status {
    #[inline]
    fn from(metadata: &Metadata) -> Self {
        let modified = metadata.modified();
        Self::new(1, modified, modified)
    }
}

/// The times to give a node. `None` leaves one as it is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Times {
    /// When the contents were last read.
    pub accessed: Option<SystemTime>,
    /// When the contents last changed.
    pub modified: Option<SystemTime>,
}

impl Times {
    /// Both times, of which either may be left as it is.
    pub const fn new(accessed: Option<SystemTime>, modified: Option<SystemTime>) -> Self {
        Self { accessed, modified }
    }
}
