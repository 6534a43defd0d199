//! How a tree differs from its base.

use std::collections::BTreeMap;
use std::fmt;

use foldhash::HashSet;
use vfs_core::{DirEntry, Error, ErrorKind, GuestPath, Limit, Metadata, Name, RelPath, Result};

use crate::ScratchFs;
use crate::key::{Key, identify};
use crate::node::Node;
use crate::tree::{Origin, Spot};

/// A guest can nest directories without end, and the paths would take the square of that.
pub(crate) const MAX_PATH: usize = 4096;
/// The paths of the changes may take as much as the quota, and always this much.
const LEAST_ROOM: u64 = 16 << 20;

/// A path at which a [`ScratchFs`] differs from its base. It displays as `added /tmp/out.txt`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PathChange {
    path: GuestPath,
    kind: ChangeKind,
    metadata: Metadata,
}

/// What became of a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ChangeKind {
    /// The base has nothing there.
    Added,
    /// The node's contents, mode or times were set, or another node has taken its place.
    Modified,
    /// Only the base has something there.
    Removed,
}

impl PathChange {
    /// The path, from the root of the scratch tree.
    pub fn path(&self) -> &GuestPath {
        &self.path
    }

    /// What became of the path.
    pub fn kind(&self) -> ChangeKind {
        self.kind
    }

    /// The node that is there now, or the one that was removed.
    pub fn metadata(&self) -> &Metadata {
        &self.metadata
    }
}

impl fmt::Display for ChangeKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Added => "added",
            Self::Modified => "modified",
            Self::Removed => "removed",
        })
    }
}

impl fmt::Display for PathChange {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.kind, self.path)
    }
}

/// A path, with what the base has there and what the tree has.
type Pair = (GuestPath, Option<Metadata>, Option<Metadata>);

/// The paths that are still to be compared.
struct Pending {
    pairs: Vec<Pair>,
    /// The quota counts each name once, but a path repeats those of all its ancestors.
    limit: Limit,
    path_bytes: u64,
}

impl Pending {
    fn push(&mut self, pair: Pair) -> Result<()> {
        self.path_bytes += pair.0.as_bytes().len() as u64;
        self.pairs.push(pair);
        match self.path_bytes <= self.limit.max() {
            true => Ok(()),
            false => Err(self.limit.exceeded("the list of the changed paths")),
        }
    }
}

/// A file of the base that was edited.
struct Edited {
    key: Key,
    id: u64,
    origin: GuestPath,
}

pub(crate) fn too_long(path: &GuestPath) -> Error {
    let message = format!("the path is over the limit of {MAX_PATH} bytes");
    Error::new(ErrorKind::NameTooLong, message).with_operation("list", path)
}

/// `fs` must not change meanwhile. A path that is too long goes to `skip`, in place of all changes
/// at or below it.
pub(crate) async fn list(
    fs: &ScratchFs,
    mut skip: impl FnMut(Error) -> Result<()>,
) -> Result<Vec<PathChange>> {
    let edited = edited_files(fs);
    let edited_ids: HashSet<u64> = edited.iter().map(|file| file.id).collect();
    let limit = Limit::bytes("quota", fs.shared.lock().quota.max(LEAST_ROOM));
    let mut pending = Pending { pairs: Vec::new(), limit, path_bytes: 0 };
    pending.push(pair(fs, GuestPath::root()).await?)?;
    // An edited file needs no entry, so going down from the root would not come to it.
    for file in &edited {
        for name in fs.names_in_base(file.key, &file.origin).await? {
            if fs.is_at_home(&name, file.key) {
                pending.push(pair(fs, name).await?)?;
            }
        }
    }

    let mut changes = BTreeMap::new();
    while let Some((path, old, new)) = pending.pairs.pop() {
        if path.as_bytes().len() > MAX_PATH {
            skip(too_long(&path))?;
            continue;
        }
        let is_same = match (&old, &new) {
            (_, Some(new)) if new.is_dir() => {
                compare_dir(fs, &path, old.as_ref(), &mut pending).await?
            }
            (Some(old), Some(new)) => old.id() == new.id() && !edited_ids.contains(&new.id()),
            _ => false,
        };
        let (kind, metadata) = match (old, new) {
            (None, Some(new)) => (ChangeKind::Added, new),
            (Some(_), Some(new)) if !is_same => (ChangeKind::Modified, new),
            (Some(old), None) => (ChangeKind::Removed, old),
            _ => continue,
        };
        changes.insert(path, (kind, metadata));
    }
    Ok(changes
        .into_iter()
        .map(|(path, (kind, metadata))| PathChange { path, kind, metadata })
        .collect())
}

fn edited_files(fs: &ScratchFs) -> Vec<Edited> {
    let tree = &fs.shared.lock().tree;
    let edited = tree.adopted_files().filter(|(_, node)| node.edited);
    edited
        .filter_map(|(key, node)| Some(Edited { key, id: node.id(), origin: node.origin.clone()? }))
        .collect()
}

async fn pair(fs: &ScratchFs, path: GuestPath) -> Result<Pair> {
    let old = fs.shared.base.find(&path).await?.map(|found| identify(found, path.parts()));
    let new = fs.find(&path).await?;
    Ok((path, old, new))
}

/// Adds the entries of a directory that may differ to `pending`, and says whether the directory
/// itself is as the base has it.
async fn compare_dir(
    fs: &ScratchFs,
    dir: &GuestPath,
    old: Option<&Metadata>,
    pending: &mut Pending,
) -> Result<bool> {
    let unmoved = match fs.shared.lock().tree.walk(fs.route(dir)) {
        Spot::Base(Origin::Same(_)) => Some((true, Vec::new())),
        Spot::Own(_, node) if node.origin.as_ref() == Some(dir) || dir.is_root() => {
            let entries = node.dir().into_iter().flat_map(|dir| dir.entries());
            Some((!node.edited, entries.map(|(name, _)| Name::from(name)).collect()))
        }
        _ => None,
    };
    if let Some((is_same, names)) = unmoved {
        for name in names.iter().filter_map(RelPath::new) {
            pending.push(pair(fs, dir.join(name)).await?)?;
        }
        return Ok(is_same);
    }

    let mut names = BTreeMap::<Name, (Option<Metadata>, Option<Metadata>)>::new();
    if old.is_some_and(Metadata::is_dir) {
        for (name, found) in
            fs.shared.base.fs.list_dir(dir).await?.into_iter().map(DirEntry::into_parts)
        {
            let found = identify(found, dir.parts().chain([name.as_bytes()]));
            names.entry(name).or_default().0 = Some(found);
        }
    }
    for (name, found) in fs.list(dir).await?.into_iter().map(DirEntry::into_parts) {
        names.entry(name).or_default().1 = Some(found);
    }
    for (name, (old, new)) in names {
        let invalid =
            || Error::new(ErrorKind::Corrupt, format!("the base lists the invalid name {name:?}"));
        let name = RelPath::new(&name).filter(|name| name.parent() == Some(RelPath::ROOT));
        pending.push((dir.join(name.ok_or_else(invalid)?), old, new))?;
    }
    Ok(false)
}

impl ScratchFs {
    /// The paths at which the tree differs from its base at this moment, sorted.
    ///
    /// What was made and removed again, or moved and moved back, is left out. So is a directory of
    /// which only the entries changed. A move is a removal, and an addition of all that moved. Of a
    /// directory that is gone, only its own path is listed.
    ///
    /// # Errors
    ///
    /// Besides the base's own errors, a path of over 4,096 bytes is
    /// [`NameTooLong`](ErrorKind::NameTooLong). It is
    /// [`LimitExceeded`](ErrorKind::LimitExceeded) if the paths together are longer than both the
    /// quota and 16 MiB.
    pub async fn changes(&self) -> Result<Vec<PathChange>> {
        list(&self.fork(), Err).await
    }

    pub(crate) async fn find(&self, path: &RelPath) -> Result<Option<Metadata>> {
        Ok(self.describe(path, Node::metadata, |found| found).await?.ok())
    }

    /// All the names that the base has for a file.
    async fn names_in_base(&self, key: Key, origin: &GuestPath) -> Result<Vec<GuestPath>> {
        let base = &self.shared.base;
        let has_no_id = key == base.keys.of_path(origin);
        let names = if has_no_id { None } else { base.hard_links().await?.get(&key) };
        Ok(names.cloned().unwrap_or_else(|| vec![origin.clone()]))
    }

    /// Whether one of the base's names for a file still leads to it.
    fn is_at_home(&self, name: &RelPath, file: Key) -> bool {
        match self.shared.lock().tree.walk(self.route(name)) {
            Spot::Own(key, _) => key == file,
            spot => matches!(spot, Spot::Base(Origin::Same(_))),
        }
    }
}
