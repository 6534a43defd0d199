//! Builds the tree from a bundle's entries, as extracting them one after another would.

mod landing;

use std::fmt::Display;

use vfs_core::{GuestPath, Metadata, Name, RelPath, Result, Tree};

pub use self::landing::Rules;
use self::landing::{Cleaned, Obstacle, clean};
use crate::Warnings;
use crate::fault::{Place, excerpt};
use crate::limits::{Budget, Limits};

#[derive(Debug)]
pub struct TreeBuilder {
    pub tree: Tree,
    pub warnings: Warnings,
    pub budget: Budget,
    limits: Limits,
    rules: Rules,
    /// A directory that exists, with no link on the way: the parent of the entry before.
    last_parent: Vec<u8>,
}

impl TreeBuilder {
    pub fn new(limits: Limits, rules: Rules) -> Self {
        Self {
            tree: Tree::new().with_max_nodes(limits.nodes.max.try_into().unwrap_or(usize::MAX)),
            warnings: Warnings::default(),
            budget: Budget::new(limits.index),
            limits,
            rules,
            last_parent: Vec::new(),
        }
    }

    /// Holds an entry's name and link target to the limits.
    #[inline]
    pub fn admit(&mut self, name: &[u8], target: &[u8], at: Place) -> Result<()> {
        self.limits.path.admit(name.len().max(target.len()) as u64, at)?;
        self.budget.spend(name.len() + target.len(), at)
    }

    /// Counts a node that is kept outside the tree for now.
    pub fn admit_node(&mut self, at: Place) -> Result<()> {
        self.budget.spend(2 * size_of::<Name>(), at)
    }

    /// Adds an entry, or leaves it out with a warning. Only a regular file has a use for `token`.
    pub fn add(&mut self, name: &[u8], metadata: Metadata, token: u64, at: Place) -> Result<()> {
        if metadata.target().is_some_and(|target| target.is_empty() || target.contains(&0)) {
            self.warnings.left_out(name, "its target is empty or holds a NUL byte");
            return Ok(());
        }
        let Some(path) = self.place(name, &metadata, at)? else { return Ok(()) };
        self.tree.insert(&path, metadata, token).map_err(|error| self.limits.refusal(&error, at))
    }

    /// Adds a further name for an earlier entry, or leaves it out with a warning.
    pub fn add_hard_link(&mut self, name: &[u8], original: &[u8], at: Place) -> Result<()> {
        let Some((earlier, node)) = self.linkable(original) else {
            let original = excerpt(original);
            let reason = format_args!("it is a hard link to {original}, which is no earlier file");
            self.warnings.left_out(name, reason);
            return Ok(());
        };
        let Some(path) = self.place(name, &node, at)? else { return Ok(()) };
        self.tree.hard_link(&earlier, &path).map_err(|error| self.limits.refusal(&error, at))
    }

    /// The path and the node that a hard link to `original` would share.
    pub fn linkable(&self, original: &[u8]) -> Option<(GuestPath, Metadata)> {
        let path = self.locate(original)?;
        self.tree.get(&path).filter(|node| !node.is_dir()).map(|node| (path, node))
    }

    /// Where an entry of this name would land.
    pub fn locate(&self, name: &[u8]) -> Option<GuestPath> {
        let path = clean(name)?;
        let landed = landing::follow(&self.tree, &path, self.rules).ok()?;
        Some(landed.unwrap_or_else(|| GuestPath::from(&*path)))
    }

    pub fn remove(&mut self, path: &RelPath) {
        self.last_parent.clear();
        self.tree.remove(path);
    }

    /// Where the entry goes, or `None` if it is left out.
    fn place<'a>(
        &mut self,
        name: &'a [u8],
        node: &Metadata,
        at: Place,
    ) -> Result<Option<Cleaned<'a>>> {
        let Some(mut path) = clean(name) else {
            let flaw = if name.contains(&0) { "a NUL byte" } else { "`..`" };
            return self.leave_out(name, format_args!("its name holds {flaw}"));
        };
        if path.is_root() && !node.is_dir() {
            return self.leave_out(name, "only a directory can be the root");
        }
        if parent_of(&path) != self.last_parent {
            match landing::follow(&self.tree, &path, self.rules) {
                Ok(None) => {}
                Ok(Some(landed)) => {
                    self.admit(landed.relative().as_bytes(), b"", at)?;
                    path = Cleaned::Owned(landed);
                }
                Err(Obstacle::File) if self.rules == Rules::Layer => {}
                Err(obstacle) => return self.leave_out(name, obstacle),
            }
            parent_of(&path).clone_into(&mut self.last_parent);
        }
        if self.rules == Rules::Archive
            && let Some(earlier) = self.tree.get(&path)
            && earlier.id() != node.id()
            && !(earlier.is_dir() && node.is_dir())
        {
            if self.tree.has_entries(&path) {
                return self.leave_out(name, "a directory that is not empty has its name");
            }
            let kind = earlier.kind();
            self.warnings.about_entry(name, format_args!("replaces an earlier entry ({kind})"));
        }
        Ok(Some(path))
    }

    fn leave_out<T>(&mut self, name: &[u8], reason: impl Display) -> Result<Option<T>> {
        self.warnings.left_out(name, reason);
        Ok(None)
    }
}

fn parent_of(path: &RelPath) -> &[u8] {
    path.parent().unwrap_or(RelPath::ROOT).as_bytes()
}
