//! An isolate's config and code layers.

use std::collections::{BTreeMap, BTreeSet};

use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, Limit, Result};
use vfs_isolate::{IsolateConfig, vet};
use vfs_manifest::protocol::MAX_CONFIG_SIZE;
use vfs_manifest::{Blob, BlobHasher};

use super::PublishOptions;
use super::content::Content;
use crate::binding::Binding;
use crate::layout::{self, MAX_DOCUMENT_SIZE};
use crate::objects::{Objects, damaged};
use crate::record::{Isolate, LayerBlob};

/// The layers of a deployment that is known to boot.
#[derive(Default)]
pub(super) struct Layers {
    pub(super) isolate: Option<Isolate>,
    layers: Vec<Layer>,
}

struct Layer {
    id: String,
    bytes: Bytes,
    blob: Blob,
}

impl Layers {
    pub(super) async fn prepare(objects: &Objects, options: &PublishOptions) -> Result<Self> {
        let listed = options.config.iter().flat_map(IsolateConfig::layers);
        let listed: BTreeSet<_> = listed.map(|layer| layer.id()).collect();
        if let Some(id) = options.layers.keys().find(|id| !listed.contains(id.as_str())) {
            return Err(invalid(format!("layer {id:?} is given, but no config lists it")));
        }
        let Some(config) = &options.config else { return Ok(Self::default()) };
        let header = header(config, options.max_config_size)?;

        let mut layers = Vec::new();
        for id in listed {
            layers.push(Layer::find(objects, id, options).await.map_err(in_layer(id))?);
        }
        check_bootable(config, &layers).await?;
        let blobs = layers.iter().map(|layer| (layer.id.clone(), LayerBlob::from(&layer.blob)));
        let inline_layer = config.inline_layer().map(str::to_owned);
        let isolate = Isolate { config: header, inline_layer, layers: blobs.collect() };
        Ok(Self { isolate: Some(isolate), layers })
    }

    pub(super) fn contents(&self) -> impl Iterator<Item = (Blob, Content<'_>)> {
        self.layers.iter().map(|layer| (layer.blob.clone(), Content::Layer(&layer.bytes)))
    }

    /// To be called once the blobs are stored, so that an id never stands for nothing.
    pub(super) async fn claim_ids(&self, objects: &Objects) -> Result<()> {
        for layer in &self.layers {
            layer.claim_id(objects).await.map_err(in_layer(&layer.id))?;
        }
        Ok(())
    }
}

impl Layer {
    /// The layer that was given under `id`, or else the one that the store has.
    async fn find(objects: &Objects, id: &str, options: &PublishOptions) -> Result<Self> {
        let key = layout::layer_key(id)?;
        let binding = objects.read(&key, MAX_DOCUMENT_SIZE).await?;
        let binding = binding.map(|json| Binding::decode(&key, &json)).transpose()?;
        let given = options.layers.get(id);
        let size =
            given.map(|bytes| bytes.len() as u64).or(binding.as_ref().map(|held| held.blob.size));
        Limit::bytes("max_layer_size", options.max_layer_size).check("it", size.unwrap_or(0))?;
        match (given, binding) {
            (Some(bytes), binding) => {
                let layer = Self::new(id, bytes.clone()).await?;
                layer.require_same(binding)?;
                Ok(layer)
            }
            (None, Some(Binding { blob, .. })) => {
                let key = layout::blob_key(&blob.sha256)?;
                if objects.describe(&key).await?.is_none() {
                    let message = "its bytes are no longer in the store: give them again";
                    return Err(Error::new(ErrorKind::Corrupt, message));
                }
                let layer =
                    Self::new(id, objects.read_range(&key, blob.size, 0..blob.size).await?).await?;
                if layer.blob.id() == blob.sha256 {
                    Ok(layer)
                } else {
                    Err(damaged(&key, "is damaged"))
                }
            }
            (None, None) => Err(invalid("it is neither given nor in the store".to_owned())),
        }
    }

    async fn new(id: &str, bytes: Bytes) -> Result<Self> {
        let id = id.to_owned();
        unblock(move || {
            let mut hasher = BlobHasher::new();
            hasher.update(&bytes);
            Ok(Self { id, bytes, blob: hasher.finish() })
        })
        .await
    }

    async fn claim_id(&self, objects: &Objects) -> Result<()> {
        let key = layout::layer_key(&self.id)?;
        let binding = Binding::encode(&self.id, &self.blob);
        let held = objects.claim(&key, binding, MAX_DOCUMENT_SIZE).await?;
        self.require_same(held.map(|json| Binding::decode(&key, &json)).transpose()?)
    }

    fn require_same(&self, held: Option<Binding>) -> Result<()> {
        if held.is_some_and(|held| held.blob.sha256 != self.blob.id()) {
            return Err(Error::new(
                ErrorKind::AlreadyExists,
                "it exists already, with other bytes",
            ));
        }
        Ok(())
    }
}

fn header(config: &IsolateConfig, limit: u64) -> Result<String> {
    let header = config.to_json();
    let size = header.len() as u64;
    if size > MAX_CONFIG_SIZE.into() {
        let most = MAX_CONFIG_SIZE >> 10;
        let message =
            format!("the config, as a header, is over the protocol's limit of {most} KiB");
        return Err(Error::new(ErrorKind::LimitExceeded, message));
    }
    Limit::bytes("max_config_size", limit).check("the config, as a header,", size)?;
    Ok(header)
}

/// A deployment cannot be mended, so one that could never boot must not take up an id.
async fn check_bootable(config: &IsolateConfig, layers: &[Layer]) -> Result<()> {
    let bytes: BTreeMap<_, _> =
        layers.iter().map(|layer| (layer.id.clone(), layer.bytes.clone())).collect();
    let config = config.clone();
    unblock(move || vet(&config, |layer| bytes.get(layer.id()).cloned())).await
}

fn in_layer(id: &str) -> impl FnOnce(Error) -> Error {
    move |error| error.context(format_args!("layer {id:?}"))
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}
