//! Resolving a path one part at a time, as Linux does.

use std::borrow::Cow;

use super::Scope;
use crate::{ErrorKind, GuestPath, Metadata, ReadOnlyFs, Result};

/// Linux's `MAXSYMLINKS`.
pub(crate) const MAX_LINKS: usize = 40;

/// Where a path leads, whether or not its last part exists. See
/// [`View::locate`](crate::View::locate).
#[derive(Clone, Debug)]
pub struct Location {
    pub(super) path: GuestPath,
    pub(super) metadata: Option<Metadata>,
    pub(super) requires_dir: bool,
}

impl Location {
    pub(super) fn found(path: GuestPath, metadata: Metadata, requires_dir: bool) -> Self {
        let metadata = Some(metadata.or_id_from(path.parts()));
        Self { path, metadata, requires_dir }
    }

    /// The absolute path that was reached. No part before the last is a link.
    pub fn path(&self) -> &GuestPath {
        &self.path
    }

    /// The node there, or `None` if the directory has no such name.
    pub fn metadata(&self) -> Option<&Metadata> {
        self.metadata.as_ref()
    }

    /// Whether only a directory may stand there, because the path or the last link's target ends in
    /// `/`, `.` or `..`. Linux refuses to create a file by such a path.
    pub fn requires_dir(&self) -> bool {
        self.requires_dir
    }

    pub(crate) fn existing(self) -> Result<(GuestPath, Metadata)> {
        Ok((self.path, self.metadata.ok_or(ErrorKind::NotFound)?))
    }
}

/// The parts of a path that are still to be resolved.
struct Remainder<'a> {
    text: Cow<'a, [u8]>,
    start: usize,
}

impl Remainder<'_> {
    fn next_part(&mut self) -> Option<&[u8]> {
        let start = self.start + self.rest().iter().position(|&byte| byte != b'/')?;
        self.start =
            memchr::memchr(b'/', &self.text[start..]).map_or(self.text.len(), |len| start + len);
        Some(&self.text[start..self.start])
    }

    fn rest(&self) -> &[u8] {
        &self.text[self.start..]
    }

    /// Puts a link's target in the place of the part that was just taken.
    fn splice(&mut self, target: &[u8]) {
        *self = Self { text: [target, self.rest()].concat().into(), start: 0 };
    }
}

/// Follows `path` to its end. `follow` says whether to go on through a link in its last part.
///
/// `here` is always a directory that was reached through no link, so `..` only has to drop a name,
/// and any absence that the backend reports concerns the one name that was just added.
pub(super) async fn resolve<F>(fs: &F, scope: &Scope, path: &[u8], follow: bool) -> Result<Location>
where
    F: ReadOnlyFs + ?Sized,
{
    scope.validate(path)?;
    let mut here = scope.start(path)?;
    let mut remainder = Remainder { text: path.into(), start: 0 };
    let mut links = 0;

    while let Some(part) = remainder.next_part() {
        match part {
            b"." => continue,
            b".." if scope.floor.as_ref() == Some(&here) => return Err(ErrorKind::Escape.into()),
            b".." => {
                here.pop();
                continue;
            }
            name => here.push_trusted(name),
        }
        let requires_dir = !remainder.rest().is_empty();
        let is_last = remainder.rest().iter().all(|&byte| byte == b'/');
        let metadata = match fs.lstat(&here).await {
            Ok(metadata) => metadata,
            Err(error) if !error.kind().is_absent() => return Err(error),
            Err(_) if is_last && has_parent(fs, scope, &here).await? => {
                return Ok(Location { path: here, metadata: None, requires_dir });
            }
            Err(_) => return Err(ErrorKind::NotFound.into()),
        };
        match metadata.target() {
            Some(target) if follow || requires_dir => {
                links += 1;
                if links > MAX_LINKS {
                    return Err(ErrorKind::LinkLoop.into());
                }
                scope.validate(target)?;
                here.pop();
                if target.starts_with(b"/") {
                    here = scope.link_root()?;
                }
                remainder.splice(target);
            }
            _ if requires_dir && !metadata.is_dir() => return Err(ErrorKind::NotADirectory.into()),
            _ if is_last => return Ok(Location::found(here, metadata, requires_dir)),
            _ => {}
        }
    }

    // The path ended in `.`, `..` or the root. A view's directory may have been replaced since.
    match fs.lstat(&here).await {
        Ok(metadata) if metadata.is_dir() => Ok(Location::found(here, metadata, true)),
        Err(error) if !error.kind().is_absent() => Err(error),
        _ => Err(ErrorKind::NotFound.into()),
    }
}

/// Whether a directory really holds `path`. Every directory on the way has been looked at, but for
/// the view's own and its ancestors, and a link may have taken the place of one of those.
async fn has_parent<F: ReadOnlyFs + ?Sized>(
    fs: &F,
    scope: &Scope,
    path: &GuestPath,
) -> Result<bool> {
    let unseen = path
        .parent()
        .filter(|parent| !parent.is_root() && scope.dir.strip_prefix(parent).is_some());
    let Some(parent) = unseen else { return Ok(true) };
    match fs.lstat(parent).await {
        Err(error) if error.kind().is_absent() => Ok(false),
        outcome => Ok(outcome?.is_dir()),
    }
}
