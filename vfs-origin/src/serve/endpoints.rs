//! The protocol's four endpoints, and one for proxies.

use std::borrow::Cow;
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::header::{CONTENT_ENCODING, VARY};
use axum::http::request::Parts;
use axum::http::{HeaderValue, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::{MethodRouter, get};
use url::form_urlencoded;
use vfs_core::{Error, ErrorKind};
use vfs_manifest::protocol::{
    BLOB_PARAMETER, CONFIG_HEADER, DEPLOYMENT_PARAMETER, LAYER_PARAMETER,
};

use super::Auth;
use super::caching::{Caching, NO_STORE};
use super::catalog::{Catalog, Listing};
use super::contents::Contents;
use super::encoding::accepts_gzip;
use super::refusal::Refusal;
use crate::Store;

type Reply = Result<Response, Refusal>;

#[derive(Clone, Copy)]
pub(super) enum Endpoint {
    Manifest,
    Blob,
    Boot,
    Layer,
    /// Only says whether the request may read the deployment, for a proxy that has the bytes.
    Access,
}

impl Endpoint {
    pub(super) fn route(self) -> MethodRouter<Arc<Origin>> {
        get(async move |origin: State<Arc<Origin>>, request: Request| {
            origin.answer(self, &request.into_parts().0).await
        })
    }
}

pub(super) struct Origin {
    auth: Auth,
    contents: Contents,
    catalog: Catalog,
}

impl Origin {
    pub(super) fn new(store: Store, auth: Auth) -> Self {
        Self { auth, contents: Contents::new(store.clone()), catalog: Catalog::new(store) }
    }

    /// No endpoint gets at a deployment but through these checks.
    async fn answer(&self, endpoint: Endpoint, request: &Parts) -> Reply {
        let access = self.auth.check(&request.headers)?;
        let id = parameter(request, DEPLOYMENT_PARAMETER)?;
        access.require(&id)?;
        let listing = self.catalog.listing(&id).await?;
        let reply = self.reply(endpoint, &listing, request, access.caching()).await;
        if matches!(&reply, Err(Refusal::Store(error)) if error.kind() == ErrorKind::Corrupt) {
            // What looks like damage may be a deployment that was retired a moment ago.
            Box::pin(self.catalog.confirm(&id, listing)).await?;
        }
        let mut reply = reply?;
        if let Some(vary) = access.caching().vary(matches!(endpoint, Endpoint::Manifest)) {
            reply.headers_mut().insert(VARY, vary);
        }
        Ok(reply)
    }

    async fn reply(
        &self,
        endpoint: Endpoint,
        listing: &Listing,
        request: &Parts,
        caching: Caching,
    ) -> Reply {
        let (resource, caching) = match endpoint {
            Endpoint::Manifest => {
                return Box::pin(self.manifest(listing, request, caching.briefly())).await;
            }
            Endpoint::Blob => {
                let blob = listing.blob(&parameter(request, BLOB_PARAMETER)?);
                (&blob.ok_or(Refusal::NotFound("the deployment has no such blob"))?, caching)
            }
            Endpoint::Layer => {
                let layer = listing.layer(&parameter(request, LAYER_PARAMETER)?);
                (&layer.ok_or(Refusal::NotFound("the deployment has no such layer"))?, caching)
            }
            Endpoint::Boot => return Box::pin(self.boot(listing, request)).await,
            Endpoint::Access => {
                return Ok((StatusCode::NO_CONTENT, NO_STORE).into_response());
            }
        };
        Ok(resource.reply(&self.contents, request, caching).await?)
    }

    async fn manifest(&self, listing: &Listing, request: &Parts, caching: Caching) -> Reply {
        let is_compressed = accepts_gzip(&request.headers);
        let manifest = if is_compressed { &listing.compressed_manifest } else { &listing.manifest };
        let mut reply = manifest.reply(&self.contents, request, caching).await?;
        if is_compressed && reply.status().is_success() {
            reply.headers_mut().insert(CONTENT_ENCODING, HeaderValue::from_static("gzip"));
        }
        Ok(reply)
    }

    async fn boot(&self, listing: &Listing, request: &Parts) -> Reply {
        let isolate = listing.isolate.as_ref();
        let isolate = isolate.ok_or(Refusal::NotFound("the deployment has no isolate config"))?;
        let damaged = || Error::new(ErrorKind::Corrupt, "a deployment's stored config is damaged");
        let mut config = HeaderValue::from_str(&isolate.config).map_err(|_| damaged())?;
        // It holds the values of the variables: keep it out of logs, compression tables and caches.
        config.set_sensitive(true);
        let body = match &isolate.inline_layer {
            Some(id) => {
                listing.layer(id).ok_or_else(damaged)?.whole(&self.contents, request).await?
            }
            None => Response::default(),
        };
        Ok(([(CONFIG_HEADER, config)], NO_STORE, body).into_response())
    }
}

/// A repeated parameter is refused, since a proxy in front might have judged the other one.
fn parameter<'a>(request: &'a Parts, name: &'static str) -> Result<Cow<'a, str>, Refusal> {
    let pairs = form_urlencoded::parse(request.uri.query().unwrap_or_default().as_bytes());
    let mut values = pairs.filter(|(key, _)| key == name).map(|(_, value)| value);
    match (values.next(), values.next()) {
        (Some(value), None) => Ok(value),
        _ => Err(Refusal::Parameter(name)),
    }
}
