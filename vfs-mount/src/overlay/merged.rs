//! Layers whose trees never change, merged one directory at a time.
//!
//! A directory is merged when a path first leads into it. So a table costs no more to build than one
//! without layers, and after that a lookup costs the same however many there are.

use std::hash::BuildHasher;
use std::sync::OnceLock;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use vfs_core::{
    DirEntry, ErrorKind, File, Guarantee, Metadata, Name, Probe, Reach, ReadOnlyFs, RelPath,
    Result, async_trait,
};

use super::layer::Layer;
use super::listing::{Entry, merge};

pub(super) struct Merged {
    layers: Vec<Layer>,
    root: Dir,
    hasher: RandomState,
}

struct Dir {
    /// The layers that show in it.
    layers: Vec<usize>,
    nodes: OnceLock<HashTable<Node>>,
}

struct Node {
    name: Name,
    metadata: Metadata,
    /// The top layer that has it.
    layer: usize,
    dir: Option<Box<Dir>>,
}

/// Where a path ends: at a node with that much of the path left over, or nowhere.
type End<'t, 'p> = Option<(&'t Node, &'p RelPath)>;

impl Merged {
    pub(super) fn new(layers: Vec<Layer>) -> Self {
        Self { root: Dir::of((0..layers.len()).collect()), layers, hasher: RandomState::default() }
    }

    /// Goes along a path that is not the root, as far as there are directories.
    #[inline]
    async fn descend<'p>(&self, path: &'p RelPath) -> Result<End<'_, 'p>> {
        let (mut dir, mut rest) = (&self.root, path);
        while let Some((name, below)) = rest.split_first() {
            let nodes = match dir.nodes.get() {
                Some(nodes) => nodes,
                None => Box::pin(self.fill(dir, ancestor(path, rest))).await?,
            };
            let is_named = |node: &Node| node.name.as_bytes() == name;
            let Some(node) = nodes.find(self.hasher.hash_one(name), is_named) else { break };
            match &node.dir {
                Some(next) if !below.is_root() => (dir, rest) = (next, below),
                _ => return Ok(Some((node, below))),
            }
        }
        Ok(None)
    }

    /// Tasks that come to `dir` at once each merge it, to the same result, and none has to wait.
    async fn fill<'t>(&self, dir: &'t Dir, path: &RelPath) -> Result<&'t HashTable<Node>> {
        let entries = merge(&self.layers, &dir.layers, path).await?;
        let mut nodes = HashTable::with_capacity(entries.len());
        let hash = |node: &Node| self.hasher.hash_one(node.name.as_bytes());
        for (name, Entry { metadata, layers }) in entries {
            let (layer, dir) = (layers[0], metadata.is_dir().then(|| Box::new(Dir::of(layers))));
            let node = Node { name, metadata, layer, dir };
            nodes.insert_unique(hash(&node), node, hash);
        }
        Ok(dir.nodes.get_or_init(|| nodes))
    }

    async fn node(&self, path: &RelPath) -> Result<&Node> {
        match self.descend(path).await? {
            Some((node, rest)) if rest.is_root() => Ok(node),
            _ => Err(ErrorKind::NotFound.into()),
        }
    }

    /// The top layer that has `path`.
    async fn holder(&self, path: &RelPath) -> Result<&dyn ReadOnlyFs> {
        let index = if path.is_root() { 0 } else { self.node(path).await?.layer };
        Ok(&*self.layers[index].fs)
    }
}

/// `path` without its last part `rest`.
fn ancestor<'p>(path: &'p RelPath, rest: &RelPath) -> &'p RelPath {
    let len = (path.as_bytes().len() - rest.as_bytes().len()).saturating_sub(1);
    RelPath::new(&path.as_bytes()[..len]).unwrap_or(RelPath::ROOT)
}

#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl ReadOnlyFs for Merged {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match path.is_root() {
            true => Ok(self.layers[0].fs.lstat(path).await?.with_id_in(0, [])),
            false => Ok(self.node(path).await?.metadata.clone()),
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let dir = match path.is_root() {
            true => &self.root,
            false => self.node(path).await?.dir.as_deref().ok_or(ErrorKind::NotADirectory)?,
        };
        let nodes = match dir.nodes.get() {
            Some(nodes) => nodes,
            None => self.fill(dir, path).await?,
        };
        Ok(nodes
            .iter()
            .map(|node| DirEntry::new(node.name.clone(), node.metadata.clone()))
            .collect())
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.holder(path).await?.open_file(path).await
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        self.reach(path).await.map(Probe::from)
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        if path.is_root() {
            return self.lstat(path).await.map(Reach::Found);
        }
        Ok(match self.descend(path).await? {
            None => Reach::Missing,
            Some((node, rest)) if rest.is_root() => Reach::Found(node.metadata.clone()),
            Some((node, rest)) => {
                Reach::Blocked { by: node.metadata.clone(), rest: rest.as_bytes().len() + 1 }
            }
        })
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.holder(path).await?.will_read(path).await
    }
}

impl Dir {
    fn of(layers: Vec<usize>) -> Self {
        Self { layers, nodes: OnceLock::new() }
    }
}

/// Without recursion, since a bundle decides how deep its directories go.
impl Drop for Dir {
    fn drop(&mut self) {
        let mut doomed = Vec::from_iter(self.nodes.take());
        while let Some(nodes) = doomed.pop() {
            doomed.extend(nodes.into_iter().filter_map(|node| node.dir?.nodes.take()));
        }
    }
}
