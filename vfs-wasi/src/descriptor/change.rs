//! Changing the entries beneath a directory.
//!
//! Each path is first resolved beneath its descriptor. The table then gets the location, and
//! decides whether and where it may be written.

use vfs_mount::{Change, ErrorKind, Location, Metadata};
use wasmtime_wasi::p1::types::Errno;

use super::{Dir, Times};
use crate::error::Result;
use crate::limits::MAX_PATH;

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
    location: Location,
    pub(super) ending: Ending,
}

impl Entry {
    pub(super) fn existing(&self) -> Result<&Metadata> {
        Ok(self.location.metadata().ok_or(Errno::Noent)?)
    }

    fn vacant(&self) -> Result<&Location> {
        match self.location.metadata() {
            Some(_) => Err(Errno::Exist.into()),
            None => Ok(&self.location),
        }
    }

    /// The place for a new link, which a slash would claim to be a directory.
    fn vacant_for_link(&self) -> Result<&Location> {
        let location = self.vacant()?;
        if self.ending == Ending::Slash { Err(Errno::Noent.into()) } else { Ok(location) }
    }

    fn is_dots(&self) -> bool {
        matches!(self.ending, Ending::Dot | Ending::DotDot)
    }
}

impl Dir {
    pub(super) async fn entry(&self, path: &[u8]) -> Result<Entry> {
        let end = path.iter().rposition(|&byte| byte != b'/').map_or(path.len(), |last| last + 1);
        let ending = match path[..end].rsplit(|&byte| byte == b'/').next() {
            Some(b".") => Ending::Dot,
            Some(b"..") => Ending::DotDot,
            _ if end < path.len() => Ending::Slash,
            _ => Ending::Name,
        };
        Ok(Entry { location: self.view.locate(&path[..end], false).await?, ending })
    }

    pub(crate) async fn create_dir(&self, path: &[u8]) -> Result<()> {
        let entry = self.entry(path).await?;
        let place = self.guest.table.writable_at(entry.vacant()?, Change::Entry).await?;
        Ok(place.dir().create_dir(place.path()).await?)
    }

    pub(crate) async fn remove_dir(&self, path: &[u8]) -> Result<()> {
        let entry = self.entry(path).await?;
        let place = match entry.ending {
            Ending::Dot => return Err(Errno::Inval.into()),
            Ending::DotDot => return Err(Errno::Notempty.into()),
            Ending::Name | Ending::Slash => {
                self.guest.table.writable_at(&entry.location, Change::Entry).await?
            }
        };
        Ok(place.dir().remove_dir(place.path()).await?)
    }

    pub(crate) async fn remove_file(&self, path: &[u8]) -> Result<()> {
        let entry = self.entry(path).await?;
        if entry.is_dots() {
            return Err(Errno::Isdir.into());
        }
        let place = match self.guest.table.writable_at(&entry.location, Change::Entry).await {
            // A mount point is a directory first, which is how `remove` learns to try `rmdir`.
            Err(error) if error.kind() == ErrorKind::Busy && entry.existing()?.is_dir() => {
                return Err(Errno::Isdir.into());
            }
            outcome => outcome?,
        };
        match entry.ending {
            _ if entry.existing()?.is_dir() => Err(Errno::Isdir.into()),
            Ending::Slash => Err(Errno::Notdir.into()),
            _ => Ok(place.dir().remove_file(place.path()).await?),
        }
    }

    /// WASI forbids an absolute target. Any other is stored as it is, and only ever resolved in the
    /// guest's tree.
    pub(crate) async fn symlink(&self, target: &[u8], path: &[u8]) -> Result<()> {
        match target {
            [] => return Err(Errno::Noent.into()),
            _ if target.len() > MAX_PATH => return Err(Errno::Nametoolong.into()),
            _ if target.contains(&0) => return Err(Errno::Inval.into()),
            _ => {}
        }
        let entry = self.entry(path).await?;
        let place = self.guest.table.writable_at(entry.vacant_for_link()?, Change::Entry).await?;
        if target.starts_with(b"/") {
            return Err(Errno::Perm.into());
        }
        Ok(place.dir().symlink(target, place.path()).await?)
    }

    pub(crate) async fn hard_link(
        &self,
        original: &[u8],
        follow: bool,
        link_dir: &Self,
        link: &[u8],
    ) -> Result<()> {
        let original = self.view.locate(original, follow).await?;
        original.metadata().ok_or(Errno::Noent)?;
        let link = link_dir.entry(link).await?;
        Ok(self.guest.table.hard_link(&original, link.vacant_for_link()?).await?)
    }

    pub(crate) async fn rename(&self, from: &[u8], to_dir: &Self, to: &[u8]) -> Result<()> {
        let (from, to) = (self.entry(from).await?, to_dir.entry(to).await?);
        if from.is_dots() || to.is_dots() {
            return Err(Errno::Busy.into());
        }
        let table = &self.guest.table;
        // A slash on either path matters only if what moves is no directory, and a read-only mount
        // comes first.
        if [from.ending, to.ending].contains(&Ending::Slash)
            && from.existing().is_ok_and(|found| !found.is_dir())
        {
            table.writable_at(&from.location, Change::Entry).await?;
            return Err(Errno::Notdir.into());
        }
        Ok(table.rename(&from.location, &to.location).await?)
    }

    pub(crate) async fn set_times_at(&self, path: &[u8], follow: bool, times: Times) -> Result<()> {
        let location = self.view.locate(path, follow).await?;
        let is_link = location.metadata().ok_or(Errno::Noent)?.is_symlink();
        let change = if is_link { Change::Entry } else { Change::Contents };
        let place = self.guest.table.writable_at(&location, change).await?;
        Ok(place.dir().set_times(place.path(), times.accessed, times.modified).await?)
    }
}
