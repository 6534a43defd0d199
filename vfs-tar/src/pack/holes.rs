//! Finds the files that are worth storing without their holes.

use std::ops::Range;

use vfs_core::{File, ReadOnlyFs, Result};

use super::copy::open;
use super::{Item, ItemKind};
use crate::archive::RECORD;

/// Not every reader knows sparse entries, so a file becomes one only if that saves this much.
const LEAST_SAVING: u64 = 64 << 10;

pub(super) async fn find(fs: &(impl ReadOnlyFs + ?Sized), items: &mut [Item]) -> Result<()> {
    for item in items.iter_mut().filter(|item| item.kind == ItemKind::File) {
        let size = item.metadata.size();
        if size >= LEAST_SAVING {
            let extents = extents(&open(fs, item).await?);
            let stored: u64 = extents.iter().map(|extent| extent.end - extent.start).sum();
            item.extents = (size - stored >= LEAST_SAVING).then_some(extents);
        }
    }
    Ok(())
}

/// GNU tar reads each extent in whole records, but for one that ends the file.
fn extents(file: &File) -> Vec<Range<u64>> {
    let (record, mut extents) = (RECORD as u64, Vec::<Range<u64>>::new());
    for data in file.data_ranges() {
        let start = data.start - data.start % record;
        let end = data.end.div_ceil(record).saturating_mul(record).min(file.size());
        match extents.last_mut() {
            Some(last) if last.end >= start => last.end = end,
            _ => extents.push(start..end),
        }
    }
    extents
}
