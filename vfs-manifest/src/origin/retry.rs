//! Which failures are worth another try, and when.

use std::error::Error as StdError;
use std::time::{Duration, SystemTime};
use std::{io, iter};

use backon::{BackoffBuilder, ExponentialBuilder};
use reqwest::header::RETRY_AFTER;
use reqwest::{Response, StatusCode};
use tokio::time::{Instant, sleep};
use vfs_core::{Error, ErrorKind, Result};

use super::transport::Reply;

/// The backoff stops doubling here. Jitter adds up to as much again.
const LONGEST_DELAY: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug)]
pub(super) struct RetryPolicy {
    pub(super) max_retries: usize,
    pub(super) max_time: Duration,
    pub(super) first_delay: Duration,
}

impl Default for RetryPolicy {
    fn default() -> Self {
        Self {
            max_retries: 5,
            max_time: Duration::from_secs(40),
            first_delay: Duration::from_millis(100),
        }
    }
}

impl RetryPolicy {
    pub(super) async fn run<T, F>(&self, mut attempt: impl FnMut() -> F) -> Result<T>
    where
        F: Future<Output = Result<T, Failure>>,
    {
        let mut delays = ExponentialBuilder::new()
            .with_min_delay(self.first_delay)
            .with_max_delay(LONGEST_DELAY.max(self.first_delay))
            .with_max_times(self.max_retries)
            .with_jitter()
            .build();
        let (started, mut tries) = (Instant::now(), 0);
        loop {
            tries += 1;
            let (error, asked_delay) = match attempt().await {
                Ok(value) => return Ok(value),
                Err(Failure::Final(error)) => return Err(error),
                Err(Failure::Passing(error, asked_delay)) => (error, asked_delay),
            };
            match delays.next().map(|delay| delay.max(asked_delay)) {
                Some(delay) if started.elapsed().saturating_add(delay) <= self.max_time => {
                    tracing::debug!(tries, ?delay, "trying again: {error:#}");
                    sleep(delay).await;
                }
                _ if tries == 1 => return Err(error),
                _ => return Err(error.context(format_args!("gave up after {tries} tries"))),
            }
        }
    }
}

pub(super) enum Failure {
    Final(Error),
    /// Worth another try, after at least so long.
    Passing(Error, Duration),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Final(error)
    }
}

impl Failure {
    pub(super) fn passing(message: &'static str) -> Self {
        Self::Passing(Error::new(ErrorKind::Unavailable, message), Duration::ZERO)
    }

    pub(super) fn of_transport(message: &'static str, cause: reqwest::Error) -> Self {
        let is_final = cause.is_builder() || cause.is_redirect() || is_refused_handshake(&cause);
        // The URL may be a signed one that the origin redirected to.
        let error = Error::new(ErrorKind::Unavailable, message).with_source(cause.without_url());
        if is_final { Self::Final(error) } else { Self::Passing(error, Duration::ZERO) }
    }

    pub(super) fn of_status(reply: &Reply) -> Self {
        let error = |kind| reply.refusal().into_error(kind);
        match reply.response.status() {
            StatusCode::UNAUTHORIZED | StatusCode::FORBIDDEN => {
                Self::Final(error(ErrorKind::PermissionDenied))
            }
            StatusCode::NOT_IMPLEMENTED => Self::Final(error(ErrorKind::Unavailable)),
            status if status == StatusCode::TOO_MANY_REQUESTS || status.is_server_error() => {
                let delay = retry_after(&reply.response).unwrap_or_default();
                Self::Passing(error(ErrorKind::Unavailable), delay)
            }
            _ => Self::Final(error(ErrorKind::Io)),
        }
    }
}

fn retry_after(reply: &Response) -> Option<Duration> {
    let text = reply.headers().get(RETRY_AFTER)?.to_str().ok()?;
    match text.parse() {
        Ok(seconds) => Some(Duration::from_secs(seconds)),
        Err(_) => httpdate::parse_http_date(text).ok()?.duration_since(SystemTime::now()).ok(),
    }
}

/// A bad certificate stays bad. It arrives as `InvalidData` inside other I/O errors, whose `source`
/// skips the error that they wrap.
fn is_refused_handshake(error: &reqwest::Error) -> bool {
    let mut causes =
        iter::successors(error.source(), |&cause| match cause.downcast_ref::<io::Error>() {
            Some(wrapper) => wrapper.get_ref().map(|inner| inner as &dyn StdError),
            None => cause.source(),
        });
    error.is_connect()
        && causes.any(|cause| {
            cause.downcast_ref().map(io::Error::kind) == Some(io::ErrorKind::InvalidData)
        })
}
