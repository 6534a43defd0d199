//! Checking the paths that must lead nowhere.

use std::iter;

use super::{Checker, Node};
use crate::{ErrorKind, GuestPath, Metadata, Probe, Reach, ReadOnlyFsExt, RelPath};

const UNUSED_NAME: &RelPath = RelPath::trusted(b"no-such-name-7f3a");

impl Checker<'_> {
    pub(super) async fn check_link(&mut self, Node { path, metadata }: &Node) {
        if !metadata.is_symlink() {
            return;
        }
        self.check_absent(&path.join(UNUSED_NAME), "through a link", false).await;
        for entry in self.fs.read_dir(path).await.unwrap_or_default().iter().take(8) {
            self.check_absent(&path.join(RelPath::trusted(entry.name())), "through a link", false)
                .await;
        }
    }

    pub(super) async fn check_misses(&mut self, Node { path, metadata }: &Node) {
        if metadata.is_symlink() {
            return;
        }
        let below = path.join(UNUSED_NAME);
        if !metadata.is_dir() {
            return self.check_absent(&below, "through a file", false).await;
        }
        self.check_absent(&below, "of an unlisted name", true).await;
        self.check_absent(&below.join(UNUSED_NAME), "below an unlisted name", true).await;

        // A backend that matches paths by their first bytes finds these.
        let entries = self.fs.read_dir(path).await.unwrap_or_default();
        for name in entries.iter().take(4).map(|entry| entry.name().as_bytes()) {
            for near in [[name, b"_"].concat(), name[..name.len() - 1].to_vec()] {
                let unlisted = name.len() < 255
                    && entries.iter().all(|entry| !entry.name().eq_ignore_ascii_case(&near));
                if let Some(near) = RelPath::new(&near).filter(|near| unlisted && !near.is_root()) {
                    self.check_absent(&path.join(near), "of an unlisted name", true).await;
                }
            }
        }
    }

    async fn check_absent(&mut self, path: &GuestPath, how: &str, is_true_miss: bool) {
        // A policy may rule on a path without looking whether it exists.
        let fits = |kind: ErrorKind| kind.is_absent() || kind == ErrorKind::Denied;
        self.must_fail(path, &format!("lstat {how}"), self.fs.lstat(path).await, fits);
        self.must_fail(path, &format!("list_dir {how}"), self.fs.list_dir(path).await, fits);
        self.must_fail(path, &format!("open_file {how}"), self.fs.open_file(path).await, fits);
        match self.fs.probe(path).await {
            Ok(Probe::Unsure) => {}
            Ok(Probe::Missing) if is_true_miss => {}
            Err(error) if error.kind() == ErrorKind::Denied => {}
            other => self.report.add(path, format!("probe {how} gives {other:?}")),
        }
        let reach = self.fs.reach(path).await;
        let is_right = match &reach {
            Ok(Reach::Found(_)) => false,
            Ok(Reach::Missing) => is_true_miss,
            Ok(Reach::Blocked { by, rest }) => self.is_in_the_way(path, by, *rest).await,
            Err(error) => error.kind() == ErrorKind::Denied,
        };
        if !is_right {
            self.report.add(path, format!("reach {how} gives {reach:?}"));
        }
    }

    async fn is_in_the_way(&self, path: &RelPath, node: &Metadata, rest: usize) -> bool {
        let mut ancestors = iter::successors(path.parent(), |path| path.parent());
        let place = ancestors.find(|place| place.as_bytes().len() + rest == path.as_bytes().len());
        let Some(place) = place.filter(|_| !node.is_dir()) else { return false };
        let is_node =
            |found: Metadata| (found.kind(), found.target()) == (node.kind(), node.target());
        self.fs.lstat(place).await.is_ok_and(is_node)
    }
}
