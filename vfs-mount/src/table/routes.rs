//! Finding the mount that serves a path.

use foldhash::HashMap;
use vfs_core::{Name, RelPath};

/// A mount point or an ancestor of one. Together they form a trie of names, so the cost of routing
/// a path depends on its depth, and not on the number of mounts.
#[derive(Default)]
pub(super) struct Junction {
    /// The index of the mount at this very path.
    pub(super) mount: Option<usize>,
    children: HashMap<Box<[u8]>, Junction>,
}

/// Where a path falls in the trie.
pub(super) struct Route<'t, 'p> {
    /// The deepest mount at or above the path, and the path inside it.
    pub(super) cover: Option<(usize, &'p RelPath)>,
    /// Present if the path is a mount point or an ancestor of one.
    pub(super) junction: Option<&'t Junction>,
    /// The part of the path below the last junction on its way.
    pub(super) beyond: &'p RelPath,
}

impl Junction {
    pub(super) fn insert(&mut self, path: &RelPath, mount: usize) {
        path.parts()
            .fold(self, |junction, name| junction.children.entry(name.into()).or_default())
            .mount = Some(mount);
    }

    #[inline]
    pub(super) fn route<'p>(&self, path: &'p RelPath) -> Route<'_, 'p> {
        let (mut junction, mut rest, mut cover) = (self, path, None);
        loop {
            cover = junction.mount.map(|mount| (mount, rest)).or(cover);
            if rest.is_root() {
                return Route { cover, junction: Some(junction), beyond: rest };
            }
            let step = if junction.is_leaf() { None } else { rest.split_first() };
            match step.and_then(|(name, below)| Some((junction.children.get(name)?, below))) {
                Some(next) => (junction, rest) = next,
                None => return Route { cover, junction: None, beyond: rest },
            }
        }
    }

    #[inline]
    pub(super) fn is_leaf(&self) -> bool {
        self.children.is_empty()
    }

    pub(super) fn has_child(&self, name: &Name) -> bool {
        self.children.contains_key(name.as_bytes())
    }

    pub(super) fn child_names(&self) -> impl Iterator<Item = &RelPath> {
        self.children.keys().filter_map(|name| RelPath::new(name))
    }
}
