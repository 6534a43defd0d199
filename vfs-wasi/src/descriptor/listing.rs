//! A directory's entries, kept while the guest reads through them.

use vfs_mount::{DirEntry, ReadOnlyFs, ReadOnlyFsExt};

use super::Dir;
use crate::error::Result;
use crate::limits::Permit;

#[derive(Debug)]
pub(crate) struct Listing {
    entries: Vec<DirEntry>,
    _permit: Permit,
}

impl Listing {
    pub(crate) fn entries(&self) -> &[DirEntry] {
        &self.entries
    }
}

impl Dir {
    /// The listing as a component has it. A name that is not UTF-8 has no spelling there, and is an
    /// error in its turn. Most guests stop at the first error, so those come last.
    pub(crate) async fn list(&self) -> Result<Listing> {
        let mut entries = self.view().await?.read_dir(".").await?;
        entries.sort_by_key(|entry| entry.name().to_str().is_none());
        self.keep(entries)
    }

    /// The listing as preview 1 has it, with `.` and `..` first.
    pub(crate) async fn list_with_dots(&self) -> Result<Listing> {
        let (view, own) = (self.view().await?, self.dir.opened_as());
        let mut entries = view.read_dir(".").await?;
        // A removed directory may have outlived its parent.
        let parent = self.guest.table.lstat(view.dir().parent().unwrap_or(view.dir())).await;
        let parent = parent.unwrap_or_else(|_| own.clone());
        let dots = [DirEntry::new(".", own.clone()), DirEntry::new("..", parent)];
        entries.reserve_exact(dots.len());
        entries.splice(..0, dots);
        self.keep(entries)
    }

    fn keep(&self, entries: Vec<DirEntry>) -> Result<Listing> {
        let text = |entry: &DirEntry| {
            entry.name().len() + entry.metadata().target().map_or(0, |target| target.len())
        };
        let bytes =
            entries.capacity() * size_of::<DirEntry>() + entries.iter().map(text).sum::<usize>();
        Ok(Listing { _permit: self.limits().listing(bytes)?, entries })
    }
}
