//! The in-memory index, and looking things up in it.

mod insert;

use std::hash::BuildHasher;
use std::{fmt, iter};

use foldhash::fast::RandomState;
use hashbrown::HashTable;

use crate::{DirEntry, ErrorKind, Metadata, Probe, RelPath, Result};

/// An index of a whole tree, for a backend that knows its tree up front. Each regular file carries a
/// `T` that tells the backend where its contents are.
///
/// A path of any depth is found with one hash lookup. The methods answer as those of
/// [`ReadOnlyFs`](crate::ReadOnlyFs) must, so a backend forwards to them. The tree gives out the ids.
#[derive(Clone)]
pub struct Tree<T> {
    /// The root comes first.
    nodes: Vec<Node<T>>,
    /// The nodes' paths, end to end. An implied directory shares its descendant's bytes.
    paths: Vec<u8>,
    slots: HashTable<Slot>,
    hasher: RandomState,
    max_nodes: usize,
    last_id: u64,
    /// The directory that was last added or added to. The next node most likely goes there too.
    recent_dir: u32,
    /// The directories whose entries did not come in order of name.
    unsorted: Vec<u32>,
}

#[derive(Clone)]
struct Node<T> {
    path_start: u32,
    path_len: u32,
    /// Children are linked from the last one back, so that adding one touches no other.
    last_child: u32,
    previous_sibling: u32,
    metadata: Metadata,
    contents: Option<T>,
}

/// Ends a list of children. The root is no one's child, so its index is free for that.
const NONE: u32 = 0;

/// With the hash, the table grows without touching nodes or paths. With the path's start, a lookup
/// waits for the node and the path at once, instead of for one after the other.
#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    node: u32,
    path_start: u32,
}

/// The table picks a bucket by the low bits and a tag by the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<T> Tree<T> {
    /// The node at `path`, with the `T` of a regular file.
    #[inline]
    pub fn get(&self, path: &RelPath) -> Option<(&Metadata, Option<&T>)> {
        let node = self.node(self.find(path)?);
        Some((&node.metadata, node.contents.as_ref()))
    }

    /// Answers [`ReadOnlyFs::lstat`](crate::ReadOnlyFs::lstat).
    #[inline]
    pub fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        Ok(self.get(path).ok_or(ErrorKind::NotFound)?.0.clone())
    }

    /// Answers [`ReadOnlyFs::probe`](crate::ReadOnlyFs::probe).
    #[inline]
    pub fn probe(&self, path: &RelPath) -> Probe {
        match self.get(path) {
            Some((metadata, _)) => Probe::Found(metadata.clone()),
            None if self.node(self.nearest_ancestor(path)).metadata.is_dir() => Probe::Missing,
            None => Probe::Unsure,
        }
    }

    /// Answers [`ReadOnlyFs::list_dir`](crate::ReadOnlyFs::list_dir).
    pub fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let dir = self.find(path).ok_or(ErrorKind::NotFound)?;
        if !self.node(dir).metadata.is_dir() {
            return Err(ErrorKind::NotADirectory.into());
        }
        let name_start = if path.is_root() { 0 } else { path.as_bytes().len() + 1 };
        let name = |child| &self.path(child)[name_start..];
        let mut children: Vec<u32> = self.children(dir).collect();
        children.reverse();
        // All the names share one allocation.
        let mut names = Vec::with_capacity(children.iter().map(|&child| name(child).len()).sum());
        children.iter().for_each(|&child| names.extend_from_slice(name(child)));
        let mut names = bytes::Bytes::from(names);
        let entry = |child| {
            DirEntry::new(names.split_to(name(child).len()), self.node(child).metadata.clone())
        };
        Ok(children.into_iter().map(entry).collect())
    }

    /// The regular file at `path`, or the error that
    /// [`ReadOnlyFs::open_file`](crate::ReadOnlyFs::open_file) must give.
    #[inline]
    pub fn file(&self, path: &RelPath) -> Result<(&Metadata, &T)> {
        let (metadata, contents) = self.get(path).ok_or(ErrorKind::NotFound)?;
        metadata.require_file()?;
        Ok((metadata, contents.ok_or(ErrorKind::NotFound)?))
    }

    #[inline]
    fn find(&self, path: &RelPath) -> Option<u32> {
        self.find_hashed(path.as_bytes(), self.hash(path.as_bytes()))
    }

    #[inline]
    fn find_hashed(&self, path: &[u8], hash: u32) -> Option<u32> {
        let slot = self.slots.find(widen(hash), |slot| {
            slot.hash == hash
                && self.node(slot.node).path_len as usize == path.len()
                && self.paths[slot.path_start as usize..].starts_with(path)
        });
        slot.map(|slot| slot.node)
    }

    /// The last node that exists on the way to `path`, which itself does not.
    fn nearest_ancestor(&self, path: &RelPath) -> u32 {
        iter::successors(path.parent(), |path| path.parent())
            .find_map(|path| self.find(path))
            .unwrap_or(0)
    }

    /// From the last to the first.
    fn children(&self, dir: u32) -> impl Iterator<Item = u32> {
        let some = |node| (node != NONE).then_some(node);
        iter::successors(some(self.node(dir).last_child), move |&child| {
            some(self.node(child).previous_sibling)
        })
    }

    #[inline]
    fn node(&self, index: u32) -> &Node<T> {
        &self.nodes[index as usize]
    }

    #[inline]
    fn path(&self, index: u32) -> &[u8] {
        let node = self.node(index);
        &self.paths[node.path_start as usize..][..node.path_len as usize]
    }

    #[inline]
    fn hash(&self, path: &[u8]) -> u32 {
        self.hasher.hash_one(path) as u32
    }
}

impl<T> fmt::Debug for Tree<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Tree").field("nodes", &self.slots.len()).finish_non_exhaustive()
    }
}
