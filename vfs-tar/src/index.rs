//! From a tar's entries to its index.

use std::collections::HashMap;
use std::collections::hash_map::Entry as Slot;

use vfs_bundle::Warnings;
use vfs_bundle::entries::{Rules, TreeBuilder};
use vfs_bundle::settings::Settings;
use vfs_core::{GuestPath, Metadata, Name, RelPath, Result, Tree};

use crate::archive::{Body, Ending, Entry, Scanner, Stream};
use crate::contents::Tokens;

/// All that is known of a bundle but its contents.
#[derive(Debug, Default)]
pub(crate) struct Index {
    pub(crate) tree: Tree,
    pub(crate) tokens: Tokens,
    pub(crate) warnings: Warnings,
    /// In an image's layer, the hard links to what it does not hold itself, each with its original.
    pub(crate) links_below: Vec<(Name, Name)>,
}

impl Index {
    /// Reads `stream` up to the end of its tar.
    pub(crate) fn scan(
        stream: &mut impl Stream,
        options: &Settings,
        rules: Rules,
    ) -> Result<(Self, Ending)> {
        let mut pass = Pass {
            builder: TreeBuilder::new(options.limits, rules),
            rules,
            tokens: Tokens::default(),
            links_below: Vec::new(),
            rewritten: HashMap::new(),
        };
        let mut scanner = Scanner::new(stream, options.limits.header, options.read_past_end);
        while let Some(entry) =
            scanner.next(&mut pass.builder.budget, &mut pass.builder.warnings)?
        {
            pass.add(entry)?;
        }
        if !options.read_past_end {
            scanner.ending().check()?;
        }
        let mut index = pass.finish()?;
        // umoci writes layers without one, and a layer's digest shows that it is whole.
        if (rules, scanner.ending()) != (Rules::Layer, Ending::NoMarker) {
            index.warn_of(scanner.ending());
        }
        Ok((index, scanner.ending()))
    }

    pub(crate) fn warn_of(&mut self, ending: Ending) {
        self.warnings.about_bundle(match ending {
            Ending::Marker => return,
            Ending::NoMarker => {
                "the tar has no end marker, so it may have lost its last entries".into()
            }
            Ending::Archive(at) => {
                format!("another archive follows the end marker, at {at}, and is not read")
            }
            Ending::Junk(at) => format!("data follows the end marker, at {at}, and is ignored"),
            Ending::LoneZero(at) | Ending::Wiped(at) => {
                format!("data follows a lone record of zeros, at {at}, so entries may be lost")
            }
        });
    }
}

struct Pass {
    builder: TreeBuilder,
    rules: Rules,
    tokens: Tokens,
    links_below: Vec<(Name, Name)>,
    /// By id, the files to which a hard link has brought new contents, and the token for those.
    rewritten: HashMap<u64, (Metadata, u64)>,
}

impl Pass {
    fn add(&mut self, Entry { at, path: name, mode, modified, body }: Entry<'_>) -> Result<()> {
        let target = match body {
            Body::Symlink(target) | Body::HardLink { original: target, .. } => target,
            _ => &[],
        };
        self.builder.admit(name, target, at)?;
        let describe = |bare: Metadata| {
            mode.into_iter().fold(bare, Metadata::with_mode).with_modified(modified)
        };
        let (bare, token) = match body {
            Body::Directory => (Metadata::directory(), 0),
            Body::File { offset, size } => (Metadata::file(size), offset),
            Body::Sparse(map) => (Metadata::file(map.size), self.tokens.for_sparse(map)),
            Body::Symlink(target) => (Metadata::symlink(target), 0),
            Body::Special => (Metadata::other(), 0),
            Body::HardLink { original, data } => {
                match (self.builder.linkable(original), data) {
                    (None, _) if self.rules == Rules::Layer => {
                        if let Some(earlier) = self.builder.locate(name) {
                            self.builder.remove(&earlier);
                        }
                        self.links_below.push((name.into(), original.into()));
                        return self.builder.admit_node(at);
                    }
                    (Some((_, node)), Some(data)) if node.is_file() => {
                        let file = describe(Metadata::file(data.end - data.start));
                        self.rewritten.insert(node.id(), (file, data.start));
                    }
                    _ => {}
                }
                return self.builder.add_hard_link(name, original, at);
            }
            Body::Unusable(reason) => {
                self.builder.warnings.left_out(name, reason);
                return Ok(());
            }
        };
        self.builder.add(name, describe(bare), token, at)
    }

    fn finish(self) -> Result<Index> {
        let TreeBuilder { mut tree, warnings, .. } = self.builder;
        if !self.rewritten.is_empty() {
            rewrite(&mut tree, &self.rewritten)?;
        }
        tree.finish();
        Ok(Index { tree, tokens: self.tokens, warnings, links_below: self.links_below })
    }
}

/// Gives every name of each file its new contents.
fn rewrite(tree: &mut Tree, rewritten: &HashMap<u64, (Metadata, u64)>) -> Result<()> {
    let mut first_names = HashMap::<_, GuestPath>::new();
    for (path, node) in nodes(tree)? {
        let Some((file, token)) = rewritten.get(&node.id()) else { continue };
        match first_names.entry(node.id()) {
            Slot::Occupied(first) => tree.hard_link(first.get(), &path)?,
            Slot::Vacant(slot) => tree.insert(slot.insert(path), file.clone(), *token)?,
        }
    }
    Ok(())
}

/// Every node but the root, depth first, in the order of the tree's listings.
pub(crate) fn nodes(tree: &Tree) -> Result<Vec<(GuestPath, Metadata)>> {
    let (mut nodes, mut ahead) = (Vec::new(), vec![(GuestPath::root(), Metadata::directory())]);
    while let Some((path, node)) = ahead.pop() {
        if node.is_dir() {
            let entries = tree.list_dir(&path)?.into_iter().rev().map(|entry| entry.into_parts());
            ahead.extend(
                entries.filter_map(|(name, node)| Some((path.join(RelPath::new(&name)?), node))),
            );
        }
        if !path.is_root() {
            nodes.push((path, node));
        }
    }
    Ok(nodes)
}
