//! What to publish a tree as.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use vfs_core::{Bytes, Progress};
use vfs_isolate::IsolateConfig;

pub(super) type OnProgress = Arc<dyn Fn(Progress) + Send + Sync>;

/// The deployment that [`Store::publish`](crate::Store::publish) makes. Its id alone will do.
///
/// An id is any text of 1 to 512 bytes.
#[derive(Clone)]
pub struct PublishOptions {
    pub(super) id: String,
    pub(super) config: Option<IsolateConfig>,
    pub(super) layers: BTreeMap<String, Bytes>,
    pub(super) max_layer_size: u64,
    pub(super) max_config_size: u64,
    pub(super) concurrency: usize,
    pub(super) packs: bool,
    pub(super) on_progress: Option<OnProgress>,
}

impl PublishOptions {
    /// Lets the deployment be booted as an isolate.
    ///
    /// Each layer that `config` lists is either given to [`with_layer`](Self::with_layer), or in
    /// the store from an earlier deployment.
    #[must_use]
    pub fn with_config(self, config: IsolateConfig) -> Self {
        Self { config: Some(config), ..self }
    }

    /// Gives the bytes of a layer that the config lists. Within a store, `id` stands for them for
    /// good.
    #[must_use]
    pub fn with_layer(mut self, id: impl Into<String>, contents: impl Into<Bytes>) -> Self {
        self.layers.insert(id.into(), contents.into());
        self
    }

    /// Bounds each layer. The default is 256 MiB.
    #[must_use]
    pub fn with_max_layer_size(self, bytes: u64) -> Self {
        Self { max_layer_size: bytes, ..self }
    }

    /// Bounds the config as it goes into a reply's header. The default is 60 KiB: many clients and
    /// proxies accept no more than 64 KiB of headers, and a deployment cannot be mended afterwards.
    /// It cannot be raised above [`MAX_CONFIG_SIZE`](vfs_manifest::protocol::MAX_CONFIG_SIZE).
    #[must_use]
    pub fn with_max_config_size(self, bytes: u64) -> Self {
        Self { max_config_size: bytes, ..self }
    }

    /// Bounds how many files are read or uploaded at once. The default is 32.
    #[must_use]
    pub fn with_max_concurrency(self, files: usize) -> Self {
        Self { concurrency: files.max(1), ..self }
    }

    /// Whether files are compressed into packs, which is the default. Without packs each file is a
    /// blob of its own, and builds that know nothing of packs can serve the deployment.
    #[must_use]
    pub fn with_packs(self, packs: bool) -> Self {
        Self { packs, ..self }
    }

    /// Reports progress in bytes of the tree. A byte counts a third each when it is hashed, when it
    /// is packed, and when the store is known to have it.
    #[must_use]
    pub fn with_progress(self, on_progress: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(on_progress)), ..self }
    }
}

impl From<String> for PublishOptions {
    fn from(id: String) -> Self {
        Self {
            id,
            config: None,
            layers: BTreeMap::new(),
            max_layer_size: 256 << 20,
            max_config_size: 60 << 10,
            concurrency: 32,
            packs: true,
            on_progress: None,
        }
    }
}

impl From<&String> for PublishOptions {
    fn from(id: &String) -> Self {
        id.clone().into()
    }
}

impl From<&str> for PublishOptions {
    fn from(id: &str) -> Self {
        id.to_owned().into()
    }
}

impl fmt::Display for PublishOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "deployment {:?}", self.id)
    }
}

impl fmt::Debug for PublishOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PublishOptions")
            .field("id", &self.id)
            .field("config", &self.config)
            .field("layers", &self.layers.keys())
            .finish_non_exhaustive()
    }
}
