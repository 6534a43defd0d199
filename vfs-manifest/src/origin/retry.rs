//! Which failures are worth another try, and when.

use std::error::Error as StdError;
use std::time::Duration;
use std::{io, iter};

use backon::{BackoffBuilder, ExponentialBackoff, ExponentialBuilder};
use tokio::time::{Instant, sleep};
use vfs_core::{Error, ErrorKind, Limit, Result};

/// The backoff stops doubling here. Jitter adds up to as much again.
const LONGEST_DELAY: Duration = Duration::from_secs(2);
/// How often anything but an outage is tried again, unless an option says otherwise.
const DEFAULT_RETRIES: usize = 5;
/// How long an address that has never answered is tried. It is more likely wrong than restarting.
const STRANGER_TIME: Duration = Duration::from_secs(8);
/// A try that brings this much before it fails is progress, and the count and the time start anew.
const PROGRESS: u64 = 16 << 10;

#[derive(Clone, Copy, Debug)]
pub(super) struct RetryPolicy {
    pub(super) max_retries: Option<usize>,
    pub(super) max_time: Duration,
    pub(super) first_delay: Duration,
}

impl Default for RetryPolicy {
    fn default() -> Self {
        Self {
            max_retries: None,
            max_time: Duration::from_secs(40),
            first_delay: Duration::from_millis(100),
        }
    }
}

/// The tries of one request.
pub(super) struct Backoff {
    policy: RetryPolicy,
    delays: ExponentialBackoff,
    started: Instant,
    tries: usize,
    /// The failures that count against the number of retries.
    strikes: usize,
    received: u64,
}

impl Backoff {
    pub(super) fn new(policy: RetryPolicy) -> Self {
        let delays = ExponentialBuilder::new()
            .with_min_delay(policy.first_delay)
            .with_max_delay(LONGEST_DELAY.max(policy.first_delay))
            .without_max_times()
            .with_jitter()
            .build();
        Self { policy, delays, started: Instant::now(), tries: 0, strikes: 0, received: 0 }
    }

    /// Waits until the next try is due, or gives up. All tries so far have `received` so much, and
    /// the origin `has_answered` some request before, or never.
    pub(super) async fn wait_after(
        &mut self,
        failure: Failure,
        received: u64,
        has_answered: bool,
    ) -> Result<()> {
        let RetryPolicy { max_retries, max_time, .. } = self.policy;
        if max_retries.is_none() && received >= self.received + PROGRESS {
            *self = Self { tries: self.tries, received, ..Self::new(self.policy) };
        }
        let (error, asked_delay, is_outage, is_stranger) = match failure {
            Failure::Final(error) => return Err(error),
            Failure::Passing(error, delay) => (error, delay, false, false),
            Failure::Outage(error, delay) => (error, delay, true, false),
            Failure::Unreachable(error) => (error, Duration::ZERO, has_answered, !has_answered),
        };
        self.tries += 1;
        self.strikes += usize::from(!is_outage || max_retries.is_some());
        let delay = self.delays.next().unwrap_or_default().max(asked_delay);
        let (due, retries) =
            (self.started.elapsed().saturating_add(delay), max_retries.unwrap_or(DEFAULT_RETRIES));
        let limit = if due > max_time {
            Limit::time("max_retry_time", max_time)
        } else if self.strikes > retries
            || (is_stranger && max_retries.is_none() && due > STRANGER_TIME)
        {
            Limit::count("max_retries", retries as u64, "retries")
        } else {
            tracing::debug!("trying again in {delay:.1?}: {error:#}");
            sleep(delay).await;
            return Ok(());
        };
        // A timeout of its own says more.
        let error = if error.limit().is_some() { error } else { error.with_limit(limit) };
        Err(match self.tries {
            1 => error,
            tries => error.context(format_args!("gave up after {tries} tries")),
        })
    }
}

pub(super) enum Failure {
    Final(Error),
    /// Worth another try, after at least so long.
    Passing(Error, Duration),
    /// Likewise, and known to take a while, as a restart does. So it is tried until time is up.
    Outage(Error, Duration),
    /// No connection, which is an outage if there has been one before.
    Unreachable(Error),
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

    pub(super) fn timed_out(error: Error) -> Self {
        Self::Passing(error, Duration::ZERO)
    }

    pub(super) fn of_transport(message: &'static str, cause: reqwest::Error) -> Self {
        let is_final = cause.is_builder() || cause.is_redirect() || is_refused_handshake(&cause);
        let is_connect = cause.is_connect();
        // The URL may be a signed one that the origin redirected to.
        let error = Error::new(ErrorKind::Unavailable, message).with_source(cause.without_url());
        match (is_final, is_connect) {
            (true, _) => Self::Final(error),
            (_, true) => Self::Unreachable(error),
            _ => Self::Passing(error, Duration::ZERO),
        }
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
