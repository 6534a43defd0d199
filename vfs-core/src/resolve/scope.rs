//! Where paths start, and how far they may go.

use std::ops::Deref;

use crate::file::MAX_READ;
use crate::{Error, ErrorKind, GuestPath, Limit, RelPath, Result};

/// The state of a view. A bare filesystem has [`Scope::whole`].
#[derive(Clone, Debug)]
pub(crate) struct Scope {
    /// Where relative paths start.
    pub(crate) dir: GuestPath,
    /// The directory that no path may leave: `dir` or one of its ancestors.
    pub(crate) floor: Option<GuestPath>,
    pub(crate) absolute_links: bool,
    pub(crate) max_path: usize,
    pub(crate) max_read: usize,
}

/// A path that can go to the backend as it is.
pub(crate) enum Plain<'a> {
    Given(&'a RelPath),
    Joined(GuestPath),
}

impl Deref for Plain<'_> {
    type Target = RelPath;

    #[inline]
    fn deref(&self) -> &RelPath {
        match self {
            Self::Given(path) => path,
            Self::Joined(path) => path,
        }
    }
}

impl Scope {
    #[inline]
    pub(crate) fn whole() -> &'static Self {
        static WHOLE: Scope = Scope {
            dir: GuestPath::root(),
            floor: None,
            absolute_links: false,
            max_path: 4096,
            max_read: MAX_READ,
        };
        &WHOLE
    }

    /// The path from the root, if `path` is in order and only a link could change its meaning.
    #[inline]
    pub(crate) fn plain<'a>(&self, path: &'a [u8]) -> Option<Plain<'a>> {
        let relative = match path {
            _ if path.len() > self.max_path => return None,
            [b'/', rest @ ..] if self.floor.is_none() => {
                return RelPath::new(rest).map(Plain::Given);
            }
            [b'.', b'/', rest @ ..] | rest => RelPath::new(rest).filter(|rest| !rest.is_root())?,
        };
        Some(if self.dir.is_root() {
            Plain::Given(relative)
        } else {
            Plain::Joined(self.dir.join(relative))
        })
    }

    /// Refuses a path or a link's target that no lookup could make sense of.
    pub(crate) fn validate(&self, path: &[u8]) -> Result<()> {
        self.check_length(path)?;
        match path {
            [] => Err(ErrorKind::NotFound.into()),
            _ if path.contains(&0) => {
                Err(Error::new(ErrorKind::InvalidInput, "the path holds a NUL byte"))
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn check_length(&self, path: &[u8]) -> Result<()> {
        if path.len() <= self.max_path {
            return Ok(());
        }
        let limit =
            Limit::bytes("max_path_len", self.max_path as u64).with_needed(path.len() as u64);
        let message = format!("the path is over the limit of {limit}");
        Err(Error::new(ErrorKind::NameTooLong, message).with_limit(limit))
    }

    /// Where the caller's `path` starts.
    pub(super) fn start(&self, path: &[u8]) -> Result<GuestPath> {
        match (path, &self.floor) {
            ([b'/', ..], Some(_)) => Err(ErrorKind::Escape.into()),
            ([b'/', ..], None) => Ok(GuestPath::root()),
            _ => Ok(self.dir.clone()),
        }
    }

    /// Where an absolute link starts.
    pub(super) fn link_root(&self) -> Result<GuestPath> {
        match &self.floor {
            None => Ok(GuestPath::root()),
            Some(floor) if self.absolute_links => Ok(floor.clone()),
            Some(_) => Err(ErrorKind::Escape.into()),
        }
    }
}
