//! Builds the tree from a tar's entries, as extracting them one after another would.

use std::fmt::Display;
use std::ops::Deref;

use vfs_core::{GuestPath, Metadata, Probe, RelPath, Tree};

use crate::archive::{Body, Ending, Entry, Scanner, Stream};
use crate::contents::Tokens;
use crate::fault::{Fault, Place, excerpt};
use crate::limits::{Budget, Limits};
use crate::options::BundleOptions;
use crate::warning::Warnings;

/// All that is known of a bundle but its contents.
#[derive(Debug)]
pub(crate) struct Index {
    pub(crate) tree: Tree,
    pub(crate) tokens: Tokens,
    pub(crate) warnings: Warnings,
    limits: Limits,
    /// The parent of the entry before, which is therefore a directory.
    last_parent: Vec<u8>,
}

impl Index {
    pub(crate) fn of(tree: Tree, limits: Limits) -> Self {
        Self {
            tree,
            tokens: Tokens::default(),
            warnings: Warnings::default(),
            limits,
            last_parent: Vec::new(),
        }
    }

    /// Reads `stream` up to the end of its tar.
    pub(crate) fn scan(
        stream: &mut impl Stream,
        options: &BundleOptions,
    ) -> Result<(Self, Ending), Fault> {
        let max_nodes = options.limits.nodes.max.try_into().unwrap_or(usize::MAX);
        let mut index = Self::of(Tree::new().with_max_nodes(max_nodes), options.limits);
        let mut budget = Budget::new(options.limits.index);
        let mut scanner = Scanner::new(stream, options.limits.header, options.read_past_end);
        while let Some(entry) = scanner.next(&mut budget)? {
            let target = match entry.body {
                Body::Symlink(target) | Body::HardLink(target) => target,
                _ => &[],
            };
            options.limits.path.check(entry.path.len().max(target.len()) as u64, entry.at)?;
            budget.spend(entry.path.len() + target.len(), entry.at)?;
            index.add(entry)?;
        }
        if !options.read_past_end {
            scanner.ending().check()?;
        }
        index.warn_of(scanner.ending());
        Ok((index, scanner.ending()))
    }

    fn add(
        &mut self,
        Entry { at, path: name, mode, modified, body }: Entry<'_>,
    ) -> Result<(), Fault> {
        let Some(path) = clean(name) else {
            let flaw = if name.contains(&0) { "a NUL byte" } else { "`..`" };
            return self.leave_out(name, format_args!("its name holds {flaw}"));
        };
        if path.is_root() && !matches!(body, Body::Directory) {
            return self.leave_out(name, "only a directory can be the root");
        }
        let (mut metadata, token) = match body {
            Body::Directory => (Metadata::directory(), 0),
            Body::File { offset, size } => (Metadata::file(size), offset),
            Body::Sparse(map) => (Metadata::file(map.size), self.tokens.for_sparse(map)),
            Body::Symlink(target) if target.is_empty() || target.contains(&0) => {
                return self.leave_out(name, "its target is empty or holds a NUL byte");
            }
            Body::Symlink(target) => (Metadata::symlink(target), 0),
            Body::Special => (Metadata::other(), 0),
            Body::HardLink(original) => return self.add_hard_link(name, &path, original, at),
            Body::Unusable(reason) => return self.leave_out(name, reason),
        };
        if let Some(mode) = mode {
            metadata = metadata.with_mode(mode);
        }
        self.warn_if_in_the_way(name, &path);
        let inserted = self.tree.insert(&path, metadata.with_modified(modified), token);
        inserted.map_err(|error| self.limits.refusal(&error, at))
    }

    fn add_hard_link(
        &mut self,
        name: &[u8],
        path: &RelPath,
        original: &[u8],
        at: Place,
    ) -> Result<(), Fault> {
        let is_linkable =
            |original: &RelPath| self.tree.lstat(original).is_ok_and(|node| !node.is_dir());
        let Some(earlier) = clean(original).filter(|original| is_linkable(original)) else {
            let original = excerpt(original);
            return self.leave_out(
                name,
                format_args!("it is a hard link to {original}, which is no earlier file"),
            );
        };
        self.warn_if_in_the_way(name, path);
        self.tree.hard_link(&earlier, path).map_err(|error| self.limits.refusal(&error, at))
    }

    fn leave_out(&mut self, name: &[u8], reason: impl Display) -> Result<(), Fault> {
        self.warnings.left_out(name, reason);
        Ok(())
    }

    fn warn_if_in_the_way(&mut self, name: &[u8], path: &RelPath) {
        let parent = path.parent().unwrap_or(RelPath::ROOT);
        if parent.as_bytes() == self.last_parent {
            return;
        }
        parent.as_bytes().clone_into(&mut self.last_parent);
        let in_the_way = match self.tree.probe(parent) {
            Probe::Found(parent) => !parent.is_dir(),
            probe => probe == Probe::Unsure,
        };
        if in_the_way {
            self.warnings.about_entry(name, "a file or a link above it is replaced by a directory");
        }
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

/// A path that is borrowed if the name was clean already, as nearly all are.
enum Cleaned<'a> {
    Borrowed(&'a RelPath),
    Owned(GuestPath),
}

impl Deref for Cleaned<'_> {
    type Target = RelPath;

    fn deref(&self) -> &RelPath {
        match self {
            Self::Borrowed(path) => path,
            Self::Owned(path) => path,
        }
    }
}

/// The path that an entry's name means, unless it holds `..` or a NUL.
fn clean(name: &[u8]) -> Option<Cleaned<'_>> {
    let name = name.strip_prefix(b"./").unwrap_or(name);
    match RelPath::new(name.strip_suffix(b"/").unwrap_or(name)) {
        Some(path) => Some(Cleaned::Borrowed(path)),
        None => GuestPath::new(name).ok().map(Cleaned::Owned),
    }
}
