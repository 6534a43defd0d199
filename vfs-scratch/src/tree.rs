//! All that differs from the base, in maps that a clone shares.
//!
//! Nodes refer to each other by key, so that nothing recurses by the depth of the tree. A directory
//! of the base is adopted together with its ancestors, each as an entry of its parent. Anything
//! else is adopted alone, under a key that all its names in the base lead to.

use std::iter;
use std::num::NonZeroU64;
use std::ops::Deref;
use std::sync::Arc;
use std::time::SystemTime;

use imbl::OrdMap;
use vfs_core::{ErrorKind, GuestPath, Metadata, RelPath};

use crate::key::{Key, Keys};
use crate::node::{Body, Node};

/// Linux's `NAME_MAX`. A longer name that the base has can be used, but no new one can be made.
pub(crate) const MAX_NAME: usize = 255;

#[derive(Clone)]
pub(crate) struct Tree {
    pub(crate) keys: Keys,
    nodes: OrdMap<Key, Arc<Node>>,
    /// Nodes that have lost their last name, and are still open.
    orphans: OrdMap<Key, Arc<Node>>,
    /// The adopted nodes other than directories, by the key of their origin. It keeps a guest's
    /// writes in sight if the host replaces the file beneath them.
    adopted: OrdMap<Key, Key>,
    last_key: NonZeroU64,
    /// The cost of `nodes`, and that of `orphans`.
    costs: [u64; 2],
}

/// A path, split at the directory where its lookup starts: the root, or a pinned one.
#[derive(Clone, Copy)]
pub(crate) struct Route<'a> {
    pub(crate) whole: &'a RelPath,
    pub(crate) start: Key,
    /// Where the base has the start, for as long as that is not adopted.
    pub(crate) origin: &'a RelPath,
    pub(crate) rest: &'a RelPath,
}

/// Where a route leads, as far as the tree can tell.
pub(crate) enum Spot<'t, 'p> {
    Own(Key, &'t Node),
    Base(Origin<'p>),
    Absent(ErrorKind),
}

/// A path in the base.
#[derive(PartialEq)]
pub(crate) enum Origin<'a> {
    /// The caller's own, since nothing on the way was moved.
    Same(&'a RelPath),
    Moved(GuestPath),
}

impl Deref for Origin<'_> {
    type Target = RelPath;

    #[inline]
    fn deref(&self) -> &RelPath {
        match self {
            Self::Same(path) => path,
            Self::Moved(path) => path,
        }
    }
}

/// Why a directory lacks `name`.
pub(crate) fn absence_of(name: &[u8]) -> ErrorKind {
    if name.len() > MAX_NAME { ErrorKind::NameTooLong } else { ErrorKind::NotFound }
}

impl Tree {
    pub(crate) fn new() -> Self {
        let (nodes, orphans, adopted) = Default::default();
        let (keys, last_key) = (Keys::default(), NonZeroU64::MIN);
        Self { keys, nodes, orphans, adopted, last_key, costs: [0; 2] }
    }

    /// The same tree, without what only this one's open files can reach.
    pub(crate) fn fork(&self) -> Self {
        Self { orphans: OrdMap::new(), costs: [self.costs[0], 0], ..self.clone() }
    }

    #[inline]
    pub(crate) fn used(&self) -> u64 {
        self.costs[0] + self.costs[1]
    }

    /// A node that has a name.
    #[inline]
    pub(crate) fn named(&self, key: Key) -> Option<&Node> {
        self.nodes.get(&key).map(Arc::deref)
    }

    #[inline]
    pub(crate) fn get(&self, key: Key) -> Option<&Node> {
        self.named(key).or_else(|| self.orphans.get(&key).map(Arc::deref))
    }

    /// Changes a node, if there is one, and keeps count of its cost.
    #[inline]
    pub(crate) fn update<T>(&mut self, key: Key, change: impl FnOnce(&mut Node) -> T) -> Option<T> {
        let (node, total) = match self.nodes.get_mut(&key) {
            Some(node) => (node, &mut self.costs[0]),
            None => (self.orphans.get_mut(&key)?, &mut self.costs[1]),
        };
        let node = Arc::make_mut(node);
        let before = node.cost();
        let outcome = change(node);
        *total = *total - before + node.cost();
        Some(outcome)
    }

    /// Makes a node that is to get one name.
    pub(crate) fn create(&mut self, body: Body, now: SystemTime) -> Key {
        self.last_key = self.last_key.saturating_add(1);
        let key = Key(self.last_key);
        self.create_as(key, body, now);
        key
    }

    pub(crate) fn create_as(&mut self, key: Key, body: Body, now: SystemTime) {
        let id = Metadata::other().with_id(self.last_key.get()).with_id_in(1, []).id();
        self.insert(key, Node::new(body, id, now));
    }

    /// `key` must be free.
    pub(crate) fn insert(&mut self, key: Key, node: Node) {
        if let (Some(origin), None) = (&node.origin, node.dir()) {
            self.adopted.insert(self.keys.of_path(origin), key);
        }
        self.costs[0] += node.cost();
        self.nodes.insert(key, Arc::new(node));
    }

    /// Takes out a node that has lost its last name, and keeps it aside if it `is_open`.
    pub(crate) fn remove(&mut self, key: Key, is_open: bool) {
        let Some(node) = self.nodes.remove(&key) else { return };
        self.costs[0] -= node.cost();
        if let Some(origin) = node.origin.as_ref().map(|origin| self.keys.of_path(origin))
            && self.adopted.get(&origin) == Some(&key)
        {
            self.adopted.remove(&origin);
        }
        if is_open {
            self.close(key);
            self.costs[1] += node.cost();
            self.orphans.insert(key, node);
        }
    }

    /// Notes that nothing has the node open any more.
    #[inline]
    pub(crate) fn close(&mut self, key: Key) {
        self.costs[1] -= self.orphans.remove(&key).map_or(0, |node| node.cost());
    }

    /// Whether anything of the base but directories is adopted.
    #[inline]
    pub(crate) fn has_adopted_files(&self) -> bool {
        !self.adopted.is_empty()
    }

    pub(crate) fn adopted_files(&self) -> impl Iterator<Item = (Key, &Node)> {
        let of_base = self.nodes.range(Key(Keys::OF_BASE)..);
        of_base.map(|(key, node)| (*key, &**node)).filter(|(_, node)| node.dir().is_none())
    }

    /// The file that was adopted by this very name.
    #[inline]
    pub(crate) fn adopted_at(&self, origin: &RelPath) -> Option<Key> {
        self.has_adopted_files().then(|| self.adopted.get(&self.keys.of_path(origin)).copied())?
    }

    /// The deepest adopted directory above a path of the base, and the way down from it.
    pub(crate) fn adopted_above<'p>(&self, origin: &'p RelPath) -> Option<(Key, &'p RelPath)> {
        iter::successors(origin.parent(), |dir| dir.parent()).find_map(|dir| {
            let key = self.keys.of_path(dir);
            self.named(key).and(origin.strip_prefix(dir)).map(|rest| (key, rest))
        })
    }

    /// Whether a name of the base still shows, wherever its directory is by now.
    pub(crate) fn shows(&self, origin: &RelPath) -> bool {
        let entry =
            |(key, rest): (Key, &RelPath)| self.named(key)?.dir()?.get(rest.parts().next()?);
        self.adopted_above(origin).and_then(entry).is_none()
    }

    /// Whether `ancestor` is the directory `dir`, or holds it.
    pub(crate) fn is_within(&self, dir: Key, ancestor: Key) -> bool {
        iter::successors(Some(dir), |&key| self.named(key)?.dir()?.parent)
            .any(|key| key == ancestor)
    }

    #[inline]
    pub(crate) fn walk<'p>(&self, route: Route<'p>) -> Spot<'_, 'p> {
        let (mut key, mut rest) = (route.start, route.rest);
        let Some(mut node) = self.get(key) else {
            return self.walk_into_base(route.whole, route.origin, rest);
        };
        while let Some((name, below)) = rest.split_first() {
            let Some(dir) = node.dir() else { return Spot::Absent(ErrorKind::NotADirectory) };
            let entry = match (dir.get(name), &node.origin) {
                (None, Some(origin)) => return self.walk_into_base(route.whole, origin, rest),
                (entry, _) => entry.and_then(|entry| entry.node),
            };
            let Some(next) = entry.and_then(|key| Some((key, self.named(key)?))) else {
                return Spot::Absent(absence_of(name));
            };
            ((key, node), rest) = (next, below);
        }
        Spot::Own(key, node)
    }

    #[inline]
    fn walk_into_base<'p>(
        &self,
        whole: &'p RelPath,
        dir: &RelPath,
        rest: &RelPath,
    ) -> Spot<'_, 'p> {
        let origin = match whole.strip_prefix(dir) {
            Some(below) if below.as_bytes().len() == rest.as_bytes().len() => Origin::Same(whole),
            _ => Origin::Moved(GuestPath::from(dir).join(rest)),
        };
        match self.adopted_at(&origin).and_then(|key| Some((key, self.named(key)?))) {
            Some((key, node)) => Spot::Own(key, node),
            None => Spot::Base(origin),
        }
    }
}
