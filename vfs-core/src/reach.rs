//! How far a path gets before something is in its way.

use crate::Metadata;

/// What one look at a whole path shows. See [`ReadOnlyFs::probe`](crate::ReadOnlyFs::probe).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Probe {
    /// The path names this node.
    Found(Metadata),
    /// Some part of the path does not exist, and every part before that one is a directory.
    Missing,
    /// The path names nothing as it stands, but a link or a file may be in the way.
    Unsure,
}

/// Where a path ends, or stops short. See [`ReadOnlyFs::reach`](crate::ReadOnlyFs::reach).
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reach {
    /// The path names this node.
    Found(Metadata),
    /// Some part of the path does not exist, and every part before that one is a directory.
    Missing,
    /// A part before the last is a link or a file, and every part before that one is a directory.
    Blocked {
        /// The node in the way.
        by: Metadata,
        /// How many bytes of the path come after that node's name, the slash among them.
        rest: usize,
    },
}

impl From<Reach> for Probe {
    #[inline]
    fn from(reach: Reach) -> Self {
        match reach {
            Reach::Found(metadata) => Self::Found(metadata),
            Reach::Missing => Self::Missing,
            Reach::Blocked { .. } => Self::Unsure,
        }
    }
}
