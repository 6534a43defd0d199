//! How far a path gets before something is in its way.

use crate::path::middle_slash;
use crate::{ErrorKind, Metadata, Probe, ReadOnlyFs, RelPath, Result};

/// Where a path ends, or stops short. See [`ReadOnlyFs::reach`].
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

impl Reach {
    /// Replaces the node that was found with what `change` makes of it, for a wrapper that adjusts
    /// ids. That of a node in the way is never used.
    #[must_use]
    #[inline]
    pub fn map_found(self, change: impl FnOnce(Metadata) -> Metadata) -> Self {
        match self {
            Self::Found(metadata) => Self::Found(change(metadata)),
            other => other,
        }
    }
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

/// Finds what stops a `path` of which the backend is [unsure](Probe::Unsure).
///
/// Each lookup takes time in proportion to its path, so trying every name in turn would take the
/// square of that. This halves the stretch that is in doubt.
pub(crate) async fn search<F: ReadOnlyFs + ?Sized>(fs: &F, path: &RelPath) -> Result<Reach> {
    let bytes = path.as_bytes();
    let up_to = |end| RelPath::trusted(&bytes[..end]);
    let (mut passable, mut doubtful) = (0, bytes.len());
    loop {
        let middle = middle_slash(bytes, passable, doubtful);
        let end = middle.unwrap_or(doubtful);
        let answer = match middle {
            Some(_) => fs.probe(up_to(end)).await,
            // Only directories lead here, so whatever the backend says concerns this one name.
            None => match fs.lstat(up_to(end)).await {
                Err(error) if error.kind().is_absent() => Ok(Probe::Missing),
                outcome => Ok(Probe::Found(outcome?)),
            },
        };
        match answer {
            Ok(Probe::Found(node)) if end == bytes.len() => return Ok(Reach::Found(node)),
            Ok(Probe::Found(by)) if !by.is_dir() => {
                return Ok(Reach::Blocked { by, rest: bytes.len() - end });
            }
            // The tree has changed since the backend was unsure.
            Ok(Probe::Found(_)) if end == doubtful => (passable, doubtful) = (end, bytes.len()),
            Ok(Probe::Found(_)) => passable = end,
            Ok(Probe::Missing) => return Ok(Reach::Missing),
            Err(error) if error.kind() != ErrorKind::Denied => return Err(error),
            Ok(Probe::Unsure) | Err(_) => doubtful = end,
        }
    }
}
