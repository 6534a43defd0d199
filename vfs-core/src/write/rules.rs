//! Linux's rules for writes: what a caller's path means to each call, and which error comes first.
//!
//! A backend gets only clean paths, and says itself what is wrong with the nodes there. What is left
//! for these rules is how a path ends, and the errors that Linux gives before it asks whether the
//! mount can be written at all.

use super::{FileMut, OpenOptions, Status, Times, WritableFs};
use crate::resolve::{MAX_LINKS, Refusal, Resolver, may_hide_a_link};
use crate::{ErrorKind, FileKind, GuestPath, Location, Metadata, RelPath, Result};

/// How a path ends, which Linux judges apart from where it leads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Ending {
    Name,
    /// A name with a slash after it.
    Slash,
    Dot,
    DotDot,
}

/// The name that a path ends in. A link there is not followed, even with a slash after it.
pub(super) struct Entry {
    pub(super) location: Location,
    pub(super) ending: Ending,
}

impl Entry {
    fn path(&self) -> &RelPath {
        self.location.path()
    }

    pub(super) fn is_dots(&self) -> bool {
        matches!(self.ending, Ending::Dot | Ending::DotDot)
    }

    fn vacant(&self) -> Result<&RelPath> {
        match self.location.metadata() {
            Some(_) => Err(ErrorKind::AlreadyExists.into()),
            None => Ok(self.path()),
        }
    }

    /// The place for a new link, which a slash would claim to be a directory.
    fn vacant_for_link(&self) -> Result<&RelPath> {
        let path = self.vacant()?;
        if self.ending == Ending::Slash { Err(ErrorKind::NotFound.into()) } else { Ok(path) }
    }
}

impl<F: WritableFs + ?Sized> Resolver<'_, F> {
    pub(super) async fn entry(&self, path: &[u8]) -> Result<Entry> {
        self.scope.check_length(path)?;
        let end = path.iter().rposition(|&byte| byte != b'/').map_or(path.len(), |last| last + 1);
        let ending = match path[..end].rsplit(|&byte| byte == b'/').next() {
            Some(b".") => Ending::Dot,
            Some(b"..") => Ending::DotDot,
            _ if end < path.len() => Ending::Slash,
            _ => Ending::Name,
        };
        Ok(Entry { location: self.locate(&path[..end], false).await?, ending })
    }

    pub(super) async fn open_with(&self, path: &[u8], options: OpenOptions) -> Result<FileMut> {
        let mut refusal = Refusal::default();
        if let Some(plain) = self.scope.plain(path) {
            match self.fs.open_handle(&plain, options).await {
                Ok(handle) => return Ok(FileMut::new(handle, options, self.scope.max_read)),
                Err(error) => refusal = Refusal::of(&plain, error),
            }
        }
        // Boxed, to keep the future of the common case small.
        let real = Box::pin(self.locate_file(path, options)).await?;
        refusal.check(&real)?;
        Ok(FileMut::new(self.fs.open_handle(&real, options).await?, options, self.scope.max_read))
    }

    async fn locate_file(&self, path: &[u8], options: OpenOptions) -> Result<GuestPath> {
        let follow = options.follow && !options.creates_new();
        if !options.creates() {
            self.stat(path, follow).await?;
        } else if self.ends_in_a_slash(path, follow).await {
            return Err(ErrorKind::IsADirectory.into());
        }
        let location = self.locate(path, follow).await?;
        match location.metadata() {
            None if location.requires_dir() => return Err(ErrorKind::IsADirectory.into()),
            None => {}
            Some(_) if options.creates_new() => return Err(ErrorKind::AlreadyExists.into()),
            // A writable backend may have devices that it serves.
            Some(found)
                if found.kind() == FileKind::Other
                    && (!options.writes()
                        || self.fs.admit_write(location.path()).await.is_ok()) => {}
            Some(found) => found.require_file()?,
        }
        Ok(location.path().clone())
    }

    /// Whether the path, or the target of a link that it ends in, has a slash after its last name.
    /// Linux refuses to create a file so before it looks the name up, and thus before any error of
    /// doing that.
    async fn ends_in_a_slash(&self, path: &[u8], follow: bool) -> bool {
        let mut path = path.to_vec();
        for _ in 0..=MAX_LINKS {
            let Ok(entry) = self.entry(&path).await else { break };
            match entry.location.metadata().and_then(Metadata::target) {
                _ if entry.ending == Ending::Slash => return true,
                Some(target) if follow => {
                    let last_slash = path.iter().rposition(|&byte| byte == b'/');
                    let kept = last_slash.filter(|_| !target.starts_with(b"/"));
                    path.truncate(kept.map_or(0, |slash| slash + 1));
                    path.extend_from_slice(target);
                }
                _ => break,
            }
        }
        false
    }

    pub(super) async fn create_dir(&self, path: &[u8]) -> Result<()> {
        self.fs.make_dir(self.entry(path).await?.vacant()?).await
    }

    pub(super) async fn remove_dir(&self, path: &[u8]) -> Result<()> {
        let entry = self.entry(path).await?;
        match entry.ending {
            Ending::Dot => Err(ErrorKind::InvalidInput.into()),
            Ending::DotDot => Err(ErrorKind::DirectoryNotEmpty.into()),
            // The link is not followed, but WASI has the slash after it ask where it would lead.
            Ending::Slash if self.escapes(path).await => Err(ErrorKind::Escape.into()),
            Ending::Name | Ending::Slash => self.fs.unlink_dir(entry.path()).await,
        }
    }

    async fn escapes(&self, path: &[u8]) -> bool {
        self.locate(path, true).await.is_err_and(|error| error.kind() == ErrorKind::Escape)
    }

    pub(super) async fn remove_file(&self, path: &[u8]) -> Result<()> {
        let mut refusal = Refusal::default();
        if let Some(plain) = self.scope.plain(path).filter(|plain| !plain.is_root()) {
            match self.fs.unlink(&plain).await {
                Ok(()) => return Ok(()),
                Err(error) => refusal = Refusal::of(&plain, error),
            }
        }
        let entry = Box::pin(self.entry(path)).await?;
        if entry.is_dots() || entry.path().is_root() {
            return Err(ErrorKind::IsADirectory.into());
        }
        if entry.ending == Ending::Slash {
            self.fs.admit_write(entry.path()).await?;
            let found = entry.location.metadata().ok_or(ErrorKind::NotFound)?;
            let kind =
                if found.is_dir() { ErrorKind::IsADirectory } else { ErrorKind::NotADirectory };
            return Err(kind.into());
        }
        refusal.check(entry.path())?;
        self.fs.unlink(entry.path()).await
    }

    /// A confined view makes no absolute link: it could not follow one, and other programs would
    /// follow it out of the directory.
    pub(super) async fn symlink(&self, target: &[u8], link: &[u8]) -> Result<()> {
        self.scope.validate(target)?;
        let entry = self.entry(link).await?;
        let link = entry.vacant_for_link()?;
        if target.starts_with(b"/") && self.scope.floor.is_some() {
            self.fs.admit_write(link).await?;
            return Err(ErrorKind::Escape.into());
        }
        self.fs.make_symlink(target, link).await
    }

    /// `link` is read in the scope of `other`.
    pub(crate) async fn hard_link(
        &self,
        original: &[u8],
        follow: bool,
        other: &Resolver<'_, impl WritableFs + ?Sized>,
        link: &[u8],
    ) -> Result<()> {
        let (original, _) = self.find(original, follow).await?;
        self.fs.make_hard_link(&original, other.entry(link).await?.vacant_for_link()?).await
    }

    /// `to` is read in the scope of `other`.
    pub(crate) async fn rename(
        &self,
        from: &[u8],
        other: &Resolver<'_, impl WritableFs + ?Sized>,
        to: &[u8],
    ) -> Result<()> {
        let (from, to) = (self.entry(from).await?, other.entry(to).await?);
        if from.is_dots() || to.is_dots() {
            return Err(ErrorKind::Busy.into());
        }
        // A slash on either path matters only if what moves is no directory.
        if [from.ending, to.ending].contains(&Ending::Slash)
            && from.location.metadata().is_some_and(|found| !found.is_dir())
        {
            self.fs.admit_write(from.path()).await?;
            return Err(ErrorKind::NotADirectory.into());
        }
        self.fs.move_entry(from.path(), to.path()).await
    }

    pub(super) async fn set_times(&self, path: &[u8], follow: bool, times: Times) -> Result<()> {
        let (real, _) = self.find(path, follow).await?;
        self.fs.change_times(&real, times).await
    }

    pub(super) async fn set_mode(&self, path: &[u8], mode: u32) -> Result<()> {
        self.fs.change_mode(&self.find(path, true).await?.0, mode & 0o7777).await
    }

    pub(crate) async fn status(&self, path: &[u8], follow: bool) -> Result<(Metadata, Status)> {
        if let Some(plain) = self.scope.plain(path) {
            match self.fs.inspect(&plain).await {
                Ok((found, _)) if follow && found.is_symlink() => {}
                Err(error) if may_hide_a_link(&error) => {}
                outcome => return outcome,
            }
        }
        let (real, _) = Box::pin(self.find(path, follow)).await?;
        self.fs.inspect(&real).await
    }
}
