//! The fields of a manifest that say which blobs lie in which packs.
//!
//! ```json
//! {"packs": {"version": 1, "blobs": [{"hash": "…", "expanded_size": 9000, "frames": [2100]}]},
//!  "entries": {"/a": {"kind": "file", "size": 3, "hash": "…", "packed": [0, 4711]}}}
//! ```

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use serde_json::value::RawValue;
use vfs_core::Result;

use super::builder::{in_entry, invalid};
use super::{Entry, Index};
use crate::pack::{Pack, Place};

const VERSION: u64 = 1;

/// The index of a pack in the table, and an offset in what it expands to.
pub(super) type Packed = (usize, u64);

#[derive(Deserialize, Serialize)]
pub(super) struct Table {
    version: u64,
    blobs: Vec<Row>,
}

#[derive(Deserialize, Serialize)]
struct Row {
    hash: String,
    expanded_size: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    frame_size: Option<u64>,
    frames: Vec<u64>,
}

/// The table of a manifest that has packs, and the field of each blob in them.
pub(super) fn write(index: &Index) -> (Option<Table>, HashMap<&str, Packed>) {
    let (mut rows, mut numbers, mut fields) = (Vec::new(), HashMap::new(), HashMap::new());
    for entry in index.entries.values() {
        let Entry::File { blob_id, .. } = entry else { continue };
        let Some(Place { pack, offset }) = index.places.get(blob_id) else { continue };
        let number = numbers.entry(pack.blob().id()).or_insert_with(|| {
            rows.push(Row {
                hash: pack.blob().id().to_owned(),
                expanded_size: pack.expanded_size(),
                frame_size: pack.frame_size(),
                frames: pack.frame_sizes().collect(),
            });
            rows.len() - 1
        });
        fields.insert(&**blob_id, (*number, *offset));
    }
    ((!rows.is_empty()).then_some(Table { version: VERSION, blobs: rows }), fields)
}

/// The place of each packed blob. `fields` has the field `packed` of entries, by their keys.
///
/// A table of another version, or a field of that name which another writer uses in its own way, is
/// passed over. Every file can still be asked for by its hash.
pub(super) fn read(
    index: &Index,
    table: &RawValue,
    fields: &[(String, &RawValue)],
) -> Result<BTreeMap<Arc<str>, Place>> {
    #[derive(Deserialize)]
    struct Versioned {
        version: u64,
    }

    let mut places = BTreeMap::new();
    let is_ours = table.get().starts_with('{')
        && matches!(serde_json::from_str(table.get()), Ok(Versioned { version: VERSION }));
    if !is_ours {
        return Ok(places);
    }
    let packs = read_table(table).map_err(|error| error.context("invalid manifest"))?;
    for (key, field) in fields {
        let Some(Entry::File { blob_id, .. }) = index.entries.get(key) else { continue };
        let place = read_field(&packs, field)
            .and_then(|place| place.check_against(&index.blobs[blob_id]).map(|()| place));
        places.insert(blob_id.clone(), place.map_err(|error| in_entry(key, error))?);
    }
    Ok(places)
}

fn read_table(table: &RawValue) -> Result<Vec<Arc<Pack>>> {
    let table: Table = serde_json::from_str(table.get())
        .map_err(|cause| invalid(format!("within `packs`: {cause}")))?;
    let mut by_id = HashMap::new();
    let read_row = |(number, row): (usize, &Row)| {
        let frame_size = row.frame_size.unwrap_or(row.expanded_size);
        let pack = Pack::new(&row.hash, row.expanded_size, frame_size, &row.frames)
            .map_err(|error| error.context(format_args!("pack {number}")))?;
        match by_id.insert(row.hash.clone(), number) {
            Some(other) => Err(invalid(format!("packs {other} and {number} have one id"))),
            None => Ok(Arc::new(pack)),
        }
    };
    table.blobs.iter().enumerate().map(read_row).collect()
}

fn read_field(packs: &[Arc<Pack>], field: &RawValue) -> Result<Place> {
    let (number, offset): Packed = serde_json::from_str(field.get())
        .map_err(|_| invalid("`packed` is not the number of a pack and an offset"))?;
    let pack = packs.get(number).ok_or_else(|| invalid(format!("there is no pack {number}")))?;
    Ok(Place { pack: pack.clone(), offset })
}
