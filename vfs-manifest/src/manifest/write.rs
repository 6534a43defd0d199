//! Manifest to JSON.

use std::collections::{BTreeMap, HashMap};

use serde::Serialize;

use super::packs::{self, Packed, Table};
use super::{Entry, Manifest};
use crate::blob::ChunkDigests;

#[derive(Serialize)]
struct Document<'a> {
    #[serde(skip_serializing_if = "Option::is_none")]
    hash_algorithm: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    packs: Option<Table>,
    entries: BTreeMap<&'a str, Record<'a>>,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
enum Record<'a> {
    Directory,
    File {
        size: u64,
        hash: &'a str,
        #[serde(skip_serializing_if = "Option::is_none")]
        chunk_digests: Option<&'a ChunkDigests>,
        #[serde(skip_serializing_if = "std::ops::Not::not")]
        executable: bool,
        #[serde(skip_serializing_if = "Option::is_none")]
        packed: Option<Packed>,
    },
    Symlink {
        target: &'a str,
    },
}

pub(super) fn to_json(manifest: &Manifest) -> String {
    let (packs, packed) = packs::write(&manifest.0);
    let document = Document {
        hash_algorithm: manifest.declares_sha256().then_some("sha256"),
        packs,
        entries: manifest
            .entries()
            .map(|(key, entry)| (key, record(manifest, entry, &packed)))
            .collect(),
    };
    serde_json::to_string(&document).expect("a map with string keys is valid JSON")
}

fn record<'a>(
    manifest: &'a Manifest,
    entry: &'a Entry,
    packed: &HashMap<&str, Packed>,
) -> Record<'a> {
    match entry {
        Entry::Directory => Record::Directory,
        Entry::Symlink { target } => Record::Symlink { target },
        Entry::File { blob_id, is_executable } => {
            let blob = &manifest.0.blobs[blob_id];
            Record::File {
                size: blob.size,
                hash: blob_id,
                chunk_digests: blob.chunk_digests.as_deref(),
                executable: *is_executable,
                packed: packed.get(&**blob_id).copied(),
            }
        }
    }
}
