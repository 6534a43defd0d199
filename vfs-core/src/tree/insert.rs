//! Growing the index.

use std::mem;
use std::ops::Range;

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use super::{NONE, Node, Slot, Tree, widen};
use crate::{Error, ErrorKind, Metadata, RelPath, Result};

impl<T> Default for Tree<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Tree<T> {
    /// A tree that holds only its root.
    pub fn new() -> Self {
        let mut tree = Self {
            nodes: Vec::new(),
            paths: Vec::new(),
            slots: HashTable::new(),
            hasher: RandomState::default(),
            max_nodes: u32::MAX as usize,
            last_id: 0,
            recent_dir: 0,
            unsorted: Vec::new(),
        };
        let root = tree.identify(Metadata::directory());
        tree.push(0..0, tree.hash(b""), root, None);
        tree
    }

    /// Limits the number of nodes, counting the root and implied directories.
    #[must_use]
    pub fn with_max_nodes(mut self, count: usize) -> Self {
        self.max_nodes = count.min(u32::MAX as usize);
        self
    }

    /// Makes room for `nodes` more nodes, whose paths have `path_bytes` bytes in all.
    pub fn reserve(&mut self, nodes: usize, path_bytes: usize) {
        self.nodes.reserve(nodes);
        self.paths.reserve(path_bytes);
        self.slots.reserve(nodes, |slot| widen(slot.hash));
    }

    /// Puts a node at `path`. A regular file comes with its `contents`, and nothing else does.
    ///
    /// The last word wins. Missing parents are implied, and replace a file or a link in their way. A
    /// directory put over a directory keeps its entries; anything else put over one drops them.
    ///
    /// # Errors
    ///
    /// The root must stay a directory, and the tree within its limit. An error changes nothing.
    pub fn insert(
        &mut self,
        path: &RelPath,
        metadata: Metadata,
        contents: Option<T>,
    ) -> Result<()> {
        if metadata.is_file() != contents.is_some() {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "a regular file has contents, and nothing else does",
            ));
        }
        let metadata = self.identify(metadata);
        self.place(path, metadata, contents)
    }

    /// Gives the node now at `original` the further name `path`, as [`insert`](Self::insert) would.
    /// The two share an id, and replacing one later leaves the other as it is.
    pub fn hard_link(&mut self, original: &RelPath, path: &RelPath) -> Result<()>
    where
        T: Clone,
    {
        match self.get(original).ok_or(ErrorKind::NotFound)? {
            (metadata, _) if metadata.is_dir() => Err(ErrorKind::IsADirectory.into()),
            (metadata, contents) => self.place(path, metadata.clone(), contents.cloned()),
        }
    }

    /// Sorts each directory once, so that no listing has to be sorted again, and frees spare room.
    pub fn finish(&mut self) {
        let (mut unsorted, mut children) = (mem::take(&mut self.unsorted), Vec::new());
        unsorted.sort_unstable();
        unsorted.dedup();
        for dir in unsorted {
            let shared = self.path(dir).len();
            children.extend(self.children(dir).map(|child| (self.sort_key(child, shared), child)));
            children.sort_unstable_by(|a, b| {
                a.0.cmp(&b.0).then_with(|| self.path(a.1).cmp(self.path(b.1)))
            });
            self.nodes[dir as usize].last_child = NONE;
            children.drain(..).for_each(|(_, child)| self.link(dir, child));
        }
        self.nodes.shrink_to_fit();
        self.paths.shrink_to_fit();
    }

    fn place(&mut self, path: &RelPath, metadata: Metadata, contents: Option<T>) -> Result<()> {
        if path.is_root() && !metadata.is_dir() {
            return Err(Error::new(ErrorKind::NotADirectory, "the root must be a directory"));
        }
        let (bytes, hash) = (path.as_bytes(), self.hash(path.as_bytes()));
        if let Some(existing) = self.find_hashed(bytes, hash) {
            self.replace(existing, metadata, contents);
            return Ok(());
        }

        let start = self.paths.len();
        let parent =
            if path.parent().is_some_and(|dir| dir.as_bytes() == self.path(self.recent_dir)) {
                self.check_room(1, bytes.len())?;
                self.paths.extend_from_slice(bytes);
                self.recent_dir
            } else {
                self.make_parents(path)?
            };
        let is_dir = metadata.is_dir();
        let child = self.push(start..self.paths.len(), hash, metadata, contents);
        self.adopt(parent, child);
        self.recent_dir = if is_dir { child } else { parent };
        Ok(())
    }

    /// Stores the bytes of a new `path`, makes all above it directories, and returns its parent.
    fn make_parents(&mut self, path: &RelPath) -> Result<u32> {
        let (mut parent, bytes) = (self.nearest_ancestor(path), path.as_bytes());
        // A name is never empty, so the byte after the parent's path is its slash or part of a name.
        let known = self.path(parent).len() + 1;
        let implied = memchr::memchr_iter(b'/', &bytes[known..]).map(|slash| known + slash);
        self.check_room(implied.clone().count() + 1, bytes.len())?;

        if !self.node(parent).metadata.is_dir() {
            let dir = self.identify(Metadata::directory());
            self.replace(parent, dir, None);
        }
        let start = self.paths.len();
        self.paths.extend_from_slice(bytes);
        for len in implied {
            let dir = self.identify(Metadata::directory());
            let child = self.push(start..start + len, self.hash(&bytes[..len]), dir, None);
            self.adopt(mem::replace(&mut parent, child), child);
        }
        Ok(parent)
    }

    fn check_room(&self, nodes: usize, path_bytes: usize) -> Result<()> {
        let limit = if self.nodes.len() + nodes > self.max_nodes {
            format!("{} nodes", self.max_nodes)
        } else if u32::try_from(self.paths.len() + path_bytes).is_err() {
            "4 GiB of paths".into()
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::LimitExceeded, format!("the tree is over the limit of {limit}")))
    }

    fn identify(&mut self, metadata: Metadata) -> Metadata {
        self.last_id += 1;
        metadata.with_id(self.last_id)
    }

    fn push(
        &mut self,
        path: Range<usize>,
        hash: u32,
        metadata: Metadata,
        contents: Option<T>,
    ) -> u32 {
        let node = self.nodes.len() as u32;
        let (path_start, path_len) = (path.start as u32, path.len() as u32);
        self.nodes.push(Node {
            path_start,
            path_len,
            last_child: NONE,
            previous_sibling: NONE,
            metadata,
            contents,
        });
        self.slots
            .insert_unique(widen(hash), Slot { hash, node, path_start }, |slot| widen(slot.hash));
        node
    }

    /// Makes `child` the last entry of `dir`, and notes if it does not belong there.
    fn adopt(&mut self, dir: u32, child: u32) {
        if self.unsorted.last() != Some(&dir)
            && self.path(self.node(dir).last_child) > self.path(child)
        {
            self.unsorted.push(dir);
        }
        self.link(dir, child);
    }

    fn link(&mut self, dir: u32, child: u32) {
        self.nodes[child as usize].previous_sibling =
            mem::replace(&mut self.nodes[dir as usize].last_child, child);
    }

    /// The first bytes after the `shared` ones, as a number: it settles most comparisons.
    fn sort_key(&self, node: u32, shared: usize) -> u64 {
        let mut key = [0; 8];
        key.iter_mut().zip(&self.path(node)[shared..]).for_each(|(slot, byte)| *slot = *byte);
        u64::from_be_bytes(key)
    }

    fn replace(&mut self, index: u32, metadata: Metadata, contents: Option<T>) {
        if !metadata.is_dir() && self.node(index).metadata.is_dir() {
            self.drop_descendants(index);
        }
        let node = &mut self.nodes[index as usize];
        (node.metadata, node.contents) = (metadata, contents);
    }

    /// The dropped nodes keep their room, so they still count towards the limit.
    fn drop_descendants(&mut self, dir: u32) {
        let mut doomed: Vec<u32> = self.children(dir).collect();
        self.nodes[dir as usize].last_child = NONE;
        self.recent_dir = 0;
        while let Some(node) = doomed.pop() {
            doomed.extend(self.children(node));
            let hash = self.hash(self.path(node));
            if let Ok(slot) = self.slots.find_entry(widen(hash), |slot| slot.node == node) {
                slot.remove();
            }
        }
    }
}
