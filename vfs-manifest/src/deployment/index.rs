//! A manifest, ready for lookups.

use std::sync::Arc;

use foldhash::HashMap;
use vfs_core::{ErrorKind, Metadata, RelPath, Result, Tree};

use super::plan::Plan;
use crate::Manifest;
use crate::manifest::{Entry, in_entry};

pub(super) struct Index {
    pub(super) tree: Tree,
    /// One for each blob, in the order of the first file that has it. A file's token is its index
    /// here, and a plan's [part](Plan::part) leads back to it.
    plans: Vec<Arc<Plan>>,
    /// The part of each frame of each pack, in that order too.
    pub(super) frames: Vec<u64>,
}

impl Index {
    pub(super) fn of(manifest: &Manifest, verify: bool) -> Result<Self> {
        let mut index = Self { tree: Tree::new(), plans: Vec::new(), frames: Vec::new() };
        let (mut by_blob, mut by_pack) = (HashMap::default(), HashMap::default());
        for (key, entry) in manifest.entries() {
            let (metadata, token) = match entry {
                Entry::Directory => (Metadata::directory(), 0),
                Entry::Symlink { target } => (Metadata::symlink(target.as_str()), 0),
                Entry::File { blob_id, is_executable } => {
                    let token = *by_blob.entry(blob_id).or_insert(index.plans.len());
                    if token == index.plans.len() {
                        let added = index.add_plan(manifest, blob_id, verify, &mut by_pack);
                        added.map_err(|error| in_entry(key, error))?;
                    }
                    let file = Metadata::file(index.plans[token].blob.size());
                    (if *is_executable { file.with_mode(0o555) } else { file }, token)
                }
            };
            let path =
                RelPath::new(key.strip_prefix('/').unwrap_or(key)).ok_or(ErrorKind::Corrupt)?;
            index.tree.insert(path, metadata, token as u64)?;
        }
        index.tree.finish();
        Ok(index)
    }

    /// The files of a pack are all fetched as the first of them, which `by_pack` has.
    fn add_plan<'m>(
        &mut self,
        manifest: &'m Manifest,
        id: &str,
        verify: bool,
        by_pack: &mut HashMap<&'m str, usize>,
    ) -> Result<()> {
        let (blob, own) = (manifest.blob(id).ok_or(ErrorKind::Corrupt)?, self.plans.len());
        let place = manifest.place(id).filter(|_| cfg!(feature = "gzip") && blob.size() > 0);
        let first = place.map_or(own, |at| *by_pack.entry(at.pack.blob().id()).or_insert(own));
        let plan = Plan::new(blob, place.cloned(), first as u32, verify)?;
        if place.is_some() && first == own {
            let frames = if plan.shares_frame() { 1 } else { plan.chunk_count() };
            self.frames.extend((0..frames).map(|index| plan.part(index)));
        }
        self.plans.push(Arc::new(plan));
        Ok(())
    }

    /// The plan of the regular file at `path`.
    pub(super) fn plan(&self, path: &RelPath) -> Result<&Arc<Plan>> {
        Ok(&self.plans[self.tree.file(path)?.1 as usize])
    }

    /// A chunk whose loading brings `part`.
    pub(super) fn chunk(&self, part: u64) -> (&Arc<Plan>, u64) {
        (&self.plans[(part >> 32) as usize], part & u64::from(u32::MAX))
    }
}
