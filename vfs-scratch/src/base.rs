//! The tree beneath, and what is asked of it.

use std::sync::OnceLock;

use foldhash::HashMap;
use vfs_core::{
    ErrorKind, GuestPath, Metadata, Reach, ReadOnlyFs, ReadOnlyFsExt, RelPath, Result, WalkEntry,
};

use crate::key::{Key, Keys};
use crate::tree::absence_of;

/// All forks of a tree share one.
pub(crate) struct Base {
    pub(crate) fs: Box<dyn ReadOnlyFs>,
    pub(crate) keys: Keys,
    hard_links: OnceLock<HardLinks>,
}

/// The names of each node that has more than one.
pub(crate) type HardLinks = HashMap<Key, Vec<GuestPath>>;

impl Base {
    pub(crate) fn new(fs: Box<dyn ReadOnlyFs>, keys: Keys) -> Self {
        Self { fs, keys, hard_links: OnceLock::new() }
    }

    pub(crate) async fn find(&self, path: &RelPath) -> Result<Option<Metadata>> {
        match self.fs.lstat(path).await {
            Ok(found) => Ok(Some(found)),
            Err(error) if error.kind().is_absent() => Ok(None),
            Err(error) => Err(error),
        }
    }

    /// Linux's reason for a path that names nothing, which a backend need not give itself.
    pub(crate) async fn explain_absence(&self, path: &RelPath) -> Result<ErrorKind> {
        let Some((dir, name)) = path.split_last() else { return Ok(ErrorKind::NotFound) };
        match self.fs.reach(dir).await? {
            Reach::Found(found) if found.is_dir() => return Ok(absence_of(name)),
            Reach::Found(_) | Reach::Blocked { .. } => return Ok(ErrorKind::NotADirectory),
            Reach::Missing => {}
        }
        // A name on the way is missing. Which one matters only if some are too long.
        let mut way = GuestPath::root();
        for name in dir.names() {
            let is_long = absence_of(name.as_bytes()) == ErrorKind::NameTooLong;
            if is_long && self.find(&way).await?.is_none() {
                break;
            }
            way.push(name);
            if is_long && self.find(&way).await?.is_none() {
                return Ok(ErrorKind::NameTooLong);
            }
        }
        Ok(ErrorKind::NotFound)
    }

    pub(crate) fn known_hard_links(&self) -> Option<&HardLinks> {
        self.hard_links.get()
    }

    /// A backend does not say how many names a node has, so the first call lists the whole base.
    pub(crate) async fn hard_links(&self) -> Result<&HardLinks> {
        if let Some(known) = self.hard_links.get() {
            return Ok(known);
        }
        // Two rounds, since most trees have no hard link, and paths take far more room than keys.
        let mut keys = Vec::new();
        self.visit_files(|key, _| keys.push(key)).await?;
        keys.sort_unstable();
        let repeated = keys.windows(2).filter(|pair| pair[0] == pair[1]);
        let mut links: HardLinks = repeated.map(|pair| (pair[0], Vec::new())).collect();
        if !links.is_empty() {
            self.visit_files(|key, entry| {
                links.entry(key).and_modify(|names| names.push(entry.path().clone()));
            })
            .await?;
        }
        Ok(self.hard_links.get_or_init(|| links))
    }

    async fn visit_files(&self, mut visit: impl FnMut(Key, &WalkEntry)) -> Result<()> {
        use ErrorKind::{Denied, NameTooLong, PermissionDenied};

        // What cannot be listed at all has no names that a guest could come by.
        let is_shut = |kind: ErrorKind| {
            kind.is_absent() || [Denied, PermissionDenied, NameTooLong].contains(&kind)
        };
        if !self.fs.lstat(RelPath::ROOT).await?.is_dir() {
            return Ok(());
        }
        let mut walk = self.fs.walk("/").await?;
        loop {
            match walk.next_entry().await {
                Ok(Some(entry)) if entry.metadata().is_dir() => {}
                Ok(Some(entry)) => visit(self.keys.of(entry.path(), entry.metadata()), &entry),
                Ok(None) => return Ok(()),
                Err(error) if is_shut(error.kind()) => {}
                Err(error) => return Err(error),
            }
        }
    }
}
