//! The HTTP beneath the S3 client.
//!
//! `object_store` decides by an error's kind whether to try again, and asks for the rest of an
//! object whose body fails. So most of what is done here is to turn a fault into the error that it
//! acts upon.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use futures_util::{StreamExt, stream};
use http_body_util::BodyExt;
use object_store::ClientOptions;
use object_store::client::{
    HttpClient, HttpConnector, HttpError, HttpErrorKind, HttpRequest, HttpResponse,
    HttpResponseBody, HttpService, ReqwestConnector,
};
use tokio::time::{Instant, timeout};
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result, async_trait};
use vfs_manifest::internal::{Pace, PerRuntime};
use vfs_manifest::reqwest::header::{CONTENT_LENGTH, CONTENT_RANGE, HeaderValue, RANGE};
use vfs_manifest::reqwest::{self, Method, StatusCode};

use super::upload::{Uploads, stalled, unusable, uses_tls, with_proxy};
use super::values::invalid;

/// How long an address that has never answered is tried. It is more likely wrong than restarting.
const STRANGER_TIME: Duration = Duration::from_secs(4);
const STALL_TIMEOUT: Duration = Duration::from_secs(60);
/// The time over which the least speed is demanded of an object, unless a stall timeout is set.
const SPEED_WINDOW: Duration = Duration::from_secs(15);
/// A request with a body of more than this may take long for its size alone.
const MAX_PLAIN_BODY: usize = 16 << 10;

#[derive(Clone, Debug)]
pub(super) struct Connector {
    pub(super) stall_timeout: Option<Duration>,
    pub(super) min_speed: u64,
    pub(super) unsure_deletes: Arc<AtomicU64>,
}

impl Connector {
    fn patience(&self) -> Duration {
        self.stall_timeout.unwrap_or(STALL_TIMEOUT)
    }

    fn pace_of_objects(&self) -> Pace {
        match self.min_speed {
            0 => Pace::new(self.patience(), 0),
            speed => Pace::new(self.stall_timeout.unwrap_or(SPEED_WINDOW), speed),
        }
    }
}

impl HttpConnector for Connector {
    fn connect(&self, options: &ClientOptions) -> object_store::Result<HttpClient> {
        Ok(HttpClient::new(Service {
            settings: self.clone(),
            options: options.clone(),
            clients: Default::default(),
            uploads: Uploads::new(self.patience()),
            first_try: Default::default(),
            has_answered: AtomicBool::new(false),
        }))
    }
}

#[derive(Debug)]
struct Service {
    settings: Connector,
    options: ClientOptions,
    /// For plain HTTP and for HTTPS, which may have different proxies.
    clients: [PerRuntime<HttpClient>; 2],
    uploads: Uploads,
    first_try: std::sync::OnceLock<Instant>,
    has_answered: AtomicBool,
}

#[async_trait]
impl HttpService for Service {
    async fn call(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let (method, path) = (request.method().clone(), request.uri().path().to_owned());
        let range =
            request.headers().get(RANGE).and_then(|range| range.to_str().ok()).map(str::to_owned);
        let query = request.uri().query();
        let is_object = method == Method::GET && query.is_none();
        let is_delete = method == Method::DELETE || query.is_some_and(|query| query == "delete");
        let first_try = *self.first_try.get_or_init(Instant::now);
        let outcome = self.send(request).await;
        if is_delete && is_unsure(&outcome) {
            self.settings.unsure_deletes.fetch_add(1, Relaxed);
        }
        let error = match outcome {
            Ok(response) => {
                self.has_answered.store(true, Relaxed);
                tracing::debug!(range, "{method} {path}: {}", response.status());
                return match is_object && response.status().is_success() {
                    true => Ok(self.stream(response, range.as_deref())),
                    false => self.receive(response).await,
                };
            }
            Err(error) => error,
        };
        tracing::debug!(range, "{method} {path}: {error}");
        let is_stranger = !self.has_answered.load(Relaxed) && first_try.elapsed() > STRANGER_TIME;
        let kind = match error.kind() {
            HttpErrorKind::Connect if is_stranger => HttpErrorKind::Unknown,
            // Every write of a store can be repeated: it is of the same bytes, or conditional.
            HttpErrorKind::Timeout | HttpErrorKind::Interrupted => HttpErrorKind::Request,
            _ => return Err(error),
        };
        Err(HttpError::new(kind, error))
    }
}

impl Service {
    async fn send(&self, request: HttpRequest) -> Result<HttpResponse, HttpError> {
        let is_secure = request.uri().scheme_str() == Some("https");
        if request.body().content_length() > MAX_PLAIN_BODY {
            return self.uploads.send(request, &self.options).await;
        }
        let connect = async {
            let options = with_proxy(self.options.clone(), is_secure)?;
            let needs_roots = uses_tls(&options, is_secure);
            let options =
                if needs_roots { options } else { options.with_no_system_certificates(true) };
            // Building reads the system's certificates from disk.
            let connect = move || ReqwestConnector::default().connect(&options);
            unblock(move || connect().map_err(|cause| invalid("settings", cause))).await
        };
        let client = self.clients[usize::from(is_secure)].get(connect).await.map_err(unusable)?;
        let stall_timeout = self.settings.patience();
        let sent = timeout(stall_timeout, client.execute(request)).await;
        sent.map_err(|_| stalled(stall_timeout))?.map_err(|error| match is_connecting(&error) {
            true => HttpError::new(HttpErrorKind::Connect, error),
            false => error,
        })
    }

    fn stream(&self, response: HttpResponse, asked: Option<&str>) -> HttpResponse {
        let (mut head, body) = response.into_parts();
        let sent = head.headers.get(CONTENT_RANGE).and_then(|range| range.to_str().ok());
        // A 206 may hold less than was asked for. It is passed on as all of that, cut short.
        let completed = asked.zip(sent).and_then(|(asked, sent)| completed(asked, sent));
        if let Some((range, len)) = &completed {
            head.headers.insert(CONTENT_RANGE, range.clone());
            head.headers.insert(CONTENT_LENGTH, (*len).into());
        }
        let body = Self::paced(body, self.settings.pace_of_objects(), completed.is_some());
        HttpResponse::from_parts(head, body)
    }

    /// Takes any reply but an object whole, since the client does not ask again for one that fails
    /// part way. No speed is demanded: S3 sends only blanks while it completes a long upload.
    async fn receive(&self, response: HttpResponse) -> Result<HttpResponse, HttpError> {
        let (head, body) = response.into_parts();
        let body = Self::paced(body, Pace::new(self.settings.patience(), 0), false);
        let text = body.bytes().await.map_err(|cut| HttpError::new(HttpErrorKind::Request, cut))?;
        // S3 has a status of its own for a connection that sat idle.
        if head.status == StatusCode::BAD_REQUEST
            && String::from_utf8_lossy(&text).contains("<Code>RequestTimeout</Code>")
        {
            let error = Error::new(ErrorKind::Unavailable, "the server answered RequestTimeout");
            return Err(HttpError::new(HttpErrorKind::Request, error));
        }
        Ok(HttpResponse::from_parts(head, text.into()))
    }

    fn paced(body: HttpResponseBody, pace: Pace, is_short: bool) -> HttpResponseBody {
        let state = (body.bytes_stream(), pace);
        let pieces = stream::try_unfold(state, move |(mut pieces, mut pace)| async move {
            let cut = |error| HttpError::new(HttpErrorKind::Interrupted, error);
            match pace.wait_for(pieces.next()).await.map_err(cut)?.transpose()? {
                Some(piece) => {
                    pace.count(piece.len());
                    Ok(Some((piece, (pieces, pace))))
                }
                None if is_short => {
                    Err(cut(Error::new(ErrorKind::Unavailable, "the range came in part")))
                }
                None => Ok(None),
            }
        });
        let cut = |error: reqwest::Error| HttpError::new(HttpErrorKind::Interrupted, error);
        HttpResponseBody::new(reqwest::Body::wrap_stream(pieces).map_err(cut))
    }
}

/// Whether the server may have taken a request, and not have finished with it. A 503 is a refusal.
fn is_unsure(outcome: &Result<HttpResponse, HttpError>) -> bool {
    match outcome.as_ref().map(HttpResponse::status) {
        Ok(status) => status.is_server_error() && status != StatusCode::SERVICE_UNAVAILABLE,
        Err(error) => error.kind() != HttpErrorKind::Connect,
    }
}

/// The `Content-Range` and the length of all that was `asked` for, if only its start was `sent`.
fn completed(asked: &str, sent: &str) -> Option<(HeaderValue, u64)> {
    let bounds = |range: &str| {
        let (first, last) = range.split_once('-')?;
        Some((first.parse::<u64>().ok()?, last.parse::<u64>().ok()?))
    };
    let (sent, total) = sent.strip_prefix("bytes ")?.split_once('/')?;
    let ((first, last), sent) = (bounds(asked.strip_prefix("bytes=")?)?, bounds(sent)?);
    let last = last.min(total.parse::<u64>().ok()?.checked_sub(1)?);
    let range = format!("bytes {first}-{last}/{total}").try_into().ok()?;
    (sent.0 == first && (first..last).contains(&sent.1)).then(|| (range, last - first + 1))
}

/// `object_store` calls a connection that timed out a timeout like any other.
fn is_connecting(error: &HttpError) -> bool {
    let cause = std::error::Error::source(error).and_then(|cause| cause.downcast_ref());
    cause.is_some_and(reqwest::Error::is_connect)
}
