//! The tree as the policy lets guests see it.
//!
//! A backend follows no link, so a path that reaches a node is that node's real path, and judging
//! it here covers every operation. A refusal may concern a path that has a link in it; the resolver
//! then finds that link, and asks again about the real one.

use vfs_core::{
    DirEntry, ErrorKind, File, GuestPath, Metadata, Probe, ReadOnlyFs, RelPath, Result, async_trait,
};

use super::tree::MountTree;
use crate::policy::{Guard, Sight};

pub(super) struct Guarded<'t> {
    pub(super) tree: &'t MountTree,
    pub(super) guard: &'t Guard,
}

// The default `reach` finds the first part of a path that is refused or in the way.
#[async_trait]
impl ReadOnlyFs for Guarded<'_> {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.sight(path).await? {
            Sight::Visible => self.tree.lstat(path).await,
            Sight::IfDirectory => self.only_a_directory(path).await,
            Sight::Hidden => Err(ErrorKind::Denied.into()),
        }
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        match self.sight(path).await? {
            Sight::Visible => self.tree.reach(path).await.map(Probe::from),
            Sight::IfDirectory | Sight::Hidden => match self.lstat(path).await {
                Err(error) if error.kind() == ErrorKind::Denied => Ok(Probe::Unsure),
                outcome => outcome.map(Probe::Found),
            },
        }
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        match self.sight(path).await? {
            Sight::Visible => self.tree.open_file(path).await,
            Sight::IfDirectory => {
                self.only_a_directory(path).await.and(Err(ErrorKind::IsADirectory.into()))
            }
            Sight::Hidden => Err(ErrorKind::Denied.into()),
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        match self.sight(path).await? {
            Sight::Visible => {}
            Sight::IfDirectory => drop(self.only_a_directory(path).await?),
            Sight::Hidden => return Err(ErrorKind::Denied.into()),
        }
        let (mut entries, mut dir) = (self.tree.list_dir(path).await?, GuestPath::from(path));
        let below = |dir: &GuestPath, entry: &DirEntry| {
            RelPath::new(entry.name()).map(|name| dir.join(name))
        };
        let mut paths = entries.iter().filter_map(|entry| below(&dir, entry));
        if !self.tree.has_exact_names(path) && paths.any(|path| self.guard.minds_spelling(&path)) {
            dir = self.tree.respell(path).await?;
        }
        entries.retain(|entry| {
            below(&dir, entry).is_some_and(|path| self.guard.sight(&path).shows(entry.metadata()))
        });
        Ok(entries)
    }
}

impl Guarded<'_> {
    /// Whether `path` may be read, whatever is there and however the backend spells it.
    #[inline]
    pub(super) fn clears(&self, path: &RelPath) -> bool {
        !self.minds_spelling(path) && self.guard.sight(path) == Sight::Visible
    }

    #[inline]
    fn minds_spelling(&self, path: &RelPath) -> bool {
        !self.tree.has_exact_names(path) && self.guard.minds_spelling(path)
    }

    /// Fails unless `path` may be written, under its given spelling and the backend's own.
    pub(super) async fn admit_write(&self, path: &RelPath) -> Result<()> {
        let allowed = self.guard.allows_writing(path)
            && (!self.minds_spelling(path)
                || self.guard.allows_writing(&self.tree.respell(path).await?));
        if allowed { Ok(()) } else { Err(ErrorKind::Denied.into()) }
    }

    /// The stricter of the verdicts on the given spelling and on the backend's own.
    async fn sight(&self, path: &RelPath) -> Result<Sight> {
        match self.guard.sight(path) {
            given if given == Sight::Hidden || !self.minds_spelling(path) => Ok(given),
            given => Ok(given.min(self.guard.sight(&self.tree.respell(path).await?))),
        }
    }

    /// A missing name is refused like a file, or the refusal would tell which files exist.
    async fn only_a_directory(&self, path: &RelPath) -> Result<Metadata> {
        match self.tree.lstat(path).await {
            Ok(metadata) if metadata.is_dir() => Ok(metadata),
            Err(error) if !error.kind().is_absent() => Err(error),
            _ => Err(ErrorKind::Denied.into()),
        }
    }
}
