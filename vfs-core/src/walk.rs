//! Visiting a whole subtree.

use std::{fmt, vec};

use crate::pace::Pace;
use crate::resolve::Resolver;
use crate::{DirEntry, FileKind, GuestPath, Metadata, Name, ReadOnlyFs, RelPath, Result};

/// Everything below a directory. See [`ReadOnlyFsExt::walk`](crate::ReadOnlyFsExt::walk).
///
/// ```
/// use vfs_core::{MemoryFs, ReadOnlyFsExt};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> vfs_core::Result<()> {
/// let fs = MemoryFs::new().with_file("src/main.rs", "").with_file("README", "");
/// let (mut walk, mut paths) = (fs.walk("/").await?, Vec::new());
/// while let Some(entry) = walk.next_entry().await? {
///     paths.push(entry.path().to_string());
/// }
/// assert_eq!(paths, ["/README", "/src", "/src/main.rs"]);
/// # Ok(())
/// # }
/// ```
pub struct Walk<'a, F: ?Sized> {
    resolver: Resolver<'a, F>,
    /// The directory to list before going on.
    unlisted: Option<GuestPath>,
    /// The directories that are being visited, outermost first, each with its remaining entries.
    open: Vec<(GuestPath, vec::IntoIter<DirEntry>)>,
    pace: Pace,
}

impl<'a, F: ReadOnlyFs + ?Sized> Walk<'a, F> {
    pub(crate) fn new(resolver: Resolver<'a, F>, dir: GuestPath) -> Self {
        Self { resolver, unlisted: Some(dir), open: Vec::new(), pace: Pace::default() }
    }

    /// The next entry, or `None` at the end. A directory comes before its contents.
    ///
    /// After an error, which names a directory that could not be listed or an entry that could not
    /// be described, the walk can go on without it. Dropping the future loses no entry.
    pub async fn next_entry(&mut self) -> Result<Option<WalkEntry>> {
        if let Some(dir) = self.unlisted.clone() {
            self.pace.step(dir.as_bytes().len()).await;
            let listing = self.list(&dir).await;
            self.unlisted = None;
            let entries = listing.map_err(|error| error.with_operation("list", &dir))?;
            self.pace.note(entries.len(), dir.as_bytes().len());
            self.open.push((dir, entries.into_iter()));
        }
        while let Some((dir, entries)) = self.open.last_mut() {
            // A listing shows an entry that it could not describe as a special file, so that the
            // others can be seen. A walk must not pass over what may be a whole subtree.
            let second_look = match entries.as_slice().first() {
                Some(next) if next.metadata().kind() == FileKind::Other => {
                    Some(self.resolver.fs.lstat(&dir.join(RelPath::trusted(next.name()))).await)
                }
                _ => None,
            };
            let Some((name, listed)) = entries.next().map(DirEntry::into_parts) else {
                self.open.pop();
                continue;
            };
            let path = dir.join(RelPath::trusted(&name));
            let metadata = match second_look {
                None => listed,
                Some(Ok(metadata)) => metadata.or_id_from(path.parts()),
                Some(Err(error)) if error.kind().is_absent() => continue,
                Some(Err(error)) => return Err(error.with_operation("stat", &path)),
            };
            self.unlisted = metadata.is_dir().then(|| path.clone());
            return Ok(Some(WalkEntry { path, name, metadata, depth: self.open.len() }));
        }
        Ok(None)
    }

    /// Leaves out the contents of the directory that was just returned.
    pub fn skip_contents(&mut self) {
        self.unlisted = None;
    }

    async fn list(&self, dir: &GuestPath) -> Result<Vec<DirEntry>> {
        // The limit also ends the walk of a backend whose directories go on for ever.
        self.resolver.scope.check_length(dir.relative().as_bytes())?;
        self.resolver.list(dir).await
    }
}

impl<F: ?Sized> fmt::Debug for Walk<'_, F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Walk")
            .field("dir", &self.open.last().map(|(dir, _)| dir))
            .finish_non_exhaustive()
    }
}

/// A node that a [`Walk`] came to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WalkEntry {
    path: GuestPath,
    name: Name,
    metadata: Metadata,
    depth: usize,
}

impl WalkEntry {
    /// The absolute path, without any link before its last part.
    pub fn path(&self) -> &GuestPath {
        &self.path
    }

    /// The last part of the path.
    pub fn name(&self) -> &Name {
        &self.name
    }

    /// The node. A link is described itself.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }

    /// How far below the start this is: 1 for the start's own entries.
    pub fn depth(&self) -> usize {
        self.depth
    }
}
