//! The one object that makes a deployment: a line of JSON about it, and then its manifest.
//!
//! Being one object, it appears whole or not at all, and of two publishers that race for an id one
//! wins everything. Neither can end up with its manifest beside the other's config.
//!
//! In version 1 the manifest is a second line. In version 2 it has packs, and is in gzip.

use std::collections::BTreeMap;

use object_store::path::Path;
use serde::{Deserialize, Serialize};
use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, Limit, Result};
use vfs_manifest::internal::{compress, expand};
use vfs_manifest::{Blob, Limits, Manifest};

use crate::layout::{self, VERSION};
use crate::objects::damaged;
use crate::seal;

const PACKED_VERSION: u64 = 2;

pub(crate) struct Record {
    pub(crate) head: Head,
    pub(crate) manifest: Manifest,
}

#[derive(Deserialize, Serialize)]
pub(crate) struct Head {
    version: u64,
    id: String,
    /// Whether the publisher looked for executable files. The first ones did not.
    #[serde(default)]
    modes: bool,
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
        let version = if manifest.has_packs() { PACKED_VERSION } else { VERSION };
        Self { head: Head { version, id: id.to_owned(), modes: true, isolate }, manifest }
    }

    /// Whether this record stands for what `new` does, however each is laid out.
    pub(crate) fn has_content_of(&self, new: &Self) -> bool {
        self.head.isolate == new.head.isolate
            && self.manifest.has_tree_of(&new.manifest, self.head.modes)
    }

    pub(crate) fn id(&self) -> &str {
        &self.head.id
    }

    pub(crate) async fn encode(&self, limits: Limits) -> Result<Bytes> {
        let (head, manifest) = (layout::encode(&self.head), self.manifest.clone());
        let is_compressed = self.head.is_compressed();
        unblock(move || {
            let json = (manifest.to_json() + "\n").into_bytes();
            manifest_limit(limits).check("the manifest", json.len() as u64)?;
            let body = if is_compressed { compress(&json) } else { json };
            Ok(seal::apply(head.as_bytes(), &body).into())
        })
        .await
    }

    /// Reads the record of the deployment `id`. A large manifest takes too long for a runtime
    /// thread.
    pub(crate) async fn decode(id: &str, stored: Bytes, limits: Limits) -> Result<Self> {
        let (head, json) = Self::split(id, stored, limits).await?;
        Ok(Self { head, manifest: Self::parse(id, json, limits).await? })
    }

    pub(crate) async fn parse(id: &str, json: Bytes, limits: Limits) -> Result<Manifest> {
        let manifest = unblock(move || Manifest::parse(&json, limits)).await;
        manifest.map_err(in_record(&layout::deployment_key(id)?))
    }

    /// The head of a stored record, and the JSON of its manifest.
    pub(crate) async fn split(id: &str, stored: Bytes, limits: Limits) -> Result<(Head, Bytes)> {
        let key = layout::deployment_key(id)?;
        let offset = manifest_offset(&stored);
        let (head, body) = (Head::decode(&key, id, &stored[..offset])?, stored.slice(offset..));
        if unblock(move || Ok(seal::is_broken(&stored[..offset], &stored[offset..]))).await? {
            return Err(damaged(&key, "does not match its checksum"));
        }
        if !head.is_compressed() {
            return Ok((head, body));
        }
        let limit = manifest_limit(limits);
        let json = unblock(move || {
            let json = expand(&body, limit.max()).map_err(|error| error.context("the manifest"))?;
            json.ok_or_else(|| limit.exceeded("the manifest"))
        });
        Ok((head, json.await.map_err(in_record(&key))?.into()))
    }
}

fn in_record(key: &Path) -> impl FnOnce(Error) -> Error {
    move |error| error.context(format_args!("the store's {key}"))
}

impl Head {
    /// Whether the manifest that follows is in gzip.
    pub(crate) fn is_compressed(&self) -> bool {
        self.version == PACKED_VERSION
    }

    fn decode(key: &Path, id: &str, line: &[u8]) -> Result<Self> {
        let head: Self = layout::decode_up_to(PACKED_VERSION, key, line)?;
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
