//! Remembering how directories spell their names.

use std::sync::Mutex;

use foldhash::HashMap;
use vfs_core::{DirEntry, GuestPath, Metadata, Name, RelPath};

use super::trails::lock;

/// Twice the depth of the deepest path that is respelt.
const MAX_KEPT: usize = 256;

/// The directories that were last listed for a spelling, each as it was then, with the id behind
/// each name. Without them, visiting every entry of a directory would list it once for each.
#[derive(Default)]
pub(super) struct Listings(Mutex<HashMap<GuestPath, (Metadata, Ids)>>);

type Ids = HashMap<Name, u64>;

impl Listings {
    /// Whether `dir` is as it was when it listed `node` by this very `name`.
    pub(super) fn show(
        &self,
        dir: &GuestPath,
        state: &Metadata,
        name: &RelPath,
        node: &Metadata,
    ) -> bool {
        let name = Name::from(name.as_bytes());
        lock(&self.0)
            .get(dir)
            .is_some_and(|(then, ids)| then == state && ids.get(&name) == Some(&node.id()))
    }

    /// Only its time would show that a directory has changed, so one without is not kept.
    pub(super) fn keep(&self, dir: GuestPath, state: Metadata, entries: &[DirEntry]) {
        if state.modified().is_none() {
            return;
        }
        let ids =
            entries.iter().map(|entry| (entry.name().clone(), entry.metadata().id())).collect();
        let mut kept = lock(&self.0);
        if kept.len() >= MAX_KEPT {
            kept.retain(|other, _| dir.strip_prefix(other).is_some());
        }
        kept.insert(dir, (state, ids));
    }
}
