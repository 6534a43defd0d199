//! The errno that a guest gets. Preview 1's set is the largest, so every front end starts from it.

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
        let named = error.raw_os_error().and_then(of_host).or_else(|| of_kind(error.kind()));
        Self(named.unwrap_or_else(|| {
            // `EIO` tells nobody what went wrong, and this is the last place that knows.
            tracing::warn!("a guest gets EIO: {error:#}");
            Errno::Io
        }))
    }
}

fn of_kind(kind: ErrorKind) -> Option<Errno> {
    Some(match kind {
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
        _ => return None,
    })
}

/// The host's errnos that WASI has a name for, and that no kind stands for.
#[cfg(unix)]
fn of_host(code: i32) -> Option<Errno> {
    macro_rules! named {
        ($($host:ident $guest:ident)*) => {
            match code {
                $(libc::$host => Some(Errno::$guest),)*
                _ => None,
            }
        };
    }
    named! {
        E2BIG TooBig  EADDRINUSE Addrinuse  EADDRNOTAVAIL Addrnotavail  EAFNOSUPPORT Afnosupport
        EAGAIN Again  EALREADY Already  EBADF Badf  EBADMSG Badmsg  ECANCELED Canceled  ECHILD Child
        ECONNABORTED Connaborted  ECONNREFUSED Connrefused  ECONNRESET Connreset  EDEADLK Deadlk
        EDESTADDRREQ Destaddrreq  EDOM Dom  EDQUOT Dquot  EFAULT Fault  EHOSTUNREACH Hostunreach
        EIDRM Idrm  EILSEQ Ilseq  EINPROGRESS Inprogress  EINTR Intr  EISCONN Isconn  EMLINK Mlink
        EMSGSIZE Msgsize  EMULTIHOP Multihop  ENETDOWN Netdown  ENETRESET Netreset
        ENETUNREACH Netunreach  ENFILE Nfile  ENOBUFS Nobufs  ENODEV Nodev  ENOEXEC Noexec
        ENOLCK Nolck  ENOLINK Nolink  ENOMEM Nomem  ENOMSG Nomsg  ENOPROTOOPT Noprotoopt
        ENOSYS Nosys  ENOTCONN Notconn  ENOTRECOVERABLE Notrecoverable  ENOTSOCK Notsock
        ENOTSUP Notsup  ENOTTY Notty  ENXIO Nxio  EOVERFLOW Overflow  EOWNERDEAD Ownerdead
        EPIPE Pipe  EPROTO Proto  EPROTONOSUPPORT Protonosupport  EPROTOTYPE Prototype  ERANGE Range
        ESPIPE Spipe  ESRCH Srch  ESTALE Stale  ETIMEDOUT Timedout  ETXTBSY Txtbsy
    }
}

#[cfg(not(unix))]
fn of_host(code: i32) -> Option<Errno> {
    use std::io::ErrorKind as Host;

    Some(match std::io::Error::from_raw_os_error(code).kind() {
        Host::Deadlock => Errno::Deadlk,
        Host::NotSeekable => Errno::Spipe,
        Host::OutOfMemory => Errno::Nomem,
        Host::QuotaExceeded => Errno::Dquot,
        Host::TimedOut => Errno::Timedout,
        Host::TooManyLinks => Errno::Mlink,
        _ => return None,
    })
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
