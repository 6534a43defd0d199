//! Resolving a path with links and dots in it, to the result that Linux gets one name at a time.

use std::borrow::Cow;

use super::{Location, Scope};
use crate::pace::Pace;
use crate::{ErrorKind, GuestPath, Metadata, Reach, ReadOnlyFs, RelPath, Result};

/// Linux's `MAXSYMLINKS`.
pub(crate) const MAX_LINKS: usize = 40;

/// A path that is being resolved. All the names up to the next `..` make a *run*, which takes one
/// lookup, and one more for each link that turns up in it.
pub(super) struct Steps<'a> {
    scope: &'a Scope,
    /// Whether to go on through a link in the last part.
    follow: bool,
    /// A directory that was reached through no link, and then the run. So between runs, `..` only
    /// has to drop a name.
    here: GuestPath,
    /// How many bytes of `here` come before the run.
    settled: usize,
    /// What comes after the run is in `text`, from `next` on.
    text: Cow<'a, [u8]>,
    next: usize,
    links: usize,
    /// The bytes of all the paths that were looked up.
    work: usize,
}

impl<'a> Steps<'a> {
    pub(super) fn start(scope: &'a Scope, path: &'a [u8], follow: bool) -> Result<Self> {
        scope.validate(path)?;
        let here = with_room(scope.start(path)?, path.len());
        Ok(Self::new(scope, here, path, follow))
    }

    /// Goes on from what the backend has said of the [plain](Scope::plain) form of `path`.
    pub(super) fn resume(
        scope: &'a Scope,
        (path, plain): (&[u8], &RelPath),
        follow: bool,
        answer: Reach,
    ) -> Result<Self> {
        let mut steps = Self::new(scope, with_room(plain, 0), b"", follow);
        steps.settled = scope.start(path)?.rooted_len();
        match answer {
            Reach::Found(link) => steps.pass(&link, 0)?,
            Reach::Blocked { by, rest } => steps.pass(&by, rest)?,
            Reach::Missing => return Err(ErrorKind::NotFound.into()),
        }
        Ok(steps)
    }

    fn new(scope: &'a Scope, here: GuestPath, text: &'a [u8], follow: bool) -> Self {
        Self { scope, follow, here, settled: 0, text: text.into(), next: 0, links: 0, work: 0 }
    }

    /// Follows the path to its end. A location without a node says only that the last run is
    /// missing, and not which of its names.
    pub(super) async fn finish<F: ReadOnlyFs + ?Sized>(mut self, fs: &F) -> Result<Location> {
        let mut pace = Pace::default();
        while self.take_run()? {
            self.work += self.here.rooted_len();
            self.scope.check_work(self.work)?;
            pace.step(self.here.rooted_len()).await;

            let after = &self.text[self.next..];
            let (requires_dir, is_last) = (!after.is_empty(), after.iter().all(|&b| b == b'/'));
            let node = match fs.reach(&self.here).await {
                Ok(Reach::Found(node)) => node,
                Ok(Reach::Blocked { by, rest }) => {
                    self.pass(&by, rest)?;
                    continue;
                }
                Ok(Reach::Missing) if is_last => {
                    return Ok(Location { path: self.here, metadata: None, requires_dir });
                }
                Ok(Reach::Missing) => return Err(ErrorKind::NotFound.into()),
                Err(error) => return Err(error),
            };
            if (requires_dir && !node.is_dir()) || (self.follow && node.is_symlink()) {
                self.pass(&node, 0)?;
            } else if is_last {
                return Ok(Location::found(self.here, node, requires_dir));
            }
        }

        // The path ended in `.`, `..` or the root. A view's directory may have been replaced since.
        match fs.lstat(&self.here).await {
            Ok(metadata) if metadata.is_dir() => Ok(Location::found(self.here, metadata, true)),
            Err(error) if !error.kind().is_absent() => Err(error),
            _ => Err(ErrorKind::NotFound.into()),
        }
    }

    /// Applies the dots that come next, and puts the names after them on `here`. It says whether
    /// there were any.
    fn take_run(&mut self) -> Result<bool> {
        let (mut end, mut has_names) = (self.next, false);
        self.settled = self.here.rooted_len();
        while end < self.text.len() {
            let rest = &self.text[end..];
            // Names are too short for `memchr` to pay for its call.
            let part = &rest[..rest.iter().position(|&byte| byte == b'/').unwrap_or(rest.len())];
            end += part.len().max(1);
            match part {
                b"" | b"." => continue,
                b".." if has_names => break,
                b".." if self.scope.floor.as_ref() == Some(&self.here) => {
                    return Err(ErrorKind::Escape.into());
                }
                b".." => {
                    self.here.pop();
                    self.settled = self.here.rooted_len();
                }
                name => {
                    self.here.push_trusted(name);
                    has_names = true;
                }
            }
            self.next = end;
        }
        Ok(has_names)
    }

    /// Gets past `node`, which is no directory, and has `rest` bytes of the run after it. A link's
    /// target takes the place of its name.
    fn pass(&mut self, node: &Metadata, rest: usize) -> Result<()> {
        // If it lies before the run, it has taken the place of a directory that we came through.
        let end = self.here.rooted_len().checked_sub(rest).filter(|&end| end > self.settled);
        let end = end.ok_or(ErrorKind::NotFound)?;
        let target = node.target().ok_or(ErrorKind::NotADirectory)?;
        self.links += 1;
        if self.links > MAX_LINKS {
            return Err(ErrorKind::LinkLoop.into());
        }
        self.scope.validate(target)?;
        let parts = [target, &self.here.as_bytes()[end..], &self.text[self.next..]];
        (self.text, self.next) = (parts.concat().into(), 0);
        if target.starts_with(b"/") {
            self.here.truncate(0);
            self.here.push(self.scope.link_root()?);
        } else {
            self.here.truncate(end);
            self.here.pop();
        }
        Ok(())
    }
}

/// `dir`, with room for `more` bytes and for what a link commonly adds.
fn with_room(dir: &RelPath, more: usize) -> GuestPath {
    let mut path = GuestPath::with_capacity(dir.as_bytes().len() + more + 64);
    path.push(dir);
    path
}
