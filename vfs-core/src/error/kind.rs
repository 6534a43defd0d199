//! The kinds of error, and what each is called elsewhere.

use std::{fmt, io};

/// Declares each kind once, with its errno, its nearest [`io::ErrorKind`] and its text.
macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident = $errno:literal, $io:ident, $text:literal;)*) => {
        /// Why an operation failed. Each kind stands for one errno.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum ErrorKind {
            $($(#[$doc])* #[doc = concat!("(`", $errno, "`)")] $kind,)*
        }

        impl ErrorKind {
            /// The name of the errno that a guest gets, such as `ENOENT`.
            pub const fn errno_name(self) -> &'static str {
                match self { $(Self::$kind => $errno,)* }
            }
        }

        impl From<ErrorKind> for io::ErrorKind {
            fn from(kind: ErrorKind) -> Self {
                match kind { $(ErrorKind::$kind => Self::$io,)* }
            }
        }

        impl fmt::Display for ErrorKind {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(match self { $(Self::$kind => $text,)* })
            }
        }
    };
}

kinds! {
    /// Nothing has that path. A failed fetch is never reported so.
    NotFound = "ENOENT", NotFound, "no such file or directory";
    /// A directory was needed, and something else is there.
    NotADirectory = "ENOTDIR", NotADirectory, "not a directory";
    /// A file was needed, and a directory is there.
    IsADirectory = "EISDIR", IsADirectory, "is a directory";
    /// The path leads through more than 40 links, or through one where none may be followed.
    LinkLoop = "ELOOP", Other, "too many levels of symbolic links";
    /// The path would leave the directory that it must stay beneath.
    Escape = "EPERM", PermissionDenied, "the path escapes its directory";
    /// The mount cannot be written to.
    ReadOnly = "EROFS", ReadOnlyFilesystem, "read-only file system";
    /// The host's access policy forbids it.
    Denied = "EACCES", PermissionDenied, "denied by policy";
    /// The operating system or an origin refused access.
    PermissionDenied = "EACCES", PermissionDenied, "permission denied";
    /// The operation is not allowed on such a node, as with a hard link to a directory.
    NotPermitted = "EPERM", PermissionDenied, "operation not permitted";
    /// A path, a name or a link's target is too long.
    NameTooLong = "ENAMETOOLONG", InvalidFilename, "file name too long";
    /// The input is over a limit, which the message names.
    LimitExceeded = "EFBIG", FileTooLarge, "over a limit";
    /// Stored or fetched data is damaged, cut short or malformed.
    Corrupt = "EIO", InvalidData, "corrupt data";
    /// An origin or a store cannot be reached, or keeps failing.
    Unavailable = "EIO", Other, "origin unavailable";
    /// An argument makes no sense.
    InvalidInput = "EINVAL", InvalidInput, "invalid argument";
    /// Text was needed, and the bytes are not UTF-8.
    NotUtf8 = "EILSEQ", InvalidData, "not valid UTF-8";
    /// The operation or the format is not supported, or not built in.
    Unsupported = "ENOTSUP", Unsupported, "not supported";
    /// The name is taken.
    AlreadyExists = "EEXIST", AlreadyExists, "already exists";
    /// The directory still has entries.
    DirectoryNotEmpty = "ENOTEMPTY", DirectoryNotEmpty, "directory not empty";
    /// A rename or a hard link would span two mounts.
    CrossDevice = "EXDEV", CrossesDevices, "the paths are on different mounts";
    /// The node is in use, as a mount point is.
    Busy = "EBUSY", ResourceBusy, "resource busy";
    /// The disk or the quota is full.
    StorageFull = "ENOSPC", StorageFull, "no space left on device";
    /// No more files can be opened.
    TooManyOpenFiles = "EMFILE", Other, "too many open files";
    /// Any other failure to read or write.
    Io = "EIO", Other, "input/output error";
}

impl ErrorKind {
    /// Whether a backend that follows no link says with this that nothing has the path: not found,
    /// not a directory, or a link loop.
    #[inline]
    pub const fn is_absent(self) -> bool {
        matches!(self, Self::NotFound | Self::NotADirectory | Self::LinkLoop)
    }

    pub(super) fn of(error: &io::Error) -> Self {
        // The standard library has no stable kind for these.
        #[cfg(unix)]
        match error.raw_os_error() {
            Some(libc::ELOOP) => return Self::LinkLoop,
            Some(libc::EPERM) => return Self::NotPermitted,
            Some(libc::EMFILE | libc::ENFILE) => return Self::TooManyOpenFiles,
            _ => {}
        }
        match error.kind() {
            io::ErrorKind::NotFound => Self::NotFound,
            io::ErrorKind::NotADirectory => Self::NotADirectory,
            io::ErrorKind::IsADirectory => Self::IsADirectory,
            io::ErrorKind::ReadOnlyFilesystem => Self::ReadOnly,
            io::ErrorKind::PermissionDenied => Self::PermissionDenied,
            io::ErrorKind::InvalidFilename => Self::NameTooLong,
            io::ErrorKind::FileTooLarge => Self::LimitExceeded,
            io::ErrorKind::InvalidData => Self::Corrupt,
            io::ErrorKind::InvalidInput => Self::InvalidInput,
            io::ErrorKind::Unsupported => Self::Unsupported,
            io::ErrorKind::AlreadyExists => Self::AlreadyExists,
            io::ErrorKind::DirectoryNotEmpty => Self::DirectoryNotEmpty,
            io::ErrorKind::CrossesDevices => Self::CrossDevice,
            io::ErrorKind::ResourceBusy => Self::Busy,
            io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded => Self::StorageFull,
            _ => Self::Io,
        }
    }
}
