//! One request to an origin: its token, its redirects and its timeouts.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use reqwest::header::{
    AUTHORIZATION, CACHE_CONTROL, HeaderMap, HeaderValue, LOCATION, PRAGMA, RANGE,
};
use reqwest::redirect::Policy;
use reqwest::{Client, ClientBuilder, Response};
use tokio::sync::{Semaphore, SemaphorePermit};
use tokio::time::timeout;
use url::Url;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Limit, Result};

use super::OriginOptions;
use super::credentials::Credentials;
use super::refusal::Refusal;
use super::reply::Reply;
use super::retry::{Backoff, Failure, RetryPolicy};
use crate::fetch::Ask;
use crate::pace::Pace;
use crate::protocol::MAX_CONFIG_SIZE;
use crate::proxy::{self, Proxy};
use crate::stats::Counters;
use crate::sync::PerRuntime;

const MAX_REDIRECTS: usize = 10;

/// The start of a client for [`OriginOptions::with_client`].
///
/// It follows no redirect and decodes no body, because the origin client does both with more care,
/// and it has room for the header that holds an isolate's config.
pub fn client_builder() -> ClientBuilder {
    let builder = Client::builder();
    if proxy::is_turned_off() { builder.no_proxy() } else { builder }
        .user_agent(concat!(env!("CARGO_PKG_NAME"), "/", env!("CARGO_PKG_VERSION")))
        .redirect(Policy::none())
        .no_gzip()
        .no_brotli()
        .no_zstd()
        .no_deflate()
        // HTTP/2's Huffman code can make a header more than twice as long.
        .http2_max_header_list_size(4 * MAX_CONFIG_SIZE)
        // A reply that nobody reads for now keeps its stream's share of the connection's window,
        // and a few of those would use up the default one.
        .http2_initial_connection_window_size(1 << 30)
        // A connection that died without a word would otherwise take every retry down with it.
        .http2_keep_alive_interval(Duration::from_secs(5))
        .http2_keep_alive_timeout(Duration::from_secs(10))
}

pub(super) struct Transport {
    given: Option<Client>,
    /// Made on first use. Plain HTTP has its own, which works on a host without root certificates.
    http: PerRuntime<Client>,
    https: PerRuntime<Client>,
    credentials: Credentials,
    deployment_id: String,
    connect_timeout: Duration,
    stall_timeout: Duration,
    pub(super) pace: Pace,
    retry: RetryPolicy,
    has_answered: AtomicBool,
    slots: Semaphore,
    counters: Arc<Counters>,
}

impl Transport {
    pub(super) fn new(
        options: &OriginOptions,
        deployment_id: &str,
        counters: Arc<Counters>,
    ) -> Result<Self> {
        options.credentials.authorization(deployment_id)?;
        Ok(Self {
            given: options.client.clone(),
            http: PerRuntime::default(),
            https: PerRuntime::default(),
            credentials: options.credentials.clone(),
            deployment_id: deployment_id.to_owned(),
            connect_timeout: options.connect_timeout,
            stall_timeout: options.stall_timeout,
            pace: Pace::new(options.stall_timeout, options.min_speed),
            retry: options.retry,
            has_answered: AtomicBool::new(false),
            slots: Semaphore::new(options.max_requests.clamp(1, Semaphore::MAX_PERMITS)),
            counters,
        })
    }

    /// Waits for a request's turn. The slot is kept through the backoff, so that a struggling origin
    /// gets fewer requests.
    pub(super) async fn tries(&self, ask: Ask) -> Tries<'_> {
        let _slot = self.slots.acquire().await.ok();
        Tries { transport: self, backoff: self.backoff(ask), _slot }
    }

    pub(super) fn backoff(&self, ask: Ask) -> Backoff {
        let once = RetryPolicy { max_retries: Some(0), ..self.retry };
        Backoff::new(if ask == Ask::Ahead { once } else { self.retry })
    }

    pub(super) fn has_answered(&self) -> bool {
        self.has_answered.load(Relaxed)
    }

    /// Sends a GET and follows its redirects, and gives the last reply whatever its status.
    pub(super) async fn get(
        &self,
        start: &Url,
        mut headers: HeaderMap,
        ask: Ask,
    ) -> Result<Reply, Failure> {
        if ask == Ask::Afresh {
            headers.extend(
                [CACHE_CONTROL, PRAGMA].map(|name| (name, HeaderValue::from_static("no-cache"))),
            );
        }
        if let Some(authorization) = self.credentials.authorization(&self.deployment_id)? {
            headers.insert(AUTHORIZATION, authorization);
        }
        let mut url = start.clone();
        for _ in 0..=MAX_REDIRECTS {
            let mut response = self.send(&url, headers.clone()).await?;
            let Some(next) = redirect_target(&url, &response)? else {
                return Ok(Reply {
                    refusal: Refusal::read(&mut response, &headers).await,
                    response,
                    pace: self.pace,
                    counters: self.counters.clone(),
                });
            };
            // reqwest compares each hop with the one before, and so gives the token back to a host
            // that redirects to itself. Here it is gone for good.
            if next.origin() != start.origin() {
                headers.remove(AUTHORIZATION);
            }
            url = next;
        }
        Err(Error::new(
            ErrorKind::Io,
            format!("the origin redirected more than {MAX_REDIRECTS} times"),
        )
        .into())
    }

    async fn send(&self, url: &Url, headers: HeaderMap) -> Result<Response, Failure> {
        let range = headers.get(RANGE).and_then(|range| range.to_str().ok()).map(str::to_owned);
        let request = self.client(url).await?.get(url.clone()).headers(headers);
        self.counters.requests.add(1);
        let timed_out = |message, option, time| {
            Error::new(ErrorKind::Unavailable, message).with_limit(Limit::time(option, time))
        };
        match timeout(self.stall_timeout, request.send()).await {
            Ok(Ok(response)) => {
                self.has_answered.store(true, Relaxed);
                // The query may hold a signature. The span names the blob.
                tracing::debug!(range, "GET {}: {}", url.path(), response.status());
                Ok(response)
            }
            Ok(Err(cause)) if cause.is_connect() && cause.is_timeout() => {
                let message = "cannot connect to the origin: timed out";
                Err(Failure::Unreachable(timed_out(
                    message,
                    "connect_timeout",
                    self.connect_timeout,
                )))
            }
            Ok(Err(cause)) if cause.is_connect() => {
                Err(Failure::of_transport("cannot connect to the origin", cause))
            }
            Ok(Err(cause)) => Err(Failure::of_transport("the request to the origin failed", cause)),
            Err(_) => {
                let message = "timed out waiting for the origin to answer";
                Err(Failure::timed_out(timed_out(message, "stall_timeout", self.stall_timeout)))
            }
        }
    }

    async fn client(&self, url: &Url) -> Result<Client> {
        if let Some(client) = &self.given {
            return Ok(client.clone());
        }
        let is_secure = url.scheme() == "https";
        let build = async {
            let builder = client_builder().no_proxy().connect_timeout(self.connect_timeout);
            // Building reads the system's certificates from disk.
            unblock(move || {
                let failed = Error::new(ErrorKind::Io, "cannot set up the HTTP client");
                let proxy = Proxy::from_env(is_secure)?;
                let uses_tls = is_secure
                    || proxy.as_ref().is_some_and(|proxy| proxy.url.starts_with("https:"));
                let builder = if uses_tls { builder } else { builder.tls_certs_only([]) };
                let proxy = proxy.map(Proxy::into_reqwest).transpose();
                let builder =
                    proxy.map(|proxy| proxy.into_iter().fold(builder, ClientBuilder::proxy));
                let client = builder.and_then(ClientBuilder::build);
                client.map_err(|cause| failed.with_source(cause.without_url()))
            })
            .await
        };
        if is_secure { &self.https } else { &self.http }.get(build).await
    }
}

/// The tries of one request, which holds a slot for as long as they go on.
pub(super) struct Tries<'a> {
    transport: &'a Transport,
    backoff: Backoff,
    _slot: Option<SemaphorePermit<'a>>,
}

impl Tries<'_> {
    /// Waits until the next try is due, or gives up. All tries so far have `received` so much.
    pub(super) async fn wait_after(&mut self, failure: Failure, received: usize) -> Result<()> {
        let (has_answered, credentials) =
            (self.transport.has_answered(), &self.transport.credentials);
        let waited = self.backoff.wait_after(failure, received as u64, has_answered);
        waited.await.map_err(|error| match (error.kind(), credentials, Refusal::behind(&error)) {
            (ErrorKind::PermissionDenied, Credentials::None, Some(refusal)) => {
                Error::new(error.kind(), format!("{error}, and no secret or token was given"))
                    .with_source(refusal.clone())
            }
            _ => error,
        })
    }
}

fn redirect_target(from: &Url, response: &Response) -> Result<Option<Url>> {
    if !matches!(response.status().as_u16(), 301..=303 | 307 | 308) {
        return Ok(None);
    }
    let location =
        response.headers().get(LOCATION).and_then(|value| str::from_utf8(value.as_bytes()).ok());
    match location.and_then(|location| from.join(location).ok()) {
        Some(next) if next.scheme() == "https" || next.scheme() == from.scheme() => Ok(Some(next)),
        Some(_) => {
            Err(Error::new(ErrorKind::Io, "the origin redirected to a URL that is not HTTPS"))
        }
        None => Err(Error::new(ErrorKind::Io, "the origin redirected without a valid Location")),
    }
}
