//! From an origin's URL to everything that an isolate starts with.

use std::borrow::Cow;

use futures_util::future::{try_join, try_join_all};
use vfs_core::Result;
use vfs_core::host::unblock;
use vfs_manifest::{BootReply, Deployment, Origin, OriginOptions};

use crate::config::{IsolateConfig, Layer};
use crate::contents::Contents;
use crate::graph::{ModuleGraph, read_layer};

/// A deployment that is ready to start. It is cheap to clone.
#[derive(Clone, Debug)]
pub struct Isolate {
    config: IsolateConfig,
    modules: ModuleGraph,
    fs: Deployment,
}

impl Isolate {
    /// The entrypoint, the variables and the permissions.
    pub fn config(&self) -> &IsolateConfig {
        &self.config
    }

    /// The code of all layers, which is known to hold the entrypoint.
    pub fn modules(&self) -> &ModuleGraph {
        &self.modules
    }

    /// The deployment's files, whose contents are fetched when they are read.
    pub fn fs(&self) -> &Deployment {
        &self.fs
    }
}

/// Fetches a deployment's config, layers and manifest, as many at once as can be.
///
/// Layers are cached by id, so boots that [share a cache](OriginOptions::with_cache) fetch a common
/// layer once. If the origin has no manifest (404, 405 or 501), the filesystem is empty.
///
/// # Errors
///
/// The message names the field of the config, the layer or the entrypoint that is at fault.
pub async fn boot(options: impl Into<OriginOptions>) -> Result<Isolate> {
    let origin = Origin::new(options)?;
    let fs = async { origin.deployment(origin.manifest_or_empty().await?).await };
    let ((config, modules), fs) = try_join(fetch_code(&origin), fs).await?;
    Ok(Isolate { config, modules, fs })
}

async fn fetch_code(origin: &Origin) -> Result<(IsolateConfig, ModuleGraph)> {
    let reply = origin.boot().await.map_err(|error| error.context("fetch the isolate config"))?;
    let config = IsolateConfig::parse(header_text(reply.config()).as_bytes())?;
    let layers = config.distinct_layers().into_iter().map(|layer| async {
        let inline = (config.inline_layer() == Some(layer.id())).then_some(&reply);
        fetch_layer(origin, layer.clone(), inline).await.map_err(|error| layer.blame(error))
    });
    let layers = try_join_all(layers).await?;
    unblock(move || ModuleGraph::of_isolate(&config, layers).map(|modules| (config, modules))).await
}

/// JavaScript's servers send a header as Latin-1, and most others send the UTF-8 that they have.
fn header_text(header: &[u8]) -> Cow<'_, str> {
    let latin1 = |_| header.iter().copied().map(char::from).collect();
    str::from_utf8(header).map_or_else(latin1, Cow::Borrowed)
}

async fn fetch_layer(
    origin: &Origin,
    layer: Layer,
    inline: Option<&BootReply>,
) -> Result<Contents> {
    let id = layer.id().to_owned();
    let decode = move |bytes| read_layer(&layer, bytes);
    match inline.map(BootReply::inline_layer).transpose()? {
        Some(bytes) => unblock(move || decode(bytes)).await,
        None => origin.layer(&id, decode).await,
    }
}
