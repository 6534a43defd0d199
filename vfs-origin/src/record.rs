//! The one object that makes a deployment: a line of JSON about it, and then its manifest.
//!
//! Being one object, it appears whole or not at all, and of two publishers that race for an id one
//! wins everything. Neither can end up with its manifest beside the other's config.

use std::collections::BTreeMap;

use object_store::path::Path;
use serde::{Deserialize, Serialize};
use vfs_core::host::unblock;
use vfs_core::{Bytes, Limit, Result};
use vfs_manifest::{Blob, Limits, Manifest};

use crate::layout::{self, VERSION};
use crate::objects::damaged;

#[derive(PartialEq)]
pub(crate) struct Record {
    pub(crate) head: Head,
    pub(crate) manifest: Manifest,
}

#[derive(PartialEq, Deserialize, Serialize)]
pub(crate) struct Head {
    version: u64,
    id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) isolate: Option<Isolate>,
}

/// What `boot` and `layer` are answered from.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub(crate) struct Isolate {
    /// The config as it goes into the header.
    pub(crate) config: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) inline_layer: Option<String>,
    pub(crate) layers: BTreeMap<String, LayerBlob>,
}

/// The blob that holds a layer.
#[derive(Clone, PartialEq, Deserialize, Serialize)]
pub(crate) struct LayerBlob {
    pub(crate) sha256: String,
    pub(crate) size: u64,
}

impl From<&Blob> for LayerBlob {
    fn from(blob: &Blob) -> Self {
        Self { sha256: blob.id().to_owned(), size: blob.size() }
    }
}

impl Record {
    pub(crate) fn new(id: &str, isolate: Option<Isolate>, manifest: Manifest) -> Self {
        Self { head: Head { version: VERSION, id: id.to_owned(), isolate }, manifest }
    }

    pub(crate) fn id(&self) -> &str {
        &self.head.id
    }

    pub(crate) async fn encode(&self, limits: Limits) -> Result<Bytes> {
        let manifest = self.manifest.clone();
        let json = unblock(move || Ok(manifest.to_json() + "\n")).await?;
        manifest_limit(limits).check("the manifest", json.len() as u64)?;
        Ok((layout::encode(&self.head) + &json).into())
    }

    /// Reads the record of the deployment `id`. A large manifest takes too long for a runtime
    /// thread.
    pub(crate) async fn decode(id: &str, stored: Bytes, limits: Limits) -> Result<Self> {
        let key = layout::deployment_key(id)?;
        let (head, manifest) = stored.split_at(manifest_offset(&stored));
        let head = Head::decode(&key, id, head)?;
        let manifest = stored.slice_ref(manifest);
        let manifest = unblock(move || Manifest::parse(&manifest, limits)).await;
        Ok(Self {
            head,
            manifest: manifest.map_err(|error| error.context(format_args!("the store's {key}")))?,
        })
    }
}

impl Head {
    fn decode(key: &Path, id: &str, line: &[u8]) -> Result<Self> {
        let head: Self = layout::decode(key, line)?;
        if head.id == id { Ok(head) } else { Err(damaged(key, "describes another deployment")) }
    }
}

pub(crate) fn manifest_limit(limits: Limits) -> Limit {
    Limit::bytes("max_manifest_size", limits.max_manifest_size())
}

/// Where the manifest starts in a stored record.
pub(crate) fn manifest_offset(stored: &[u8]) -> usize {
    stored.iter().position(|&byte| byte == b'\n').map_or(stored.len(), |end| end + 1)
}
