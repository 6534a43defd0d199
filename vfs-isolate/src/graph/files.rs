//! The `file:///` modules as a tree.

use std::collections::BTreeMap;

use percent_encoding::percent_decode_str;
use vfs_core::{MemoryFs, RelPath};

use super::ModuleGraph;

/// No longer path could be opened.
const MAX_PATH: usize = 4096;

pub(super) fn to_fs(graph: &ModuleGraph) -> MemoryFs {
    // In the order of paths, a file comes before what would make a directory of it, and so gives
    // way.
    let files: BTreeMap<_, _> = (graph.0.contents.entries.keys())
        .filter_map(|specifier| Some((path(specifier)?, graph.get(specifier)?.source().clone())))
        .collect();
    files.into_iter().collect()
}

fn path(specifier: &str) -> Option<Vec<u8>> {
    let encoded = specifier.strip_prefix("file:///").filter(|rest| !rest.contains(['?', '#']))?;
    let path: Vec<u8> = percent_decode_str(encoded).collect();
    // An encoded slash is part of a name, which no file can have.
    let has_same_parts = RelPath::new(&path)?.parts().count() == encoded.split('/').count();
    (has_same_parts && !path.is_empty() && path.len() < MAX_PATH).then_some(path)
}
