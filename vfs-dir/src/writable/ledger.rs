//! The count of what has been added to a directory, node by node.

use std::collections::HashMap;

use cap_fs_ext::MetadataExt;
use cap_std::fs::Metadata as Stat;

use crate::metadata;

/// Contents take whole blocks.
pub(super) const BLOCK: u64 = 4096;
/// What a name costs: the longest entry of a directory, and an inode.
pub(super) const NAME: u64 = 512;

pub(super) fn in_blocks(bytes: u64) -> u64 {
    bytes.div_ceil(BLOCK).saturating_mul(BLOCK)
}

/// It holds only nodes that cost something or are open, so its size is bounded too.
#[derive(Debug, Default)]
pub(super) struct Ledger {
    used: u64,
    nodes: HashMap<u64, Node>,
}

#[derive(Debug, Default)]
struct Node {
    /// The names that were added for it.
    names: u64,
    /// The bytes that were added to it. Holes count, since they can be filled later.
    grown: u64,
    /// The holes that it already had, and how much of them has been filled.
    holes: u64,
    filled: u64,
    handles: usize,
    /// It has no name left, and takes up the disk until its last handle is closed.
    removed: bool,
}

impl Node {
    fn cost(&self) -> u64 {
        (self.names * NAME).saturating_add(self.grown).saturating_add(self.filled)
    }
}

pub(super) fn id(stat: &Stat) -> u64 {
    metadata::id(stat.dev(), stat.ino())
}

impl Ledger {
    pub(super) fn used(&self) -> u64 {
        self.used
    }

    /// Whether a write within the file's size may still take more of the disk.
    pub(super) fn has_unpaid_holes(&self, id: u64) -> bool {
        self.nodes.get(&id).is_some_and(|node| node.filled < node.holes)
    }

    pub(super) fn created(&mut self, stat: &Stat) {
        // An entry that is there already was for a node which another process has removed.
        let grown = in_blocks(stat.len().max(stat.is_dir().into()));
        self.update(id(stat), |node| *node = Node { names: 1, grown, ..Node::default() });
    }

    pub(super) fn linked(&mut self, stat: &Stat) {
        self.update(id(stat), |node| node.names += 1);
    }

    /// `stat` is from before the name was removed.
    pub(super) fn unlinked(&mut self, stat: &Stat) {
        self.update(id(stat), |node| {
            node.names = node.names.saturating_sub(1);
            node.removed = stat.is_dir() || stat.nlink() <= 1;
        });
    }

    /// What the node had before it was first changed is free, and earns nothing back.
    pub(super) fn resized(&mut self, before: &Stat, after: &Stat) {
        let size = |stat: &Stat| in_blocks(stat.len().max(stat.is_dir().into()));
        self.update(id(after), |node| {
            let grown = size(after).saturating_sub(size(before));
            node.grown = node.grown.saturating_add(grown);
            node.grown = node.grown.saturating_sub(size(before).saturating_sub(size(after)));
            let filled = allocated(after).saturating_sub(allocated(before)).saturating_sub(grown);
            node.holes = node.holes.min(size(after));
            node.filled = node.filled.saturating_add(filled).min(node.holes);
        });
    }

    pub(super) fn opened(&mut self, stat: &Stat) {
        self.update(id(stat), |node| {
            let unpaid = in_blocks(stat.len()).saturating_sub(node.grown);
            let holes = unpaid.saturating_sub(in_blocks(allocated(stat)));
            node.holes = node.holes.max(holes);
            node.handles += 1;
        });
    }

    pub(super) fn closed(&mut self, id: u64) {
        self.update(id, |node| node.handles = node.handles.saturating_sub(1));
    }

    fn update(&mut self, id: u64, change: impl FnOnce(&mut Node)) {
        let mut node = self.nodes.remove(&id).unwrap_or_default();
        self.used = self.used.saturating_sub(node.cost());
        change(&mut node);
        if node.handles > 0 || (node.cost() > 0 && !node.removed) {
            self.used = self.used.saturating_add(node.cost());
            self.nodes.insert(id, node);
        }
    }
}

#[cfg(unix)]
fn allocated(stat: &Stat) -> u64 {
    cap_std::fs::MetadataExt::blocks(stat).saturating_mul(512)
}

#[cfg(not(unix))]
fn allocated(stat: &Stat) -> u64 {
    stat.len()
}
