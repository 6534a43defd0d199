//! The errno that a guest gets. Preview 1's set is the larger, so both front ends start from it.

use std::fmt;

use vfs_mount::ErrorKind;
use wasmtime_wasi::p1::types::Errno;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// An errno and nothing more, so that no detail of the host can reach a guest.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Error(pub(crate) Errno);

impl From<Errno> for Error {
    fn from(errno: Errno) -> Self {
        Self(errno)
    }
}

impl From<vfs_mount::Error> for Error {
    fn from(error: vfs_mount::Error) -> Self {
        Self(match error.kind() {
            ErrorKind::NotFound => Errno::Noent,
            ErrorKind::NotADirectory => Errno::Notdir,
            ErrorKind::IsADirectory => Errno::Isdir,
            ErrorKind::LinkLoop => Errno::Loop,
            ErrorKind::Escape | ErrorKind::NotPermitted => Errno::Perm,
            ErrorKind::ReadOnly => Errno::Rofs,
            ErrorKind::Denied | ErrorKind::PermissionDenied => Errno::Acces,
            ErrorKind::NameTooLong => Errno::Nametoolong,
            ErrorKind::LimitExceeded => Errno::Fbig,
            ErrorKind::InvalidInput => Errno::Inval,
            ErrorKind::NotUtf8 => Errno::Ilseq,
            ErrorKind::Unsupported => Errno::Notsup,
            ErrorKind::AlreadyExists => Errno::Exist,
            ErrorKind::DirectoryNotEmpty => Errno::Notempty,
            ErrorKind::CrossDevice => Errno::Xdev,
            ErrorKind::Busy => Errno::Busy,
            ErrorKind::StorageFull => Errno::Nospc,
            ErrorKind::TooManyOpenFiles => Errno::Mfile,
            _ => {
                // `EIO` tells nobody what went wrong, and this is the last place that knows.
                tracing::warn!("a guest gets EIO: {error:#}");
                Errno::Io
            }
        })
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
