//! Visiting the tree, and checking its listings.

use std::collections::HashSet;

use super::{Checker, Node};
use crate::path::is_name;
use crate::{DirEntry, ErrorKind, GuestPath, RelPath};

/// These end the visit of a tree that has no end, as when a backend lists through a link to `.`.
const MAX_DEPTH: usize = 2048;
const MAX_NODES: usize = 4_000_000;

impl Checker<'_> {
    /// Every node that can be reached by listing, parents first.
    pub(super) async fn visit(&mut self) -> Vec<Node> {
        let root = self.fs.lstat(RelPath::ROOT).await;
        let Some(metadata) = self.must_succeed(RelPath::ROOT, "lstat", root) else {
            return Vec::new();
        };
        if !metadata.is_dir() {
            self.report.add(RelPath::ROOT, "the root is not a directory");
        }
        let (mut nodes, mut unvisited) =
            (Vec::new(), vec![Node { path: GuestPath::root(), metadata }]);
        while let Some(node) = unvisited.pop() {
            if nodes.len() > MAX_NODES || node.path.parts().count() > MAX_DEPTH {
                self.report.add(&node.path, "the tree seems to have no end");
                return Vec::new();
            }
            if node.metadata.is_dir() {
                let entries = self.sorted_listing(&node.path).await.into_iter().rev();
                unvisited.extend(entries.filter(|entry| is_name(entry.name())).map(|entry| Node {
                    path: node.path.join(RelPath::trusted(entry.name())),
                    metadata: entry.metadata().clone(),
                }));
            }
            nodes.push(node);
        }
        nodes
    }

    pub(super) async fn check_listing(&mut self, Node { path, metadata }: &Node) {
        if !metadata.is_dir() {
            let fits = |kind: ErrorKind| {
                kind == ErrorKind::NotADirectory || (metadata.is_symlink() && kind.is_absent())
            };
            return self.must_fail(path, "list_dir", self.fs.list_dir(path).await, fits);
        }
        // The visit has reported a directory that cannot be listed at all.
        let Ok(mut entries) = self.fs.list_dir(path).await else { return };
        let mut seen = HashSet::new();
        for name in entries.iter().map(DirEntry::name) {
            if !is_name(name) {
                self.report.add(path, format!("lists the invalid name {name:?}"));
            } else if !seen.insert(name) {
                self.report.add(path, format!("lists {name:?} twice"));
            }
        }
        entries.sort_by(|a, b| a.name().cmp(b.name()));
        if entries != self.sorted_listing(path).await {
            self.report.add(path, "two listings differ");
        }
    }

    async fn sorted_listing(&mut self, dir: &RelPath) -> Vec<DirEntry> {
        let mut entries =
            self.must_succeed(dir, "list_dir", self.fs.list_dir(dir).await).unwrap_or_default();
        entries.sort_by(|a, b| a.name().cmp(b.name()));
        entries
    }
}
