//! Growing the index.

use std::fmt::Display;
use std::mem;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{Entries, Node, Place, Records, Tree, hash};
use crate::{Error, ErrorKind, FileKind, Metadata, RelPath, Result};

impl Default for Tree {
    fn default() -> Self {
        Self::new()
    }
}

impl Tree {
    /// A tree that holds only its root.
    pub fn new() -> Self {
        let mut tree = Self {
            records: Records::default(),
            slots: HashTable::new(),
            hasher: RandomState::default(),
            dirs: Vec::new(),
            targets: Vec::new(),
            node_count: 0,
            max_nodes: usize::MAX,
            last_id: 0,
            recent_dir: 0,
        };
        let root = tree.implied_dir();
        tree.push(root, tree.hash(b""), b"");
        tree
    }

    /// Limits the number of nodes, counting the root and implied directories.
    #[must_use]
    pub fn with_max_nodes(self, count: usize) -> Self {
        Self { max_nodes: count, ..self }
    }

    /// Makes room for `nodes` more, whose paths have `path_bytes` in all.
    #[doc(hidden)]
    pub fn reserve(&mut self, nodes: usize, path_bytes: usize) {
        self.records.0.reserve(nodes * Node::SIZE + path_bytes);
        self.reserve_slots(nodes);
    }

    /// Puts a node at `path`. Only a regular file has a use for `token`.
    ///
    /// The last word wins. Missing parents are implied, and replace a file or a link in their way.
    /// A directory put over a directory keeps its entries; anything else put over one drops them.
    ///
    /// # Errors
    ///
    /// The root must stay a directory, and the tree within its limit. An error changes nothing.
    pub fn insert(&mut self, path: &RelPath, metadata: Metadata, token: u64) -> Result<()> {
        if path.is_root() && !metadata.is_dir() {
            return Err(Error::new(ErrorKind::NotADirectory, "the root must be a directory"));
        }
        let node = self.new_node(metadata, token);
        self.place(path, node)
    }

    /// Gives the node now at `original` the further name `path`, as [`insert`](Self::insert) would.
    /// The two share an id, and replacing one later leaves the other as it is.
    pub fn hard_link(&mut self, original: &RelPath, path: &RelPath) -> Result<()> {
        let node = self.linkable(original)?;
        if path.is_root() {
            return Err(ErrorKind::IsADirectory.into());
        }
        self.place(path, node)
    }

    /// Sorts each directory once, so that no listing has to be sorted again, and frees spare room.
    pub fn finish(&mut self) {
        let mut keyed = Vec::new();
        for entries in self.dirs.iter_mut().filter(|entries| entries.out_of_order) {
            let path = |place| self.records.path(place);
            let name_start =
                memchr::memrchr(b'/', path(entries.places[0])).map_or(0, |slash| slash + 1);
            keyed.extend(
                entries.places.drain(..).map(|place| (sort_key(&path(place)[name_start..]), place)),
            );
            keyed.sort_unstable_by(|a, b| a.0.cmp(&b.0).then_with(|| path(a.1).cmp(path(b.1))));
            *entries = Entries {
                places: keyed.drain(..).map(|(_, place)| place).collect(),
                out_of_order: false,
            };
        }
        self.records.0.shrink_to_fit();
    }

    fn place(&mut self, path: &RelPath, node: Node) -> Result<()> {
        let (bytes, hash) = (path.as_bytes(), self.hash(path.as_bytes()));
        if let Some(existing) = self.find_hashed(bytes, hash) {
            // A link's target or a new list of entries takes room, even if the name is not new.
            let kind = node.attributes.kind();
            if kind == FileKind::Symlink
                || (kind == FileKind::Directory && self.entries_index(existing).is_none())
            {
                self.make_room(1, 0)?;
                self.node_count += 1;
            }
            self.replace(existing, node);
            return Ok(());
        }
        let is_recent =
            path.parent().is_some_and(|dir| dir.as_bytes() == self.records.path(self.recent_dir));
        let parent = match is_recent {
            true => self.make_room(1, bytes.len()).map(|()| self.recent_dir)?,
            false => self.make_parents(path)?,
        };
        let child = self.push_with_path(node, hash, bytes);
        self.adopt(parent, child, bytes);
        self.recent_dir = self.entries_index(child).map_or(parent, |_| child);
        Ok(())
    }

    /// Makes all above a new `path` directories, and returns its parent. The node for `path` must
    /// be pushed next, since the implied directories point to its bytes.
    fn make_parents(&mut self, path: &RelPath) -> Result<Place> {
        let (mut parent, bytes) = (self.nearest_ancestor(path), path.as_bytes());
        // A name is never empty, so the byte after the parent's path is its slash or part of a
        // name.
        let known = self.records.path(parent).len() + 1;
        let implied =
            memchr::memchr_iter(b'/', &bytes[known..]).map(|slash| &bytes[..known + slash]);
        let nodes = implied.clone().count() + 1;
        self.make_room(nodes, bytes.len())?;

        if self.entries_index(parent).is_none() {
            let dir = self.implied_dir();
            self.replace(parent, dir);
        }
        let path_start = self.records.end() + (nodes * Node::SIZE) as u32;
        for dir in implied {
            let node = Node { path_start, path_len: dir.len() as u32, ..self.implied_dir() };
            let child = self.push(node, self.hash(dir), b"");
            self.adopt(mem::replace(&mut parent, child), child, dir);
        }
        Ok(parent)
    }

    /// The table must not grow while implied directories wait for their path, so it grows here.
    fn make_room(&mut self, nodes: usize, path_bytes: usize) -> Result<()> {
        self.check_room(nodes, path_bytes).map(|()| self.reserve_slots(nodes))
    }

    #[inline]
    pub(super) fn check_room(&self, nodes: usize, path_bytes: usize) -> Result<()> {
        if self.node_count + nodes > self.max_nodes {
            return Err(over_limit(format_args!("{} nodes", self.max_nodes)));
        }
        match u32::try_from(self.records.0.len() + nodes * Node::SIZE + path_bytes) {
            Ok(_) => Ok(()),
            Err(_) => Err(over_limit("4 GiB of index")),
        }
    }

    pub(super) fn linkable(&self, original: &RelPath) -> Result<Node> {
        let original = self.find(original).ok_or(ErrorKind::NotFound)?;
        match self.entries_index(original) {
            Some(_) => Err(ErrorKind::IsADirectory.into()),
            None => Ok(self.records.node(original)),
        }
    }

    /// A node with an id of its own, and as yet no path.
    #[inline]
    pub(super) fn new_node(&mut self, metadata: Metadata, token: u64) -> Node {
        self.last_id += 1;
        let (is_dir, Metadata { attributes, target }) =
            (metadata.is_dir(), metadata.with_id(self.last_id));
        let payload = match target {
            Some(target) => append(&mut self.targets, target),
            None if is_dir => append(&mut self.dirs, Entries::default()),
            None => token,
        };
        Node { attributes, payload, path_start: 0, path_len: 0 }
    }

    fn implied_dir(&mut self) -> Node {
        self.new_node(Metadata::directory(), 0)
    }

    #[inline]
    pub(super) fn push_with_path(&mut self, node: Node, hash: u64, path: &[u8]) -> Place {
        let path_start = self.records.end() + Node::SIZE as u32;
        self.push(Node { path_start, path_len: path.len() as u32, ..node }, hash, path)
    }

    #[inline]
    fn push(&mut self, node: Node, hash: u64, own_path: &[u8]) -> Place {
        let place = self.records.end();
        self.records.push(node, own_path);
        self.add_slot(place, hash);
        self.node_count += 1;
        place
    }

    #[inline]
    fn add_slot(&mut self, place: Place, path_hash: u64) {
        self.slots
            .insert_unique(path_hash, place, |&place| hash(&self.hasher, self.records.path(place)));
    }

    /// Left to itself, the table would grow by visiting the records at random. This goes through
    /// them directory by directory, which is close to their order in memory.
    pub(super) fn reserve_slots(&mut self, more: usize) {
        let len = self.slots.len();
        if len + more <= self.slots.capacity() {
            return;
        }
        self.slots = HashTable::with_capacity((len + more).max(2 * len));
        let dirs = mem::take(&mut self.dirs);
        for &place in dirs.iter().flat_map(|entries| &entries.places).chain(&[0]) {
            self.add_slot(place, self.hash(self.records.path(place)));
        }
        self.dirs = dirs;
    }

    fn adopt(&mut self, dir: Place, child: Place, child_path: &[u8]) {
        let entries = &mut self.dirs[self.records.node(dir).payload as usize];
        entries.out_of_order = entries.out_of_order
            || entries.places.last().is_some_and(|&last| self.records.path(last) > child_path);
        entries.places.push(child);
    }

    fn replace(&mut self, place: Place, mut node: Node) {
        let old = self.records.node(place);
        match (self.entries_index(place), node.attributes.kind() == old.attributes.kind()) {
            (Some(_), true) => {
                // The list that was just made for the new node is not needed.
                self.dirs.pop();
                node.payload = old.payload;
            }
            (Some(entries), false) => self.drop_descendants(entries),
            (None, _) => {}
        }
        self.records
            .overwrite(place, Node { path_start: old.path_start, path_len: old.path_len, ..node });
    }
}

#[cold]
fn over_limit(limit: impl Display) -> Error {
    Error::new(ErrorKind::LimitExceeded, format!("the tree is over the limit of {limit}"))
}

/// Gives the index of the new last item.
fn append<T>(list: &mut Vec<T>, item: T) -> u64 {
    list.push(item);
    list.len() as u64 - 1
}

/// The first bytes of a name, as a number: it settles most comparisons.
fn sort_key(name: &[u8]) -> u64 {
    let mut key = [0; 8];
    key.iter_mut().zip(name).for_each(|(slot, byte)| *slot = *byte);
    u64::from_be_bytes(key)
}
