//! Where things are in a store. No key is made anywhere else.
//!
//! ```text
//! layout.json              the version of all this
//! blobs/ab/abcd…           contents of files and layers, and packs, by SHA-256
//! layers/NAME.json         the blob that a layer id stands for
//! deployments/NAME.jsonl   a deployment's record
//! ```

use object_store::path::Path;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use vfs_core::{Error, ErrorKind, Result};

use crate::objects::{Objects, damaged};

pub(crate) const VERSION: u64 = 1;
/// Bounds each piece of JSON but a manifest.
pub(crate) const MAX_DOCUMENT_SIZE: u64 = 4 << 20;
const MAX_ID_LEN: usize = 512;
const MAX_HINT_LEN: usize = 40;
const MARKER: &str = "layout.json";
const DEPLOYMENTS: &str = "deployments";

/// What the marker holds, and what every other document starts with.
#[derive(Deserialize, Serialize)]
struct Versioned {
    version: u64,
}

/// Refuses a store of another layout. One without a marker has had nothing published to it yet.
pub(crate) async fn check(objects: &Objects) -> Result<()> {
    let key = MARKER.into();
    match objects.read(&key, MAX_DOCUMENT_SIZE).await? {
        Some(marker) => decode::<Versioned>(&key, &marker).map(drop),
        None => objects.check_listable(&DEPLOYMENTS.into()).await,
    }
}

/// Marks the store as having this layout, unless it is marked.
pub(crate) async fn mark(objects: &Objects) -> Result<()> {
    let (key, marker) = (MARKER.into(), encode(&Versioned { version: VERSION }));
    match objects.claim(&key, marker.into(), MAX_DOCUMENT_SIZE).await? {
        Some(marker) => decode::<Versioned>(&key, &marker).map(drop),
        None => Ok(()),
    }
}

/// One line of JSON.
pub(crate) fn encode(document: &impl Serialize) -> String {
    serde_json::to_string(document).expect("the layout's documents have string keys") + "\n"
}

/// Reads the version first, since a newer document may have any shape.
pub(crate) fn decode<T: DeserializeOwned>(key: &Path, json: &[u8]) -> Result<T> {
    decode_up_to(VERSION, key, json)
}

/// Like [`decode`], for a document that has had later versions than the store.
pub(crate) fn decode_up_to<T: DeserializeOwned>(newest: u64, key: &Path, json: &[u8]) -> Result<T> {
    let malformed = |cause: serde_json::Error| {
        // The cause's own text may quote a secret of the config.
        damaged(key, &format!("is malformed at line {}, column {}", cause.line(), cause.column()))
    };
    let Versioned { version } = serde_json::from_slice(json).map_err(malformed)?;
    if !(VERSION..=newest).contains(&version) {
        let message =
            format!("the store's {key} has layout version {version}; this build knows {newest}");
        return Err(Error::new(ErrorKind::Unsupported, message));
    }
    serde_json::from_slice(json).map_err(malformed)
}

pub(crate) fn blob_key(id: &str) -> Result<Path> {
    blob_named(id).ok_or_else(|| {
        Error::new(ErrorKind::Corrupt, format!("the blob id {id:?} is not a SHA-256 in hex"))
    })
}

/// The key of the blob whose file would have this name.
pub(crate) fn blob_named(name: &str) -> Option<Path> {
    is_digest(name).then(|| Path::from_iter(["blobs", &name[..2], name]))
}

/// The key of the record whose file would have this name.
pub(crate) fn record_named(name: &str) -> Option<Path> {
    let (hint, digest) = name.strip_suffix(".jsonl")?.split_once('-')?;
    let is_hint = hint.len() <= MAX_HINT_LEN && hint.chars().all(|c| tame(c) == c);
    (is_hint && is_digest(digest)).then(|| Path::from_iter([DEPLOYMENTS, name]))
}

fn is_digest(text: &str) -> bool {
    text.len() == 64 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

pub(crate) fn deployment_key(id: &str) -> Result<Path> {
    Ok(Path::from_iter([DEPLOYMENTS, &format!("{}.jsonl", name("deployment", id)?)]))
}

pub(crate) fn layer_key(id: &str) -> Result<Path> {
    Ok(Path::from_iter(["layers", &format!("{}.json", name("layer", id)?)]))
}

/// An id is any text, `..` and `CON` too, and a disk may ignore case. So the digest of the id names
/// the object, after a hint for people who list the store.
fn name(owner: &str, id: &str) -> Result<String> {
    if id.is_empty() {
        return Err(Error::new(ErrorKind::InvalidInput, format!("the {owner} id is empty")));
    }
    if id.len() > MAX_ID_LEN {
        let message = format!("the {owner} id is over the limit of {MAX_ID_LEN} bytes");
        return Err(Error::new(ErrorKind::LimitExceeded, message));
    }
    let hint: String = id.chars().take(MAX_HINT_LEN).map(tame).collect();
    Ok(format!("{hint}-{}", hex::encode(Sha256::digest(id))))
}

fn tame(c: char) -> char {
    if c.is_ascii_alphanumeric() { c.to_ascii_lowercase() } else { '_' }
}
