//! The one error type.

mod kind;
mod limit;

use std::borrow::Cow;
use std::error::Error as StdError;
use std::sync::Arc;
use std::{fmt, io, iter};

pub use kind::ErrorKind;
pub use limit::Limit;

use crate::name::Escaped;

/// The result of any operation on a filesystem.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure: its [kind](ErrorKind), the operation, the guest path and the source. It is one word
/// wide, and cheap to clone.
///
/// # What a guest may see
///
/// The text of an error from an operation on a tree, such as `open /app/x: denied by policy`, holds
/// no host path and no secret. Details for the host are in the [source](StdError::source), which
/// the alternate form, `{:#}`, prints as well, with the option that raises a [limit](Self::limit).
#[derive(Clone)]
pub struct Error(Arc<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    os_code: Option<i32>,
    call: Option<(&'static str, Box<[u8]>)>,
    message: Option<Cow<'static, str>>,
    source: Option<Arc<dyn StdError + Send + Sync>>,
    /// Boxed, since a miss is common and pays for the size of this.
    limit: Option<Box<Limit>>,
}

impl Details {
    const fn of(kind: ErrorKind) -> Self {
        Self { kind, os_code: None, call: None, message: None, source: None, limit: None }
    }
}

impl Error {
    /// An error whose `message` names the cause. By convention it is lowercase, without a full
    /// stop.
    pub fn new(kind: ErrorKind, message: impl Into<Cow<'static, str>>) -> Self {
        let message = Some(message.into());
        Self(Arc::new(Details { message, ..Details::of(kind) }))
    }

    /// Attaches the underlying error, which is for the host's eyes.
    #[must_use]
    pub fn with_source(mut self, source: impl Into<Box<dyn StdError + Send + Sync>>) -> Self {
        Arc::make_mut(&mut self.0).source = Some(source.into().into());
        self
    }

    /// Attaches the limit that was met.
    #[must_use]
    pub fn with_limit(mut self, limit: Limit) -> Self {
        Arc::make_mut(&mut self.0).limit = Some(Box::new(limit));
        self
    }

    /// Records the operation that failed and the guest path that it was given, replacing earlier
    /// ones.
    ///
    /// A backend need not: [`ReadOnlyFsExt`](crate::ReadOnlyFsExt) does it.
    #[must_use]
    pub fn with_operation(mut self, operation: &'static str, path: impl AsRef<[u8]>) -> Self {
        Arc::make_mut(&mut self.0).call = Some((operation, path.as_ref().into()));
        self
    }

    /// Puts the step that failed in front of the text, and keeps the kind, the source and the limit.
    #[must_use]
    pub fn context(self, step: impl fmt::Display) -> Self {
        let message = Some(format!("{step}: {self}").into());
        Self(Arc::new(Details { call: None, message, ..Arc::unwrap_or_clone(self.0) }))
    }

    /// Why the operation failed.
    #[inline]
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The limit that this error or its source met, if an option can raise it.
    pub fn limit(&self) -> Option<Limit> {
        let of_source = || self.source()?.downcast_ref::<Self>()?.limit();
        self.0.limit.as_deref().copied().or_else(of_source)
    }

    /// The operating system's own code, if this is its error. It tells more than the kind where
    /// several errnos share one, as `EDQUOT` and `ENOSPC` do.
    pub fn raw_os_error(&self) -> Option<i32> {
        self.0.os_code
    }

    /// The operation that failed, such as `open`.
    pub fn operation(&self) -> Option<&'static str> {
        self.0.call.as_ref().map(|(operation, _)| *operation)
    }

    /// The guest path, as the caller gave it.
    pub fn path(&self) -> Option<&[u8]> {
        self.0.call.as_ref().map(|(_, path)| &**path)
    }
}

impl fmt::Display for Details {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.call {
            Some((operation, path)) if path.is_empty() => write!(f, "{operation} \"\": ")?,
            Some((operation, path)) => write!(f, "{operation} {}: ", Escaped(path))?,
            None => {}
        }
        match &self.message {
            Some(message) => f.write_str(message),
            None => write!(f, "{}", self.kind),
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !f.alternate() {
            return self.0.fmt(f);
        }
        let causes =
            iter::successors(self.source(), |&cause| cause.source()).map(ToString::to_string);
        // Many errors repeat their source's text in their own.
        let join = |text: String, cause| {
            if text.contains(&cause) { text } else { format!("{text}: {cause}") }
        };
        f.write_str(&causes.fold(self.0.to_string(), join))?;
        let Some(limit) = self.limit() else { return Ok(()) };
        write!(f, "; `with_{}` raises the limit", limit.name())?;
        limit.needed().map_or(Ok(()), |needed| write!(f, ", and this takes {needed}"))
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self:#} ({:?})", self.kind())
    }
}

impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        self.0.source.as_deref().map(|source| source as _)
    }
}

impl From<ErrorKind> for Error {
    fn from(kind: ErrorKind) -> Self {
        Self(Arc::new(Details::of(kind)))
    }
}

/// Undoes the conversion to [`io::Error`], and gives any other error the nearest kind.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast().unwrap_or_else(|error| {
            let kind = ErrorKind::of(&error);
            let bare = Details { os_code: error.raw_os_error(), ..Details::of(kind) };
            match (kind, bare.os_code) {
                // The system's own text says more than the catch-all does, and it never holds a
                // path.
                (ErrorKind::Io, Some(_)) => {
                    let message = Some(error.to_string().into());
                    Self(Arc::new(Details { message, ..bare })).with_source(error)
                }
                (_, Some(_)) => Self(Arc::new(bare)),
                (_, None) => Self(Arc::new(bare)).with_source(error),
            }
        })
    }
}

impl From<Error> for io::Error {
    fn from(error: Error) -> Self {
        Self::new(error.kind().into(), error)
    }
}

/// Gives an error its operation and path.
#[inline]
pub(crate) fn during(
    operation: &'static str,
    path: impl AsRef<[u8]>,
) -> impl FnOnce(Error) -> Error {
    move |error| error.with_operation(operation, path)
}
