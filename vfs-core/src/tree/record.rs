//! How the index lays its nodes out.
//!
//! A large index is not in the processor's cache, so a lookup costs as much as the number of times
//! that it waits for memory. A node and its path are therefore stored side by side, and arrive
//! together.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};

use crate::metadata::Attributes;

/// Where a node starts among the [`Records`]. The root is at zero.
pub(super) type Place = u32;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Node {
    pub(super) attributes: Attributes,
    /// A file's token, or the index of a directory's entries or of a link's target.
    pub(super) payload: u64,
    /// The path follows the node, except that an implied directory shares its descendant's bytes.
    pub(super) path_start: u32,
    pub(super) path_len: u32,
}

impl Node {
    pub(super) const SIZE: usize = size_of::<Self>();

    #[inline]
    fn path(&self) -> Range<usize> {
        self.path_start as usize..self.path_start as usize + self.path_len as usize
    }
}

/// Nodes and paths, end to end.
#[derive(Clone, Default)]
pub(super) struct Records(pub(super) Vec<u8>);

impl Records {
    #[inline]
    pub(super) fn node(&self, place: Place) -> Node {
        bytemuck::pod_read_unaligned(&self.0[place as usize..][..Node::SIZE])
    }

    #[inline]
    pub(super) fn path(&self, place: Place) -> &[u8] {
        &self.0[self.node(place).path()]
    }

    /// Looks first where a path nearly always is, so as not to wait for the node before asking for
    /// it.
    #[inline]
    pub(super) fn has_path(&self, place: Place, path: &[u8]) -> bool {
        let usual = place as usize + Node::SIZE;
        let is_usual = self.0[usual..].starts_with(path)
            && self.node(place).path() == (usual..usual + path.len());
        is_usual || self.path(place) == path
    }

    /// Where the next node will start. The tree keeps the total within 32 bits.
    #[inline]
    pub(super) fn end(&self) -> Place {
        self.0.len() as Place
    }

    #[inline]
    pub(super) fn push(&mut self, node: Node, path: &[u8]) {
        self.0.extend_from_slice(bytemuck::bytes_of(&node));
        self.0.extend_from_slice(path);
    }

    pub(super) fn overwrite(&mut self, place: Place, node: Node) {
        self.0[place as usize..][..Node::SIZE].copy_from_slice(bytemuck::bytes_of(&node));
    }
}
