//! What can be wrong with a bundle, and where.

use std::fmt::{self, Display};
use std::io;
use std::path::Path;

use vfs_core::{Error, ErrorKind, Name};

/// An offset that a person can look up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// In the bundle as it is stored.
    Stored(u64),
    /// In the tar that a compressed bundle expands to.
    Expanded(u64),
}

impl Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stored(offset) => write!(f, "byte {offset}"),
            Self::Expanded(offset) => write!(f, "byte {offset} of the expanded tar"),
        }
    }
}

#[cold]
pub fn cut(inside: impl Display, at: Place) -> Error {
    let message = format!("the bundle is cut short: it ends at {at}, inside {inside}");
    Error::new(ErrorKind::Corrupt, message)
}

#[cold]
pub fn damaged(problem: impl Display, at: Place) -> Error {
    Error::new(ErrorKind::Corrupt, format!("the bundle is damaged at {at}: {problem}"))
}

/// For a codec that this build lacks.
#[cold]
pub fn feature_off(what: &str, codec: &str, feature: &str) -> Error {
    let message = format!(
        "{what} is compressed with {codec}, which is not built in: enable the feature `{feature}`"
    );
    Error::new(ErrorKind::Unsupported, message)
}

#[cold]
pub fn unspillable(error: io::Error, dir: &Path) -> Error {
    let step = format!("cannot keep the bundle in a temporary file in {}", dir.display());
    Error::from(error).context(step)
}

/// For a failure on the host that ends a guest's read: it must not name a host path, nor pass for
/// a missing file.
#[cold]
pub fn of_the_host(error: Error) -> Error {
    Error::new(ErrorKind::Io, "the bundle's contents cannot be expanded").with_source(error)
}

/// Whether a zstd or LZMA decoder refused its stream for the size of its window. Text is all that
/// the zstd crate keeps of an error.
pub fn is_window_refusal(error: &io::Error) -> bool {
    let text = error.to_string();
    text.contains("requires too much memory") || text.contains("memory limit reached")
}

/// As much of an untrusted name as a message should hold.
pub fn excerpt(name: &[u8]) -> Name {
    const MAX: usize = 256;
    if name.len() <= MAX { name.into() } else { [&name[..MAX], b"..."].concat().into() }
}
