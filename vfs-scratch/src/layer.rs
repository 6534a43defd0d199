//! A tree's changes as a tree of their own, with OCI's whiteouts.

use std::collections::BTreeMap;
use std::fmt;

use foldhash::HashSet;
use vfs_core::{
    Bytes, DirEntry, Error, ErrorKind, File, Guarantee, GuestPath, Metadata, ReadOnlyFs, RelPath,
    Result, async_trait,
};

use crate::tree::Spot;
use crate::{ChangeKind, ScratchFs, changes};

const WHITEOUT: &[u8] = b".wh.";

/// The changes of a [`ScratchFs`] at one moment, as a layer by OCI's rules. It is there to be
/// packed, or to be mounted with whiteouts over the base, where it gives the same tree.
///
/// It has all that was added or modified, with the directories on the way, and an empty file
/// `.wh.NAME` for each removal. Where a file has several names it has them all, even unchanged
/// ones, so that they stay linked.
pub struct Layer {
    files: ScratchFs,
    /// With each directory, its entries.
    nodes: BTreeMap<GuestPath, (Metadata, Vec<DirEntry>)>,
    is_empty: bool,
    left_out: Vec<Error>,
}

impl ScratchFs {
    /// The [changes](Self::changes) as a [`Layer`]. Check its [`left_out`](Layer::left_out) for
    /// those that no layer can hold.
    pub async fn layer(&self) -> Result<Layer> {
        let (files, mut nodes, mut left_out) = (self.fork(), Vec::new(), Vec::new());
        let skip = |error| {
            left_out.push(error);
            Ok(())
        };
        let changes = changes::list(&files, skip).await?;
        for change in changes {
            let path = change.path();
            match path.split_last() {
                _ if is_marked(path) => {
                    let reason = "a layer takes such a name for a whiteout";
                    left_out.push(
                        Error::new(ErrorKind::InvalidInput, reason).with_operation("list", path),
                    );
                }
                Some((dir, name)) if change.kind() == ChangeKind::Removed => {
                    let marker = GuestPath::new([dir.as_bytes(), b"/", WHITEOUT, name].concat())?;
                    match marker.as_bytes().len() <= changes::MAX_PATH {
                        true => nodes.push((marker, Metadata::file(0).with_mode(0o644))),
                        false => left_out.push(changes::too_long(&marker)),
                    }
                }
                _ => nodes.push((path.clone(), change.metadata().clone())),
            }
        }
        let is_empty = nodes.is_empty();
        let ids: HashSet<u64> = nodes.iter().map(|(_, node)| node.id()).collect();
        let mut layer = Layer { files, nodes: BTreeMap::new(), is_empty, left_out };
        layer.insert(GuestPath::root(), layer.files.lstat(RelPath::ROOT).await?);
        for (path, metadata) in nodes {
            layer.add(path, metadata).await?;
        }
        layer.add_other_names(&ids).await?;
        Ok(layer)
    }

    /// Where the base has the node at `path`, unless it was made here.
    fn origin_of(&self, path: &RelPath) -> Option<GuestPath> {
        match self.shared.lock().tree.walk(self.route(path)) {
            Spot::Own(_, node) => node.origin.clone(),
            Spot::Base(origin) => Some((&*origin).into()),
            Spot::Absent(_) => None,
        }
    }
}

fn is_marked(path: &RelPath) -> bool {
    path.parts().any(|name| name.starts_with(WHITEOUT))
}

impl Layer {
    /// Whether it changes nothing.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// The changes that it lacks, each with its [path](Error::path) and the reason: a name that
    /// begins with `.wh.` would stand for a whiteout, and a path can have at most 4,096 bytes.
    pub fn left_out(&self) -> &[Error] {
        &self.left_out
    }

    /// Adds a node, after the directories on the way that are still missing.
    async fn add(&mut self, path: GuestPath, metadata: Metadata) -> Result<()> {
        let ancestors = std::iter::successors(path.parent(), |dir| dir.parent());
        let missing =
            ancestors.map(GuestPath::from).take_while(|dir| !self.nodes.contains_key(dir));
        for dir in missing.collect::<Vec<_>>().into_iter().rev() {
            let metadata = self.files.lstat(&dir).await?;
            self.insert(dir, metadata);
        }
        if !self.nodes.contains_key(&path) {
            self.insert(path, metadata);
        }
        Ok(())
    }

    fn insert(&mut self, path: GuestPath, metadata: Metadata) {
        if let Some((dir, name)) = path.split_last()
            && let Some((_, entries)) = self.nodes.get_mut(&dir.into())
        {
            entries.push(DirEntry::new(name, metadata.clone()));
        }
        self.nodes.insert(path, (metadata, Vec::new()));
    }

    /// Adds the unchanged names of the base's files that the layer has under a new name.
    async fn add_other_names(&mut self, ids: &HashSet<u64>) -> Result<()> {
        let files =
            self.nodes.iter().filter(|(path, (node, _))| !node.is_dir() && !is_marked(path));
        let mut names: Vec<_> = files.filter_map(|(path, _)| self.files.origin_of(path)).collect();
        if !names.is_empty() {
            names.extend(self.files.shared.base.hard_links().await?.values().flatten().cloned());
        }
        for name in names.into_iter().filter(|name| !is_marked(name)) {
            if let Some(found) =
                self.files.find(&name).await?.filter(|found| ids.contains(&found.id()))
            {
                self.add(name, found).await?;
            }
        }
        Ok(())
    }

    fn get(&self, path: &RelPath) -> Result<&(Metadata, Vec<DirEntry>)> {
        self.nodes.get(&path.into()).ok_or_else(|| ErrorKind::NotFound.into())
    }
}

#[async_trait]
impl ReadOnlyFs for Layer {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        Ok(self.get(path)?.0.clone())
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let (metadata, entries) = self.get(path)?;
        if metadata.is_dir() { Ok(entries.clone()) } else { Err(ErrorKind::NotADirectory.into()) }
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.get(path)?.0.require_file()?;
        if is_marked(path) { Ok(Bytes::new().into()) } else { self.files.open_file(path).await }
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }
}

impl fmt::Debug for Layer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layer").field("nodes", &self.nodes.len()).finish_non_exhaustive()
    }
}
