//! Checking stats and ids.

use std::collections::HashMap;

use super::{Checker, Node};
use crate::{Bytes, Guarantee, GuestPath, Metadata, Probe, Reach, RelPath};

impl Checker<'_> {
    pub(super) async fn check_stat(&mut self, Node { path, metadata: listed }: &Node) {
        if let Some(stat) = self.must_succeed(path, "lstat", self.fs.lstat(path).await)
            && stat != *listed
        {
            self.report.add(path, format!("lstat gives {stat:?}, but the listing has {listed:?}"));
        }
        if let Some(probe) = self.must_succeed(path, "probe", self.fs.probe(path).await)
            && probe != Probe::Found(listed.clone())
        {
            self.report.add(path, format!("probe gives {probe:?}, but the listing has {listed:?}"));
        }
        if let Some(reach) = self.must_succeed(path, "reach", self.fs.reach(path).await)
            && reach != Reach::Found(listed.clone())
        {
            self.report.add(path, format!("reach gives {reach:?}, but the listing has {listed:?}"));
        }
        if self.fs.guarantee() >= Guarantee::ExactNames {
            self.check_spelling(path, listed).await;
        }
    }

    /// A policy trusts the promise, so one that is false would let guests round a denial.
    async fn check_spelling(&mut self, path: &GuestPath, node: &Metadata) {
        let Some((dir, name)) = path.split_last() else { return };
        let shouted = name.to_ascii_uppercase();
        let other = GuestPath::from(dir).join(RelPath::trusted(&shouted));
        if shouted != name && self.fs.lstat(&other).await.is_ok_and(|found| found == *node) {
            let entries = self.fs.list_dir(dir).await.unwrap_or_default();
            if entries.iter().all(|entry| entry.name().as_bytes() != shouted) {
                self.report.add(path, format!("answers to {other}, but promises exact names"));
            }
        }
    }

    pub(super) async fn check_ids(&mut self, nodes: &[Node]) {
        let mut owners = HashMap::new();
        for node in nodes.iter().filter(|node| node.metadata.id() != 0) {
            let first = *owners.entry(node.metadata.id()).or_insert(node);
            if first.path != node.path && !self.could_be_hard_links(first, node).await {
                self.report.add(
                    &node.path,
                    format!("shares its id with {}, which is another node", first.path),
                );
            }
        }
    }

    async fn could_be_hard_links(&self, a: &Node, b: &Node) -> bool {
        !a.metadata.is_dir()
            && a.metadata == b.metadata
            && self.head(&a.path).await == self.head(&b.path).await
    }

    async fn head(&self, path: &RelPath) -> Option<Bytes> {
        self.fs.open_file(path).await.ok()?.read_at(0, 1 << 16).await.ok()
    }
}
