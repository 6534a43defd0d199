//! Where things are in a store. No key is made anywhere else.
//!
//! ```text
//! layout.json              the version of all this
//! blobs/ab/abcd…           contents of files and layers, and packs, by SHA-256
//! layers/NAME.json         the blob that a layer id stands for
//! deployments/NAME.jsonl   a deployment's record, or its tombstone
//! leases/…                 the blobs that each running publisher or collector is about
//! damaged/SECONDS-NAME     an object that a repair set aside at that time
//! ```

use std::time::{Duration, SystemTime};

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
pub(crate) const BLOBS: &str = "blobs";
pub(crate) const DAMAGED: &str = "damaged";
pub(crate) const DEPLOYMENTS: &str = "deployments";
pub(crate) const LAYERS: &str = "layers";
pub(crate) const LEASES: &str = "leases";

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

pub(crate) async fn is_marked(objects: &Objects) -> Result<bool> {
    Ok(objects.describe(&MARKER.into()).await?.is_some())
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
    is_digest(name).then(|| Path::from_iter([BLOBS, &name[..2], name]))
}

/// The key of the record whose file would have this name.
pub(crate) fn record_named(name: &str) -> Option<Path> {
    is_name_of_id(name.strip_suffix(".jsonl")?).then(|| Path::from_iter([DEPLOYMENTS, name]))
}

/// Whether a blob, a record, a layer's binding or the marker could have this name.
pub(crate) fn is_object_name(name: &str) -> bool {
    let stem = name.strip_suffix(".jsonl").or_else(|| name.strip_suffix(".json"));
    name == MARKER || is_digest(name) || stem.is_some_and(is_name_of_id)
}

/// A rename keeps a file's time, so the name says when it was set aside.
pub(crate) fn aside_key(name: &str, time: SystemTime) -> Path {
    let seconds = time.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default().as_secs();
    Path::from_iter([DAMAGED, &format!("{seconds}-{name}")])
}

pub(crate) fn time_set_aside(name: &str) -> Option<SystemTime> {
    let (seconds, _) = name.split_once('-').filter(|(_, name)| is_object_name(name))?;
    SystemTime::UNIX_EPOCH.checked_add(Duration::from_secs(seconds.parse().ok()?))
}

fn is_name_of_id(stem: &str) -> bool {
    stem.split_once('-').is_some_and(|(hint, digest)| {
        hint.len() <= MAX_HINT_LEN && hint.chars().all(|c| tame(c) == c) && is_digest(digest)
    })
}

fn is_digest(text: &str) -> bool {
    text.len() == 64 && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

pub(crate) fn deployment_key(id: &str) -> Result<Path> {
    Ok(Path::from_iter([DEPLOYMENTS, &format!("{}.jsonl", name("deployment", id)?)]))
}

pub(crate) fn layer_key(id: &str) -> Result<Path> {
    Ok(Path::from_iter([LAYERS, &format!("{}.json", name("layer", id)?)]))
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
