//! The in-memory index, and looking things up in it.

mod insert;
mod loader;
mod record;
mod remove;

use std::fmt;
use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;

use bytes::Bytes;
use foldhash::fast::RandomState;
use hashbrown::HashTable;

pub use self::loader::TreeLoader;
use self::record::{Node, Place, Records};
use crate::path::middle_slash;
use crate::{DirEntry, ErrorKind, FileKind, Metadata, Name, Probe, Reach, RelPath, Result};

/// An index of a whole tree, for a backend that knows its tree up front.
///
/// Each regular file has a *token*: a number that tells the backend where the contents are, such as
/// an offset or an index. A path of any depth is found with one hash lookup. The methods answer as
/// those of [`ReadOnlyFs`](crate::ReadOnlyFs) must, so a backend forwards to them. The tree gives
/// out the ids.
#[derive(Clone)]
pub struct Tree {
    records: Records,
    /// Every node, by the hash of its path. It holds no more than that, to stay in the processor's
    /// cache.
    slots: HashTable<Place>,
    hasher: RandomState,
    dirs: Vec<Entries>,
    targets: Vec<Arc<Name>>,
    /// Nodes that were dropped keep their room, so they still count.
    node_count: usize,
    max_nodes: usize,
    last_id: u64,
    /// The directory that was last added or added to. The next node most likely goes there too.
    recent_dir: Place,
}

#[derive(Clone, Default)]
struct Entries {
    places: Vec<Place>,
    out_of_order: bool,
}

impl Tree {
    /// Answers [`ReadOnlyFs::lstat`](crate::ReadOnlyFs::lstat).
    #[inline]
    pub fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        Ok(self.metadata(self.find(path).ok_or(ErrorKind::NotFound)?))
    }

    /// The node at `path`, if there is one.
    #[doc(hidden)]
    #[inline]
    pub fn get(&self, path: &RelPath) -> Option<Metadata> {
        self.find(path).map(|place| self.metadata(place))
    }

    /// Whether `path` is a directory that is not empty.
    #[doc(hidden)]
    pub fn has_entries(&self, path: &RelPath) -> bool {
        let entries = self.find(path).and_then(|place| self.entries_index(place));
        entries.is_some_and(|entries| !self.dirs[entries].places.is_empty())
    }

    /// Answers [`ReadOnlyFs::probe`](crate::ReadOnlyFs::probe).
    #[inline]
    pub fn probe(&self, path: &RelPath) -> Probe {
        self.reach(path).into()
    }

    /// Answers [`ReadOnlyFs::reach`](crate::ReadOnlyFs::reach).
    #[inline]
    pub fn reach(&self, path: &RelPath) -> Reach {
        if let Some(place) = self.find(path) {
            return Reach::Found(self.metadata(place));
        }
        let last = self.nearest_ancestor(path);
        if self.entries_index(last).is_some() {
            return Reach::Missing;
        }
        let rest = path.as_bytes().len() - self.records.path(last).len();
        Reach::Blocked { by: self.metadata(last), rest }
    }

    /// Answers [`ReadOnlyFs::list_dir`](crate::ReadOnlyFs::list_dir).
    pub fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let dir = self.find(path).ok_or(ErrorKind::NotFound)?;
        let places = &self.dirs[self.entries_index(dir).ok_or(ErrorKind::NotADirectory)?].places;
        let name_start = if path.is_root() { 0 } else { path.as_bytes().len() + 1 };
        let name = |&place: &Place| &self.records.path(place)[name_start..];

        // All the names share one allocation.
        let mut names = Vec::with_capacity(places.iter().map(|place| name(place).len()).sum());
        places.iter().for_each(|place| names.extend_from_slice(name(place)));
        let mut names = Bytes::from(names);
        let entry = |place| DirEntry::new(names.split_to(name(place).len()), self.metadata(*place));
        Ok(places.iter().map(entry).collect())
    }

    /// The size and the token of the regular file at `path`, or the error that
    /// [`ReadOnlyFs::open_file`](crate::ReadOnlyFs::open_file) must give.
    #[inline]
    pub fn file(&self, path: &RelPath) -> Result<(u64, u64)> {
        let Node { attributes, payload, .. } =
            self.records.node(self.find(path).ok_or(ErrorKind::NotFound)?);
        attributes.kind().require_file().map(|()| (attributes.size, payload))
    }

    #[inline]
    fn find(&self, path: &RelPath) -> Option<Place> {
        self.find_hashed(path.as_bytes(), self.hash(path.as_bytes()))
    }

    #[inline]
    fn find_hashed(&self, path: &[u8], hash: u64) -> Option<Place> {
        self.slots.find(hash, |&place| self.records.has_path(place, path)).copied()
    }

    /// The last node that exists on the way to `path`, which itself does not. That is most often
    /// its parent. Otherwise this bisects, since each lookup hashes the whole way.
    fn nearest_ancestor(&self, path: &RelPath) -> Place {
        let parent = path.parent().unwrap_or(RelPath::ROOT);
        if let Some(place) = self.find(parent) {
            return place;
        }
        let path = parent.as_bytes();
        let (mut nearest, mut present, mut absent) = (0, 0, path.len());
        while let Some(end) = middle_slash(path, present, absent) {
            match self.find(RelPath::trusted(&path[..end])) {
                Some(place) if self.entries_index(place).is_none() => return place,
                Some(place) => (nearest, present) = (place, end),
                None => absent = end,
            }
        }
        nearest
    }

    #[inline]
    fn metadata(&self, place: Place) -> Metadata {
        let Node { attributes, payload, .. } = self.records.node(place);
        let target = (attributes.kind() == FileKind::Symlink)
            .then(|| self.targets[payload as usize].clone());
        Metadata { attributes, target }
    }

    /// The index in `dirs`, if the node is a directory.
    #[inline]
    fn entries_index(&self, place: Place) -> Option<usize> {
        let node = self.records.node(place);
        (node.attributes.kind() == FileKind::Directory).then_some(node.payload as usize)
    }

    #[inline]
    fn hash(&self, path: &[u8]) -> u64 {
        hash(&self.hasher, path)
    }
}

#[inline]
fn hash(state: &RandomState, path: &[u8]) -> u64 {
    let mut hasher = state.build_hasher();
    hasher.write(path);
    hasher.finish()
}

impl fmt::Debug for Tree {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("nodes", &self.slots.len()).finish_non_exhaustive()
    }
}
