//! Why an archive is refused.

use vfs_core::{Error, ErrorKind};

pub(super) fn unsupported(version: impl std::fmt::Display) -> Error {
    let message = format!("the ESZIP has version {version}, and this build reads 1 and 2 to 2.3");
    Error::new(ErrorKind::Unsupported, message)
}

pub(super) fn corrupt(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Corrupt, message.into())
}
