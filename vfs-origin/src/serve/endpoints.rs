//! The protocol's four endpoints.

use std::borrow::Cow;
use std::sync::Arc;

use axum::extract::{FromRequestParts, State};
use axum::http::HeaderValue;
use axum::http::header::CACHE_CONTROL;
use axum::http::request::Parts;
use axum::response::{IntoResponse, Response};
use url::form_urlencoded;
use vfs_core::{Error, ErrorKind};
use vfs_manifest::protocol::{
    BLOB_PARAMETER, CONFIG_HEADER, DEPLOYMENT_PARAMETER, LAYER_PARAMETER,
};

use super::Auth;
use super::catalog::{Catalog, Listing};
use super::refusal::Refusal;
use crate::Store;
use crate::objects::Objects;

type Reply = Result<Response, Refusal>;

pub(super) struct Origin {
    auth: Auth,
    objects: Objects,
    catalog: Catalog,
}

impl Origin {
    pub(super) fn new(store: Store, auth: Auth) -> Self {
        Self { auth, objects: store.objects.clone(), catalog: Catalog::new(store) }
    }
}

/// The deployment that a request names and has the right to read. No endpoint gets at one
/// otherwise.
pub(super) struct Granted(Arc<Listing>);

impl FromRequestParts<Arc<Origin>> for Granted {
    type Rejection = Refusal;

    async fn from_request_parts(
        request: &mut Parts,
        origin: &Arc<Origin>,
    ) -> Result<Self, Refusal> {
        let access = origin.auth.check(&request.headers)?;
        let id = parameter(request, DEPLOYMENT_PARAMETER)?;
        access.require(&id)?;
        origin.catalog.listing(&id).await.map(Self)
    }
}

pub(super) async fn manifest(
    origin: State<Arc<Origin>>,
    Granted(listing): Granted,
    request: Parts,
) -> Reply {
    Ok(listing.manifest.reply(&origin.objects, &request).await?)
}

pub(super) async fn blob(
    origin: State<Arc<Origin>>,
    Granted(listing): Granted,
    request: Parts,
) -> Reply {
    let blob = listing.blob(&parameter(&request, BLOB_PARAMETER)?);
    let blob = blob.ok_or(Refusal::NotFound("the deployment has no such blob"))?;
    Ok(blob.reply(&origin.objects, &request).await?)
}

pub(super) async fn layer(
    origin: State<Arc<Origin>>,
    Granted(listing): Granted,
    request: Parts,
) -> Reply {
    let layer = listing.layer(&parameter(&request, LAYER_PARAMETER)?);
    let layer = layer.ok_or(Refusal::NotFound("the deployment has no such layer"))?;
    Ok(layer.reply(&origin.objects, &request).await?)
}

pub(super) async fn boot(
    origin: State<Arc<Origin>>,
    Granted(listing): Granted,
    request: Parts,
) -> Reply {
    let isolate = listing
        .isolate
        .as_ref()
        .ok_or(Refusal::NotFound("the deployment has no isolate config"))?;
    let damaged = || Error::new(ErrorKind::Corrupt, "a deployment's stored config is damaged");
    let mut config = HeaderValue::from_str(&isolate.config).map_err(|_| damaged())?;
    // It holds the values of the variables: keep it out of logs, compression tables and caches.
    config.set_sensitive(true);
    let body = match &isolate.inline_layer {
        Some(id) => listing.layer(id).ok_or_else(damaged)?.whole(&origin.objects, &request).await?,
        None => Response::default(),
    };
    Ok(([(CONFIG_HEADER, config)], [(CACHE_CONTROL, "no-store")], body).into_response())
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
