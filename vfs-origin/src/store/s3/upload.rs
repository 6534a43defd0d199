//! Requests with a large body, which may take any time as long as they move.
//!
//! reqwest's read timeout runs from the start of a request until its reply begins, whatever is sent
//! meanwhile, and `object_store` has no way to watch a body leave. So these have a client of their
//! own.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use futures_util::future::{Either, select};
use futures_util::{StreamExt, stream};
use http_body_util::BodyExt;
use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::client::{HttpError, HttpErrorKind, HttpRequest, HttpResponse, HttpResponseBody};
use object_store::{ClientConfigKey as ClientKey, ClientOptions};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};
use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, Limit, Result};
use vfs_manifest::internal::{PerRuntime, Proxy};
use vfs_manifest::reqwest::header::CONTENT_LENGTH;
use vfs_manifest::reqwest::{self, Body, Certificate, Client};

use super::values::{invalid, is_on};

const PIECE_SIZE: usize = 64 << 10;
/// So much may still lie in the kernel's buffers when the last piece has been handed over, and it is
/// first taken to leave them at this many bytes a second.
const MAX_BUFFERED: usize = 4 << 20;
const DRAIN_SPEED: f64 = (256 << 10) as f64;

#[derive(Debug)]
pub(super) struct Uploads {
    stall_timeout: Duration,
    clients: [PerRuntime<Client>; 2],
    /// How often the time for draining was too short. Each doubles it.
    underestimates: AtomicU32,
}

impl Uploads {
    pub(super) fn new(stall_timeout: Duration) -> Self {
        Self { stall_timeout, clients: Default::default(), underestimates: AtomicU32::new(0) }
    }

    pub(super) async fn send(
        &self,
        request: HttpRequest,
        options: &ClientOptions,
    ) -> Result<HttpResponse, HttpError> {
        let (head, body) = request.into_parts();
        let is_secure = head.uri.scheme_str() == Some("https");
        let build = plain_client(options.clone(), is_secure);
        let client = self.clients[usize::from(is_secure)].get(build).await.map_err(unusable)?;

        let body = body.collect().await?.to_bytes();
        let (len, (handed_over, progress)) = (body.len(), watch::channel(()));
        let pieces = stream::iter(pieces(body)).inspect(move |_| handed_over.send_replace(()));
        let request = client.request(head.method, head.uri.to_string()).headers(head.headers);
        let mut request = request.body(Body::wrap_stream(pieces)).build().map_err(failed)?;
        request.headers_mut().insert(CONTENT_LENGTH, len.into());
        let standstill = pin!(self.standstill(progress, len));
        let response = match select(pin!(client.execute(request)), standstill).await {
            Either::Left((response, _)) => response.map_err(failed)?,
            Either::Right(_) => return Err(stalled(self.stall_timeout)),
        };
        let (status, headers) = (response.status(), response.headers().clone());
        let mut response =
            HttpResponse::new(HttpResponseBody::new(Body::from(response).map_err(failed)));
        (*response.status_mut(), *response.headers_mut()) = (status, headers);
        Ok(response)
    }

    /// Completes when a body of `len` bytes has not moved for too long.
    async fn standstill(&self, mut progress: watch::Receiver<()>, len: usize) {
        let draining = Duration::from_secs_f64(len.min(MAX_BUFFERED) as f64 / DRAIN_SPEED);
        let draining = draining * (1 << self.underestimates.load(Relaxed).min(4));
        let patience = self.stall_timeout.saturating_add(draining);
        while let Ok(moved) = timeout(patience, progress.changed()).await {
            if moved.is_err() {
                // The last piece has been handed over.
                sleep(patience).await;
                break;
            }
        }
        self.underestimates.fetch_add(1, Relaxed);
    }
}

fn pieces(body: Bytes) -> impl Iterator<Item = Result<Bytes, Infallible>> {
    let starts = (0..body.len()).step_by(PIECE_SIZE);
    starts.map(move |start| Ok(body.slice(start..body.len().min(start + PIECE_SIZE))))
}

/// Those of `object_store`'s settings that decide whether a server can be reached.
pub(super) fn client_options(builder: &AmazonS3Builder) -> ClientOptions {
    use ClientKey::{
        AllowHttp, AllowInvalidCertificates, ConnectTimeout, Http2Only, ProxyCaCertificate,
        ProxyExcludes, ProxyUrl, UserAgent,
    };

    let keys = [
        AllowHttp,
        AllowInvalidCertificates,
        ConnectTimeout,
        Http2Only,
        ProxyCaCertificate,
        ProxyExcludes,
        ProxyUrl,
        UserAgent,
    ];
    let set = keys
        .into_iter()
        .filter_map(|key| Some((key, builder.get_config_value(&AmazonS3ConfigKey::Client(key))?)));
    set.fold(ClientOptions::new(), |options, (key, value)| options.with_config(key, value))
}

/// A client with those settings, for a request that `object_store` does not send itself.
pub(in crate::store) async fn plain_client(
    options: ClientOptions,
    is_secure: bool,
) -> Result<Client> {
    let options = with_proxy(options, is_secure)?;
    unblock(move || {
        client(&options, is_secure).map_err(|cause| invalid("settings", cause.without_url()))
    })
    .await
}

fn client(options: &ClientOptions, is_secure: bool) -> reqwest::Result<Client> {
    let get = |key| options.get_config_value(&key);
    let is_set = |key| get(key).is_some_and(|value| is_on(&value));
    let mut builder = vfs_manifest::client_builder()
        .no_proxy()
        .https_only(!is_set(ClientKey::AllowHttp))
        .danger_accept_invalid_certs(is_set(ClientKey::AllowInvalidCertificates));
    builder = match is_set(ClientKey::Http2Only) {
        true => builder.http2_prior_knowledge(),
        false => builder.http1_only(),
    };
    if let Some(time) =
        get(ClientKey::ConnectTimeout).and_then(|time| humantime::parse_duration(&time).ok())
    {
        builder = builder.connect_timeout(time);
    }
    if let Some(agent) = get(ClientKey::UserAgent) {
        builder = builder.user_agent(agent);
    }
    if let Some(url) = get(ClientKey::ProxyUrl) {
        let exceptions = get(ClientKey::ProxyExcludes).unwrap_or_default();
        builder = builder.proxy(Proxy { url, exceptions }.into_reqwest()?);
    }
    let roots = get(ClientKey::ProxyCaCertificate).map(|pem| Certificate::from_pem(pem.as_bytes()));
    let roots = roots.transpose()?;
    if uses_tls(options, is_secure) {
        builder.tls_certs_merge(roots)
    } else {
        builder.tls_certs_only(roots)
    }
    .build()
}

/// Without TLS a client needs no root certificates, which a slim container may lack.
pub(super) fn uses_tls(options: &ClientOptions, is_secure: bool) -> bool {
    let proxy = options.get_config_value(&ClientKey::ProxyUrl);
    is_secure || proxy.is_some_and(|url| url.starts_with("https:"))
}

fn failed(cause: reqwest::Error) -> HttpError {
    let kind = match &cause {
        cause if cause.is_builder() => HttpErrorKind::Unknown,
        cause if cause.is_connect() => HttpErrorKind::Connect,
        _ => HttpErrorKind::Interrupted,
    };
    HttpError::new(kind, cause.without_url())
}

/// `AWS_PROXY_URL` wins over the usual variables.
pub(super) fn with_proxy(options: ClientOptions, is_secure: bool) -> Result<ClientOptions> {
    if options.get_config_value(&ClientKey::ProxyUrl).is_some() {
        return Ok(options);
    }
    Ok(match Proxy::from_env(is_secure)? {
        Some(proxy) => options.with_proxy_url(proxy.url).with_proxy_excludes(proxy.exceptions),
        None => options,
    })
}

pub(super) fn stalled(after: Duration) -> HttpError {
    let error = Error::new(ErrorKind::Unavailable, "timed out waiting for the server");
    HttpError::new(HttpErrorKind::Timeout, error.with_limit(Limit::time("stall_timeout", after)))
}

pub(super) fn unusable(error: Error) -> HttpError {
    HttpError::new(HttpErrorKind::Unknown, error)
}
