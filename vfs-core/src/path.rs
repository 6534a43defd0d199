//! Clean paths: relative for backends, absolute for guests.

use std::ops::Deref;

use ref_cast::{RefCastCustom, ref_cast_custom};

use crate::name::{Escaped, impl_text};
use crate::{Error, ErrorKind, Result};

/// A path from a backend's root, such as `docs/a.md`. The root is the empty path.
///
/// No part is empty, `.` or `..`, and no byte is NUL.
#[derive(RefCastCustom, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[repr(transparent)]
pub struct RelPath([u8]);

impl RelPath {
    /// The backend's root.
    pub const ROOT: &Self = Self::trusted(b"");

    #[ref_cast_custom]
    #[inline]
    pub(crate) const fn trusted(bytes: &[u8]) -> &Self;

    /// Takes a path that is already clean. [`GuestPath::new`] cleans one.
    #[inline]
    pub fn new(path: &(impl AsRef<[u8]> + ?Sized)) -> Option<&Self> {
        let bytes = path.as_ref();
        let clean = bytes.is_empty()
            || is_plainly_clean(bytes)
            || bytes.split(|&byte| byte == b'/').all(is_name);
        clean.then(|| Self::trusted(bytes))
    }

    /// The exact bytes.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    /// The text, if the bytes are UTF-8.
    pub fn to_str(&self) -> Option<&str> {
        str::from_utf8(&self.0).ok()
    }

    /// Whether this is the root.
    #[inline]
    pub fn is_root(&self) -> bool {
        self.0.is_empty()
    }

    /// The names along the path, from the root on.
    #[inline]
    pub fn parts(&self) -> impl DoubleEndedIterator<Item = &[u8]> + Clone {
        self.0.split(|&byte| byte == b'/').filter(|part| !part.is_empty())
    }

    /// Like [`parts`](Self::parts), with each name as a path that can be joined to another.
    #[inline]
    pub fn names(&self) -> impl DoubleEndedIterator<Item = &Self> + Clone {
        self.parts().map(Self::trusted)
    }

    /// The first name and the path below it. The root has neither.
    #[inline]
    pub fn split_first(&self) -> Option<(&[u8], &Self)> {
        match self.0.iter().position(|&byte| byte == b'/') {
            Some(slash) => Some((&self.0[..slash], Self::trusted(&self.0[slash + 1..]))),
            None => (!self.is_root()).then_some((&self.0, Self::ROOT)),
        }
    }

    /// The parent and the last name. The root has neither.
    #[inline]
    pub fn split_last(&self) -> Option<(&Self, &[u8])> {
        match memchr::memrchr(b'/', &self.0) {
            Some(slash) => Some((Self::trusted(&self.0[..slash]), &self.0[slash + 1..])),
            None => (!self.is_root()).then_some((Self::ROOT, &self.0)),
        }
    }

    /// The directory that holds this path. The root has none.
    #[inline]
    pub fn parent(&self) -> Option<&Self> {
        self.split_last().map(|(parent, _)| parent)
    }

    /// The last name. The root has none.
    #[inline]
    pub fn file_name(&self) -> Option<&[u8]> {
        self.split_last().map(|(_, name)| name)
    }

    /// The rest of the path, if it is `base` or lies below it. Only whole names match.
    pub fn strip_prefix(&self, base: &Self) -> Option<&Self> {
        match self.0.strip_prefix(&base.0)? {
            rest if rest.is_empty() || base.is_root() => Some(Self::trusted(rest)),
            rest => rest.strip_prefix(b"/").map(Self::trusted),
        }
    }
}

/// Whether `bytes` can name an entry of a directory.
#[inline]
pub(crate) fn is_name(bytes: &[u8]) -> bool {
    let is_taboo = |byte: &u8| matches!(byte, b'/' | 0);
    // Without an early exit, the compiler tests the eight bytes at once.
    let has_taboo = |word: &[u8; 8]| word.iter().fold(false, |found, byte| found | is_taboo(byte));
    match bytes.last_chunk() {
        Some(last) => !has_taboo(last) && !bytes.as_chunks().0.iter().any(has_taboo),
        None => !matches!(bytes, b"" | b"." | b"..") && !bytes.iter().any(is_taboo),
    }
}

/// A slash of `path` that lies strictly between `low` and `high`, and near their middle.
#[inline]
pub(crate) fn middle_slash(path: &[u8], low: usize, high: usize) -> Option<usize> {
    let between = path.get(low + 1..high)?;
    let (before, after) = between.split_at(between.len() / 2);
    let later = || memchr::memchr(b'/', after).map(|slash| before.len() + slash);
    memchr::memrchr(b'/', before).or_else(later).map(|slash| low + 1 + slash)
}

/// Accepts most clean paths without splitting them: those in which no name starts with a dot.
///
/// Every operation starts here. The fixed width and the missing early exit let the compiler test
/// sixteen pairs of neighbours at once.
#[inline]
fn is_plainly_clean(bytes: &[u8]) -> bool {
    const WIDTH: usize = 16;
    let is_suspect = |start: usize| {
        let window = &bytes[start..][..=WIDTH];
        (0..WIDTH).fold(false, |suspect, index| {
            let (byte, next) = (window[index], window[index + 1]);
            suspect | (next == 0) | ((byte == b'/') & ((next == b'/') | (next == b'.')))
        })
    };
    let Some(last) = bytes.len().checked_sub(WIDTH + 1) else { return false };
    !matches!(bytes, [b'/' | b'.' | 0, ..] | [.., b'/'])
        && !(0..last).step_by(WIDTH).any(is_suspect)
        && !is_suspect(last)
}

/// A clean absolute path, such as `/app/main.py`. It is the owned form of a [`RelPath`], to which
/// it dereferences.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct GuestPath(
    /// Each name with a slash before it, so the root is empty.
    Vec<u8>,
);

impl GuestPath {
    /// The root, `/`.
    pub const fn root() -> Self {
        Self(Vec::new())
    }

    /// The root, with room to grow to `bytes`.
    #[doc(hidden)]
    #[inline]
    pub fn with_capacity(bytes: usize) -> Self {
        Self(Vec::with_capacity(bytes))
    }

    /// Cleans a path: `tmp`, `/tmp`, `./tmp` and `tmp/` are all `/tmp`, and the empty path is the
    /// root.
    ///
    /// # Errors
    ///
    /// A path with `..` is refused, since its meaning depends on links. So is one with a NUL byte.
    pub fn new(path: impl AsRef<[u8]>) -> Result<Self> {
        let path = path.as_ref();
        let mut clean = Self(Vec::with_capacity(path.len() + 1));
        for part in path.split(|&byte| byte == b'/').filter(|part| !matches!(*part, b"" | b".")) {
            if !is_name(part) {
                let fault = if part == b".." { "`..`" } else { "a NUL byte" };
                return Err(Error::new(
                    ErrorKind::InvalidInput,
                    format!("the path {} holds {fault}", Escaped(path)),
                ));
            }
            clean.push_trusted(part);
        }
        Ok(clean)
    }

    /// The exact bytes, with the leading slash.
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        if self.0.is_empty() { b"/" } else { &self.0 }
    }

    /// The text, with the leading slash, if the bytes are UTF-8.
    pub fn to_str(&self) -> Option<&str> {
        str::from_utf8(self.as_bytes()).ok()
    }

    /// The path without its leading slash, as a backend takes it.
    #[inline]
    pub fn relative(&self) -> &RelPath {
        RelPath::trusted(self.0.get(1..).unwrap_or_default())
    }

    /// Whether this path is `base` or lies below it. Only whole names match.
    pub fn starts_with(&self, base: impl AsRef<[u8]>) -> bool {
        Self::new(base).is_ok_and(|base| self.strip_prefix(&base).is_some())
    }

    /// This path with `rest` below it.
    #[must_use]
    #[inline]
    pub fn join(&self, rest: &RelPath) -> Self {
        let mut joined = Self(Vec::with_capacity(self.0.len() + 1 + rest.0.len()));
        joined.0.extend_from_slice(&self.0);
        joined.push(rest);
        joined
    }

    /// Goes down by `rest`.
    #[inline]
    pub fn push(&mut self, rest: &RelPath) {
        if !rest.is_root() {
            self.push_trusted(&rest.0);
        }
    }

    /// Goes up to the parent. The root stays where it is.
    #[inline]
    pub fn pop(&mut self) {
        self.0.truncate(memchr::memrchr(b'/', &self.0).unwrap_or(0));
    }

    /// The length with a slash before each name, which for the root is zero.
    #[inline]
    pub(crate) fn rooted_len(&self) -> usize {
        self.0.len()
    }

    /// Goes up to the ancestor that has this [length](Self::rooted_len).
    #[inline]
    pub(crate) fn truncate(&mut self, rooted_len: usize) {
        self.0.truncate(rooted_len);
    }

    #[inline]
    pub(crate) fn push_trusted(&mut self, clean: &[u8]) {
        self.0.push(b'/');
        self.0.extend_from_slice(clean);
    }
}

impl Deref for GuestPath {
    type Target = RelPath;

    #[inline]
    fn deref(&self) -> &RelPath {
        self.relative()
    }
}

impl From<&RelPath> for GuestPath {
    fn from(path: &RelPath) -> Self {
        Self::root().join(path)
    }
}

impl_text!(RelPath, GuestPath);
