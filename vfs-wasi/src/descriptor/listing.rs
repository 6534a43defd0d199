//! A directory's entries, kept while the guest reads through them.

use vfs_mount::{DirEntry, Metadata, ReadOnlyFs, ReadOnlyFsExt};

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

    pub(crate) fn entries_mut(&mut self) -> &mut [DirEntry] {
        &mut self.entries
    }
}

impl Dir {
    pub(crate) async fn list(&self) -> Result<Listing> {
        self.keep(self.view.read_dir(".").await?)
    }

    /// The listing as preview 1 has it, with `.` and `..` first.
    pub(crate) async fn list_with_dots(&self) -> Result<Listing> {
        let mut entries = self.view.read_dir(".").await?;
        let dots =
            [DirEntry::new(".", self.opened_as.clone()), DirEntry::new("..", self.parent().await?)];
        entries.reserve_exact(dots.len());
        entries.splice(..0, dots);
        self.keep(entries)
    }

    async fn parent(&self) -> Result<Metadata> {
        let mut parent = self.view.dir().clone();
        parent.pop();
        Ok(self.guest.table.lstat(&parent).await?)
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
