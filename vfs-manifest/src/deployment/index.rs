//! A manifest, ready for lookups.

use std::collections::BTreeMap;
use std::sync::Arc;

use vfs_core::{ErrorKind, Metadata, RelPath, Result, Tree};

use super::plan::Plan;
use crate::Manifest;
use crate::manifest::{Entry, in_entry};

pub(super) struct Index {
    pub(super) tree: Tree,
    /// A file's token is its index here. Files with one blob share a plan.
    plans: Vec<Arc<Plan>>,
}

impl Index {
    pub(super) fn of(manifest: &Manifest, verify: bool) -> Result<Self> {
        let by_blob: BTreeMap<_, _> = manifest
            .blobs()
            .map(|blob| (blob.id(), Plan::new(blob, verify).map(Arc::new)))
            .collect();
        let (mut tree, mut plans) = (Tree::new(), Vec::new());
        for (key, entry) in manifest.entries() {
            let token = plans.len() as u64;
            let metadata = match entry {
                Entry::Directory => Metadata::directory(),
                Entry::Symlink { target } => Metadata::symlink(target.as_str()),
                Entry::File { blob_id } => {
                    let plan = by_blob[&**blob_id].clone().map_err(|error| in_entry(key, error))?;
                    Metadata::file(plans.push_mut(plan).blob.size())
                }
            };
            let path =
                RelPath::new(key.strip_prefix('/').unwrap_or(key)).ok_or(ErrorKind::Corrupt)?;
            tree.insert(path, metadata, token)?;
        }
        tree.finish();
        Ok(Self { tree, plans })
    }

    /// The plan of the regular file at `path`.
    pub(super) fn plan(&self, path: &RelPath) -> Result<&Arc<Plan>> {
        Ok(&self.plans[self.tree.file(path)?.1 as usize])
    }
}
