//! Where paths start, and how far they may go.

use std::ops::Deref;

use crate::file::MAX_READ;
use crate::{Error, ErrorKind, GuestPath, Limit, RelPath, Result};

/// How many of the longest paths the lookups for one path may add up to. Links can lead far deeper
/// than a path may be long, and each `..` down there takes a lookup of the whole way.
const MAX_LOOKUPS: usize = 1024;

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
            _ if memchr::memchr(0, path).is_some() => {
                Err(Error::new(ErrorKind::InvalidInput, "the path holds a NUL byte"))
            }
            _ => Ok(()),
        }
    }

    #[inline]
    pub(crate) fn check_length(&self, path: &[u8]) -> Result<()> {
        if path.len() <= self.max_path {
            return Ok(());
        }
        let limit =
            Limit::bytes("max_path_len", self.max_path as u64).with_needed(path.len() as u64);
        let message = format!("the path is over the limit of {limit}");
        Err(Error::new(ErrorKind::NameTooLong, message).with_limit(limit))
    }

    /// Refuses to go on once the lookups for one path add up to too many `bytes`.
    #[inline]
    pub(super) fn check_work(&self, bytes: usize) -> Result<()> {
        if bytes / MAX_LOOKUPS <= self.max_path {
            return Ok(());
        }
        let limit = Limit::bytes("max_path_len", self.max_path as u64);
        let message = format!(
            "its links lead so deep that the lookups are over {MAX_LOOKUPS} times the limit of \
             {limit}"
        );
        Err(Error::new(ErrorKind::NameTooLong, message).with_limit(limit))
    }

    /// Where the caller's `path` starts.
    #[inline]
    pub(super) fn start(&self, path: &[u8]) -> Result<&GuestPath> {
        match (path, &self.floor) {
            ([b'/', ..], Some(_)) => Err(ErrorKind::Escape.into()),
            ([b'/', ..], None) => Ok(&Self::whole().dir),
            _ => Ok(&self.dir),
        }
    }

    /// Where an absolute link starts.
    pub(super) fn link_root(&self) -> Result<&RelPath> {
        match &self.floor {
            None => Ok(RelPath::ROOT),
            Some(floor) if self.absolute_links => Ok(floor),
            Some(_) => Err(ErrorKind::Escape.into()),
        }
    }
}
