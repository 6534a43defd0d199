//! Taking nodes out of the index.

use std::mem;

use super::{Place, Tree};
use crate::RelPath;

impl Tree {
    /// Drops the node at `path` and all below it, if there is one and it is not the root.
    #[doc(hidden)]
    pub fn remove(&mut self, path: &RelPath) {
        let parent = path.parent().and_then(|parent| self.entries_index(self.find(parent)?));
        let (Some(parent), Some(place)) = (parent, self.find(path)) else { return };
        if let Some(entries) = self.entries_index(place) {
            self.drop_descendants(entries);
        }
        let siblings = &mut self.dirs[parent];
        if let Some(position) = siblings.places.iter().rposition(|&sibling| sibling == place) {
            siblings.places.remove(position);
        }
        siblings.out_of_order &= !siblings.places.is_empty();
        self.drop_slot(place);
    }

    pub(super) fn drop_descendants(&mut self, entries: usize) {
        self.recent_dir = 0;
        let mut doomed = mem::take(&mut self.dirs[entries]).places;
        while let Some(place) = doomed.pop() {
            if let Some(entries) = self.entries_index(place) {
                doomed.extend(mem::take(&mut self.dirs[entries]).places);
            }
            self.drop_slot(place);
        }
    }

    fn drop_slot(&mut self, place: Place) {
        let hash = self.hash(self.records.path(place));
        if let Ok(slot) = self.slots.find_entry(hash, |&slot| slot == place) {
            slot.remove();
        }
    }
}
