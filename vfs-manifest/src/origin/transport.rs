//! One request to an origin: its token, its redirects and its timeouts.

use std::sync::Arc;
use std::time::Duration;

use bytes::Bytes;
use reqwest::header::{AUTHORIZATION, HeaderMap, LOCATION};
use reqwest::redirect::Policy;
use reqwest::{Client, ClientBuilder, Response};
use tokio::sync::{OnceCell, Semaphore};
use tokio::time::timeout;
use url::Url;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};

use super::OriginOptions;
use super::credentials::Credentials;
use super::refusal::Refusal;
use super::retry::{Failure, RetryPolicy};
use crate::protocol::MAX_CONFIG_SIZE;
use crate::stats::Counters;

const MAX_REDIRECTS: usize = 10;

/// The start of a client for [`OriginOptions::with_client`].
///
/// It follows no redirect and decodes no body, because the origin client does both with more care,
/// and it has room for the header that holds an isolate's config.
pub fn client_builder() -> ClientBuilder {
    Client::builder()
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
    /// Made on first use. Plain HTTP has its own, which works on a host without root certificates.
    http: OnceCell<Client>,
    https: OnceCell<Client>,
    credentials: Credentials,
    deployment_id: String,
    connect_timeout: Duration,
    stall_timeout: Duration,
    retry: RetryPolicy,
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
            http: OnceCell::new_with(options.client.clone()),
            https: OnceCell::new_with(options.client.clone()),
            credentials: options.credentials.clone(),
            deployment_id: deployment_id.to_owned(),
            connect_timeout: options.connect_timeout,
            stall_timeout: options.stall_timeout,
            retry: options.retry,
            slots: Semaphore::new(options.max_requests.clamp(1, Semaphore::MAX_PERMITS)),
            counters,
        })
    }

    /// Runs `attempt`, which both sends a request and reads its reply, until it works or is given
    /// up.
    pub(super) async fn with_retries<T, F>(&self, attempt: impl FnMut() -> F) -> Result<T>
    where
        F: Future<Output = Result<T, Failure>>,
    {
        // The slot is kept through the backoff, so that a struggling origin gets fewer requests.
        let _slot = self.slots.acquire().await;
        let outcome = self.retry.run(attempt).await;
        outcome.map_err(|error| match (error.kind(), &self.credentials, Refusal::behind(&error)) {
            (ErrorKind::PermissionDenied, Credentials::None, Some(refusal)) => {
                Error::new(error.kind(), format!("{error}, and no secret or token was given"))
                    .with_source(refusal.clone())
            }
            _ => error,
        })
    }

    /// Sends a GET and follows its redirects, and gives the last reply whatever its status.
    pub(super) async fn get(&self, start: &Url, mut headers: HeaderMap) -> Result<Reply, Failure> {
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
                    stall_timeout: self.stall_timeout,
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
        let request = self.client(url).await?.get(url.clone()).headers(headers);
        self.counters.requests.add(1);
        match timeout(self.stall_timeout, request.send()).await {
            Ok(Ok(response)) => Ok(response),
            Ok(Err(cause)) if cause.is_connect() => {
                Err(Failure::of_transport("cannot connect to the origin", cause))
            }
            Ok(Err(cause)) => Err(Failure::of_transport("the request to the origin failed", cause)),
            Err(_) => Err(Failure::passing("timed out waiting for the origin to answer")),
        }
    }

    async fn client(&self, url: &Url) -> Result<&Client> {
        let is_secure = url.scheme() == "https";
        let build = || {
            let builder = client_builder().connect_timeout(self.connect_timeout);
            let builder = if is_secure { builder } else { builder.tls_certs_only([]) };
            // Building reads the system's certificates from disk.
            unblock(|| {
                let failed = Error::new(ErrorKind::Io, "cannot set up the HTTP client");
                builder.build().map_err(|cause| failed.with_source(cause))
            })
        };
        if is_secure { &self.https } else { &self.http }.get_or_try_init(build).await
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

/// A reply whose body is still to be read.
pub(super) struct Reply {
    pub(super) response: Response,
    refusal: Option<Refusal>,
    stall_timeout: Duration,
    counters: Arc<Counters>,
}

impl Reply {
    /// The status as the cause of a failure, with what the origin said about it.
    pub(super) fn refusal(&self) -> Refusal {
        self.refusal.clone().unwrap_or_else(|| Refusal::unexplained(self.response.status()))
    }

    pub(super) fn header(&self, name: impl reqwest::header::AsHeaderName) -> Option<&[u8]> {
        self.response.headers().get(name).map(|value| value.as_bytes())
    }

    /// The next piece of the body, or `None` at its end. Dropping the future loses nothing.
    pub(super) async fn next_piece(&mut self) -> Result<Option<Bytes>, Failure> {
        let piece = timeout(self.stall_timeout, self.response.chunk())
            .await
            .map_err(|_| Failure::passing("timed out: the origin's reply stalled"))?
            .map_err(|cause| Failure::of_transport(CUT_SHORT, cause))?;
        Ok(piece.inspect(|piece| self.counters.bytes_fetched.add(piece.len() as u64)))
    }

    /// The whole body, or `None` as soon as it is known to have more than `limit` bytes.
    pub(super) async fn body_up_to(&mut self, limit: u64) -> Result<Option<Vec<u8>>, Failure> {
        let announced = self.response.content_length();
        if announced.is_some_and(|len| len > limit) {
            return Ok(None);
        }
        // The length is only a claim, so beyond a chunk's worth the buffer grows as bytes arrive.
        let mut body =
            Vec::with_capacity(announced.unwrap_or(0).min(crate::blob::MAX_CHUNK_SIZE) as usize);
        while let Some(piece) = self.next_piece().await? {
            if (body.len() + piece.len()) as u64 > limit {
                return Ok(None);
            }
            body.extend_from_slice(&piece);
        }
        // The cache counts lengths, so spare capacity would be memory that it does not know of.
        body.shrink_to_fit();
        Ok(Some(body))
    }
}

pub(super) const CUT_SHORT: &str = "the origin's reply was cut short";
