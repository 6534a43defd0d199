//! Building the index from nodes that come in order.

use std::ops::Range;

use super::{Node, Place, Tree};
use crate::path::is_name;
use crate::{Error, ErrorKind, FileKind, Metadata, RelPath, Result};

/// Builds a [`Tree`] from a stored index, at a fraction of the cost of [`Tree::insert`].
///
/// The nodes must come as a walk gives them: depth first, and each directory's entries in order of
/// name. Then no path has to be looked up, since one comparison shows that it is new.
///
/// ```
/// use vfs_core::{Metadata, RelPath, TreeLoader};
///
/// let mut loader = TreeLoader::with_capacity(3, 32);
/// loader.push(0, b"docs", Metadata::directory(), 0)?;
/// loader.push(1, b"a.md", Metadata::file(5), 512)?;
/// loader.push(0, b"main.py", Metadata::file(9), 1536)?;
/// assert_eq!(loader.finish().file(RelPath::new("docs/a.md").unwrap())?, (5, 512));
/// # Ok::<(), vfs_core::Error>(())
/// ```
#[derive(Debug)]
pub struct TreeLoader {
    tree: Tree,
    /// The directories that can still get entries, from the root down.
    levels: Vec<Level>,
    /// The entries of those directories so far, end to end.
    entries: Vec<Place>,
    /// The path of the last node, with a slash after it if it is a directory.
    path: Vec<u8>,
}

#[derive(Debug, Default)]
struct Level {
    /// The index in the tree's `dirs`.
    dir: usize,
    first_entry: usize,
    /// Where `path` holds the name of the last entry. It is empty until there is one.
    last_name: Range<usize>,
}

impl TreeLoader {
    /// Starts with the root, and with room for `nodes` more, whose paths have `path_bytes` in all.
    pub fn with_capacity(nodes: usize, path_bytes: usize) -> Self {
        let mut tree = Tree::new();
        tree.reserve(nodes, path_bytes);
        Self { tree, levels: vec![Level::default()], entries: Vec::new(), path: Vec::new() }
    }

    /// Adds the next node. `depth` counts the directories between the root and it. Only a regular
    /// file has a use for `token`.
    ///
    /// # Errors
    ///
    /// [`InvalidInput`](ErrorKind::InvalidInput) for a node that is out of order or has no valid
    /// name, and [`LimitExceeded`](ErrorKind::LimitExceeded) past 4 GiB of index.
    #[inline]
    pub fn push(
        &mut self,
        depth: usize,
        name: &[u8],
        metadata: Metadata,
        token: u64,
    ) -> Result<()> {
        self.advance(depth, name)?;
        let node = self.tree.new_node(metadata, token);
        self.append(node);
        Ok(())
    }

    /// Like [`push`](Self::push), for a further name of the earlier file or link at `original`.
    pub fn push_hard_link(&mut self, depth: usize, name: &[u8], original: &RelPath) -> Result<()> {
        let node = self.tree.linkable(original)?;
        self.advance(depth, name)?;
        self.append(node);
        Ok(())
    }

    /// The tree, which needs no [`Tree::finish`].
    pub fn finish(mut self) -> Tree {
        self.close_from(0);
        self.tree
    }

    /// Moves `path` on to the next node's, or changes nothing.
    #[inline]
    fn advance(&mut self, depth: usize, name: &[u8]) -> Result<()> {
        let refuse = |fault| Err(Error::new(ErrorKind::InvalidInput, fault));
        let start = match self.levels.get(depth).map(|level| level.last_name.clone()) {
            None => return refuse("a node has no directory above it"),
            _ if !is_name(name) => return refuse("a name is not valid"),
            Some(last) if self.path[last.clone()] >= *name => {
                return refuse("a name is out of order");
            }
            Some(last) => last.start,
        };
        self.tree.check_room(1, start + name.len())?;
        self.close_from(depth + 1);
        self.path.truncate(start);
        self.path.extend_from_slice(name);
        self.levels[depth].last_name = start..self.path.len();
        Ok(())
    }

    #[inline]
    fn append(&mut self, node: Node) {
        self.entries.push(self.tree.push_with_path(node, self.tree.hash(&self.path), &self.path));
        if node.attributes.kind() == FileKind::Directory {
            self.path.push(b'/');
            self.levels.push(Level {
                dir: node.payload as usize,
                first_entry: self.entries.len(),
                last_name: self.path.len()..self.path.len(),
            });
        }
    }

    #[inline]
    fn close_from(&mut self, depth: usize) {
        while self.levels.len() > depth
            && let Some(Level { dir, first_entry, .. }) = self.levels.pop()
        {
            self.tree.dirs[dir].places = self.entries.split_off(first_entry);
        }
    }
}
