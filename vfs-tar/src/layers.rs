//! The layers of an image, applied one over another into one index.

use std::collections::hash_map::Entry;
use std::collections::{HashMap, HashSet};

use async_trait::async_trait;
use vfs_bundle::entries::{Rules, TreeBuilder};
use vfs_bundle::fault::Place;
use vfs_bundle::limits::Limits;
use vfs_bundle::opening::Opening;
use vfs_bundle::{BundleOptions, Warning};
use vfs_core::{
    DirEntry, File, Guarantee, GuestPath, Metadata, Name, Probe, Reach, ReadOnlyFs, RelPath,
    Result, Tree,
};

use crate::bundle::Files;
use crate::codec::Codec;
use crate::index::nodes;
use crate::load::load;

const WHITEOUT: &[u8] = b".wh.";
const OPAQUE: &[u8] = b".wh..wh..opq";
/// A directory that no layer can have, for the files that hard links still need.
const ASIDE: &str = ".wh.aside";
/// Entries are applied from the index, and no longer have a place of their own.
const NOWHERE: Place = Place::Stored(0);

/// One tar of an image.
#[derive(Debug)]
pub struct Layer {
    tree: Tree,
    files: Files,
    links_below: Vec<(Name, Name)>,
    warnings: Vec<Warning>,
    limits: Limits,
}

impl Layer {
    /// Opens the layer as [`Bundle::open`](crate::Bundle::open) would, with its share of the memory
    /// for `count` layers.
    pub async fn open(options: BundleOptions, count: usize) -> Result<Self> {
        let mut opening = Opening::start(options).await?;
        opening.settings.max_memory /= count.max(1) as u64;
        let limits = opening.settings.limits;
        let (index, storage) = load(opening, Rules::Layer).await?;
        Ok(Self {
            tree: index.tree,
            files: Files::new(index.tokens, &storage),
            links_below: index.links_below,
            warnings: index.warnings.finish(),
            limits,
        })
    }

    /// Whether a layer that starts with `head` is compressed.
    pub fn is_compressed(head: &[u8]) -> bool {
        Codec::starts(head)
    }

    /// What was odd about the tar itself.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// The tree that unpacking layers by OCI's rules would give.
#[derive(Debug)]
pub struct Flattened {
    tree: Tree,
    layers: Vec<Files>,
    /// For each of the tree's tokens, a layer and that layer's own token.
    origins: Vec<(usize, u64)>,
}

impl Flattened {
    /// Applies `layers`, the lowest first, and also says what was left out. It takes time in
    /// proportion to their entries.
    pub fn of(layers: Vec<Layer>) -> Result<(Self, Vec<Warning>)> {
        let limits = layers.first().map_or(Limits::DEFAULT, |layer| layer.limits);
        let mut stack =
            Stack { builder: TreeBuilder::new(limits, Rules::Layer), origins: Vec::new() };
        stack.builder.add(b"", plain_directory(), 0, NOWHERE)?;
        let mut files = Vec::new();
        for layer in layers {
            stack.apply(&layer, files.len())?;
            files.push(layer.files);
        }
        let TreeBuilder { mut tree, warnings, .. } = stack.builder;
        for (path, _) in nodes(&tree)?.iter().filter(|(_, node)| is_implied(node)) {
            tree.insert(path, plain_directory(), 0)?;
        }
        tree.finish();
        Ok((Self { tree, layers: files, origins: stack.origins }, warnings.finish()))
    }
}

struct Stack {
    builder: TreeBuilder,
    origins: Vec<(usize, u64)>,
}

impl Stack {
    /// Whiteouts go first, wherever they come in the tar, so that they touch only lower layers.
    fn apply(&mut self, layer: &Layer, number: usize) -> Result<()> {
        let mut nodes = nodes(&layer.tree)?;
        // Two names may land on one path, through a link below. Then the later file must win, and
        // a file's token is its place in the tar.
        nodes.sort_by_cached_key(|(path, _)| layer.tree.file(path).ok().map(|(_, token)| token));
        let links = self.set_originals_aside(layer)?;
        for (path, node) in &nodes {
            self.clear_for(path, node)?;
        }
        // Some writers store every empty file, and so every whiteout, as a hard link.
        for path in links.iter().map(|(path, ..)| path) {
            self.clear_for(path, &Metadata::file(0))?;
        }

        let root = (GuestPath::root(), layer.tree.lstat(RelPath::ROOT)?);
        let mut written = HashSet::new();
        let mut first_names = HashMap::<_, &[u8]>::new();
        for (path, node) in [&root].into_iter().chain(&nodes).filter(|(path, _)| !is_marker(path)) {
            let name = path.relative().as_bytes();
            if !node.is_dir()
                && let Some(landed) = self.builder.locate(name)
                && !written.insert(landed)
            {
                let doubt = "replaces another entry of its layer, which a link leads to as well";
                self.builder.warnings.about_entry(name, doubt);
            }
            match first_names.entry(node.id()) {
                Entry::Occupied(first) => self.builder.add_hard_link(name, first.get(), NOWHERE)?,
                Entry::Vacant(slot) => self.add(slot.insert(name), node, layer, number)?,
            }
        }
        for (path, named, aside) in links {
            // An original that this layer holds under its own name came after the link.
            let is_later =
                GuestPath::new(&named).is_ok_and(|named| layer.tree.get(&named).is_some());
            let is_ours = self.builder.locate(&named).is_some_and(|path| written.contains(&path));
            let original = if is_ours && !is_later { named } else { aside };
            if !is_marker(&path) && layer.tree.get(&path).is_none() {
                self.builder.add_hard_link(path.relative().as_bytes(), &original, NOWHERE)?;
            }
        }
        self.builder.remove(RelPath::new(ASIDE).unwrap_or(RelPath::ROOT));
        Ok(())
    }

    /// The layer's hard links to lower ones, each with its original's name, and with one that the
    /// original keeps even if the layer removes or replaces it.
    fn set_originals_aside(&mut self, layer: &Layer) -> Result<Vec<(GuestPath, Name, Name)>> {
        let mut links = Vec::new();
        for (name, named) in &layer.links_below {
            let Ok(path) = GuestPath::new(name) else {
                self.builder.warnings.left_out(name, "its name holds `..`");
                continue;
            };
            let mut original = named.clone();
            if self.builder.linkable(&original).is_some() {
                let aside = Name::from(format!("{ASIDE}/{}", links.len()).as_str());
                self.builder.add_hard_link(&aside, &original, NOWHERE)?;
                original = aside;
            }
            links.push((path, named.clone(), original));
        }
        Ok(links)
    }

    /// Removes from the lower layers what this node says is gone.
    fn clear_for(&mut self, path: &RelPath, node: &Metadata) -> Result<()> {
        let Some(landed) = self.builder.locate(path.as_bytes()) else { return Ok(()) };
        let Some((dir, name)) = landed.split_last() else { return Ok(()) };
        let names = match name.strip_prefix(WHITEOUT) {
            Some(_) if name == OPAQUE => {
                let entries = self.builder.tree.list_dir(dir).unwrap_or_default();
                entries.into_iter().rev().map(|entry| entry.into_parts().0).collect()
            }
            Some(name) => vec![name.into()],
            // Whiteouts within this directory must not go through a link that it replaces.
            None if node.is_dir() && !is_implied(node) => {
                let lower = self.builder.tree.get(&landed);
                lower.filter(|lower| !lower.is_dir()).map(|_| name.into()).into_iter().collect()
            }
            None => Vec::new(),
        };
        for name in names.iter().filter(|&name| name != ASIDE).filter_map(RelPath::new) {
            if !name.is_root() {
                self.builder.remove(&GuestPath::from(dir).join(name));
            }
        }
        Ok(())
    }

    fn add(&mut self, name: &[u8], node: &Metadata, layer: &Layer, number: usize) -> Result<()> {
        if is_implied(node) {
            let lower = self.builder.locate(name).and_then(|path| self.builder.tree.get(&path));
            return match lower {
                Some(lower) if lower.is_dir() || lower.is_symlink() => Ok(()),
                _ => self.builder.add(name, plain_directory(), 0, NOWHERE),
            };
        }
        let token = self.origins.len() as u64;
        if let Some(path) = RelPath::new(name).filter(|_| node.is_file()) {
            self.origins.push((number, layer.tree.file(path)?.1));
        }
        self.builder.add(name, node.clone(), token, NOWHERE)
    }
}

/// A whiteout, or the bookkeeping that AUFS kept below names of that form.
fn is_marker(path: &RelPath) -> bool {
    path.parts().any(|name| name.starts_with(WHITEOUT))
}

/// Every entry of a tar has a time, so a directory without one has no entry.
fn is_implied(node: &Metadata) -> bool {
    node.is_dir() && node.modified_secs().is_none()
}

fn plain_directory() -> Metadata {
    Metadata::directory().with_mode(0o755)
}

#[async_trait]
impl ReadOnlyFs for Flattened {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.tree.lstat(path)
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.tree.list_dir(path)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        let (size, token) = self.tree.file(path)?;
        let (layer, token) = self.origins[token as usize];
        Ok(self.layers[layer].open(size, token))
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(self.tree.probe(path))
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        Ok(self.tree.reach(path))
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }
}
