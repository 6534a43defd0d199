//! What can be wrong with a bundle, and where.

use std::borrow::Cow;
use std::{fmt, io};

use vfs_core::{Error, ErrorKind, Name};

use crate::limits::Limit;

/// An offset that a person can look up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    /// In the bundle as it is stored.
    Stored(u64),
    /// In the tar that a compressed bundle expands to.
    Expanded(u64),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stored(offset) => write!(f, "byte {offset}"),
            Self::Expanded(offset) => write!(f, "byte {offset} of the expanded tar"),
        }
    }
}

/// Only [`Fault::Other`] can hold anything of the host's, so the rest are fit for a guest to see.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Fault {
    #[error("not a tar archive or an .evfs bundle: there is no tar header at {0}")]
    NotAnArchive(Place),
    #[error("{0} is not supported: a bundle is a tar, a compressed tar or an .evfs")]
    Unsupported(&'static str),
    #[cfg(not(all(feature = "zstd", feature = "xz", feature = "bzip2")))]
    #[error("the bundle is compressed with {0}, which is not built in: enable the feature `{0}`")]
    FeatureOff(&'static str),
    #[error(
        "the bundle has .evfs format version {found}, and the newest that this build reads is {known}"
    )]
    NewerVersion { found: u32, known: u32 },
    #[error("the bundle is cut short: it ends at {at}, inside {inside}")]
    Cut { inside: Cow<'static, str>, at: Place },
    #[error("the bundle is damaged at {at}: {problem}")]
    Damaged { problem: Cow<'static, str>, at: Place },
    #[error("the bundle is over the limit of {limit}, at {at}")]
    OverLimit { limit: Limit, at: Place },
    #[error(transparent)]
    Other(#[from] Error),
}

impl Fault {
    pub(crate) fn cut(inside: impl Into<Cow<'static, str>>, at: Place) -> Self {
        Self::Cut { inside: inside.into(), at }
    }

    pub(crate) fn damaged(problem: impl Into<Cow<'static, str>>, at: Place) -> Self {
        Self::Damaged { problem: problem.into(), at }
    }
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| Self::Other(error.into()))
    }
}

/// Carries a fault through a decoder, which knows only I/O errors.
impl From<Fault> for io::Error {
    fn from(fault: Fault) -> Self {
        Self::other(fault)
    }
}

impl From<Fault> for Error {
    fn from(fault: Fault) -> Self {
        let kind = match fault {
            Fault::Other(error) => return error,
            Fault::NotAnArchive(_) | Fault::Cut { .. } | Fault::Damaged { .. } => {
                ErrorKind::Corrupt
            }
            Fault::OverLimit { .. } => ErrorKind::LimitExceeded,
            Fault::Unsupported(_) | Fault::NewerVersion { .. } => ErrorKind::Unsupported,
            #[cfg(not(all(feature = "zstd", feature = "xz", feature = "bzip2")))]
            Fault::FeatureOff(_) => ErrorKind::Unsupported,
        };
        Self::new(kind, fault.to_string())
    }
}

/// As much of an untrusted name as a message should hold.
pub(crate) fn excerpt(name: &[u8]) -> Name {
    const MAX: usize = 256;
    if name.len() <= MAX { name.into() } else { [&name[..MAX], b"..."].concat().into() }
}
