//! One directory, as its layers make it up together.

use std::collections::HashSet;

use foldhash::{HashMap, HashMapExt};
use vfs_core::{DirEntry, Metadata, Name, RelPath, Result};

use super::layer::{Layer, OPAQUE, WHITEOUT};

/// A name in a merged directory.
pub(super) struct Entry {
    pub(super) metadata: Metadata,
    /// The indices of the layers that show in it, the top one first. Only a directory has several.
    pub(super) layers: Vec<usize>,
}

/// Merges the directory at `path` of the layers with these `indices`, which all have one there.
pub(super) async fn merge(
    layers: &[Layer],
    indices: &[usize],
    path: &RelPath,
) -> Result<HashMap<Name, Entry>> {
    let mut merged = HashMap::<Name, Entry>::new();
    // The names of which later layers show nothing, though an earlier one has nothing or a
    // directory there.
    let mut cut_off = HashSet::new();
    for &index in indices {
        let Layer { fs, has_whiteouts } = &layers[index];
        let is_marker = |entry: &DirEntry| *has_whiteouts && entry.name().starts_with(WHITEOUT);
        let (markers, entries): (Vec<_>, Vec<_>) =
            fs.list_dir(path).await?.into_iter().partition(is_marker);
        merged.reserve(entries.len());
        for (name, metadata) in entries.into_iter().map(DirEntry::into_parts) {
            match merged.get_mut(&name) {
                _ if cut_off.contains(&name) => {}
                Some(above) if !above.metadata.is_dir() => {}
                Some(above) if metadata.is_dir() => above.layers.push(index),
                Some(_) => drop(cut_off.insert(name)),
                None => {
                    let parts = path.parts().chain([name.as_bytes()]);
                    let metadata = metadata.with_id_in(index as u64, parts);
                    merged.insert(name, Entry { metadata, layers: vec![index] });
                }
            }
        }
        if markers.iter().any(|marker| marker.name().as_bytes() == OPAQUE) {
            break;
        }
        cut_off.extend(markers.iter().map(|marker| Name::from(&marker.name()[WHITEOUT.len()..])));
    }
    Ok(merged)
}
