//! The client of the origin protocol.

mod address;
mod credentials;
mod document;
mod download;
mod options;
mod range;
mod refusal;
mod reply;
mod retry;
mod transport;
mod web_file;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use bytes::Bytes;
use reqwest::StatusCode;
use tracing::Instrument;
use vfs_core::{Error, ErrorKind, Result};

use self::address::Address;
use self::document::DocumentRequest;
use self::download::Downloads;
pub use self::options::OriginOptions;
use self::range::RangeRequest;
use self::refusal::Refusal;
use self::reply::Reply;
use self::transport::Transport;
pub use self::transport::client_builder;
use crate::cache::{Item, Key, ScopedCache};
use crate::fetch::{Ask, past_caches};
use crate::protocol::{
    BLOB_ENDPOINT, BOOT_ENDPOINT, CONFIG_HEADER, LAYER_ENDPOINT, MANIFEST_ENDPOINT,
};
use crate::sync::lock;
use crate::{Blob, DeploymentOptions, Manifest};

/// The endpoints of one deployment at one origin, with their token, retries and cache.
///
/// To read files, [`Deployment::open`](crate::Deployment::open) is enough. This is for code that also needs the other
/// endpoints. Clones are cheap, and share their connections.
#[derive(Clone)]
pub struct Origin(Arc<Client>);

struct Client {
    options: OriginOptions,
    address: Address,
    transport: Transport,
    downloads: Downloads,
    cache: Arc<ScopedCache>,
}

impl Origin {
    /// Checks the URL and the credentials. Nothing is sent yet.
    pub fn new(options: impl Into<OriginOptions>) -> Result<Self> {
        let options = options.into();
        let address = options.address()?;
        let cache = options.deployment.cache.clone().unwrap_or_default();
        let cache = ScopedCache::new(cache, Some(address.namespace()));
        let transport = Transport::new(&options, address.deployment_id(), cache.counters.clone())?;
        Ok(Self(Arc::new(Client {
            options,
            address,
            transport,
            downloads: Downloads::default(),
            cache,
        })))
    }

    /// The deployment's manifest, from the cache if it is there.
    pub async fn manifest(&self) -> Result<Manifest> {
        let limits = self.0.options.limits;
        let id = self.0.address.deployment_id();
        let key = self.0.cache.manifest_key(id);
        let attempt = |ask| async move {
            let url = self.0.address.endpoint(MANIFEST_ENDPOINT, None, ask);
            let request = DocumentRequest {
                url,
                what: "the manifest",
                limit: limits.manifest_size,
                is_optional: false,
            };
            let json = self.cached(key, request, ask).await;
            let json = json.map_err(|error| error.context("fetch the manifest"))?;
            self.0.cache.decoded(key, move || Manifest::parse(&json, limits)).await
        };
        past_caches(Ask::Now, attempt)
            .instrument(tracing::debug_span!("manifest", deployment = id))
            .await
    }

    /// Like [`manifest`](Self::manifest), but an origin that answers 404, 405 or 501 has an empty
    /// one.
    pub async fn manifest_or_empty(&self) -> Result<Manifest> {
        match self.manifest().await {
            Err(error) if Refusal::behind(&error).is_some_and(Refusal::is_absence) => {
                Ok(Manifest::default())
            }
            outcome => outcome,
        }
    }

    /// The isolate's config and its inline layer. They are never cached, since a config holds
    /// secrets.
    pub async fn boot(&self) -> Result<BootReply> {
        let Client { options, address, transport, .. } = &*self.0;
        let url = address.endpoint(BOOT_ENDPOINT, None, Ask::Now);
        let request = DocumentRequest {
            url,
            what: "the layer",
            limit: options.max_layer_size,
            is_optional: true,
        };
        let config = Mutex::new(None);
        let on_headers = |reply: &Reply| {
            let status = reply.response.status();
            *lock(&config) = reply.header(CONFIG_HEADER).map(|json| (json.to_vec(), status));
        };
        let inline_layer = request
            .fetch(transport, Ask::Now, on_headers)
            .instrument(tracing::debug_span!("boot", deployment = address.deployment_id()))
            .await;
        let Some((config, status)) = lock(&config).take() else {
            let message = format!("the origin's reply has no {CONFIG_HEADER} header");
            return inline_layer.and(Err(Error::new(ErrorKind::Corrupt, message)));
        };
        let inline_layer = match status {
            StatusCode::NO_CONTENT => {
                Err(Error::new(ErrorKind::Io, "the origin answered 204, without it"))
            }
            _ => inline_layer,
        };
        Ok(BootReply { config, inline_layer })
    }

    /// The layer with this id, from the cache if it is there, as `decode` reads it on a blocking
    /// thread.
    ///
    /// A layer that differs from the digest that its reply declares is refused, and never cached.
    /// One that `decode` refuses does not stay in the cache.
    pub async fn layer<T: Send + 'static>(
        &self,
        id: &str,
        decode: impl FnOnce(Bytes) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let Client { options, address, cache, .. } = &*self.0;
        let key = cache.document_key(LAYER_ENDPOINT, id);
        let attempt = |ask| {
            let url = address.endpoint(LAYER_ENDPOINT, Some((&options.layer_parameter, id)), ask);
            let limit = options.max_layer_size;
            self.cached(
                key,
                DocumentRequest { url, what: "the layer", limit, is_optional: false },
                ask,
            )
        };
        let layer =
            past_caches(Ask::Now, attempt).instrument(tracing::debug_span!("layer", id)).await?;
        cache.decoded(key, move || decode(layer)).await
    }

    /// What its deployments are read through, and how.
    pub(crate) fn reading(&self) -> (&Arc<ScopedCache>, &DeploymentOptions) {
        (&self.0.cache, &self.0.options.deployment)
    }

    pub(crate) fn max_requests(&self) -> usize {
        self.0.options.max_requests
    }

    pub(crate) async fn read_blob(&self, blob: &Blob, range: Range<u64>, ask: Ask) -> Result<Item> {
        let Client { options, address, transport, downloads, .. } = &*self.0;
        if ask == Ask::Afresh {
            downloads.forget(blob);
        }
        let url = address.endpoint(BLOB_ENDPOINT, Some((&options.blob_parameter, blob.id())), ask);
        RangeRequest { transport, downloads, url, blob, range, ask }.fetch().await
    }

    async fn cached(&self, key: Key, request: DocumentRequest, ask: Ask) -> Result<Bytes> {
        let (client, what, limit) = (self.0.clone(), request.what, request.limit);
        let fetch = async move { request.fetch(&client.transport, ask, |_| ()).await };
        self.0.cache.document(key, what, limit, fetch).await
    }
}

impl fmt::Debug for Origin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Origin").field(&self.0.options).finish()
    }
}

/// What [`Origin::boot`] was answered, not yet parsed.
#[derive(Clone)]
pub struct BootReply {
    config: Vec<u8>,
    inline_layer: Result<Bytes>,
}

impl BootReply {
    /// The isolate's config, as JSON.
    pub fn config(&self) -> &[u8] {
        &self.config
    }

    /// The body, which is the layer that the config names as its inline one, if it names any.
    ///
    /// A failure to read it is reported only here, where the caller can tell which layer it was.
    pub fn inline_layer(&self) -> Result<Bytes> {
        self.inline_layer.clone()
    }
}

impl fmt::Debug for BootReply {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("BootReply").finish_non_exhaustive()
    }
}
