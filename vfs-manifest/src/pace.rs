//! How slowly a reply may come.

use std::time::Duration;

use tokio::time::{Instant, timeout};
use vfs_core::{Error, ErrorKind, Limit, Result};

/// The least speed, in bytes a second, unless an option says otherwise.
pub const DEFAULT_MIN_SPEED: u64 = 1 << 10;

/// Demands that each `patience` of waiting brings its share of bytes. The time in which the reader
/// does not ask for more does not count.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    patience: Duration,
    share: u64,
    waited: Duration,
    received: u64,
}

impl Pace {
    /// With a `min_speed` of 0, only silence counts.
    pub fn new(patience: Duration, min_speed: u64) -> Self {
        let share = (min_speed as f64 * patience.as_secs_f64()) as u64;
        Self { patience, share: share.max(1), waited: Duration::ZERO, received: 0 }
    }

    /// Waits for `work`, but no longer than the patience that is left.
    pub async fn wait_for<T>(&mut self, work: impl Future<Output = T>) -> Result<T> {
        let started = Instant::now();
        let outcome = timeout(self.patience.saturating_sub(self.waited), work).await;
        self.waited += started.elapsed();
        outcome.map_err(|_| {
            let message = match self.received {
                0 => "timed out: the reply stalled",
                _ => "timed out: the reply stalled, or came below the least speed",
            };
            let limit = Limit::time("stall_timeout", self.patience);
            Error::new(ErrorKind::Unavailable, message).with_limit(limit)
        })
    }

    /// Counts bytes that have come.
    pub fn count(&mut self, bytes: usize) {
        self.received += bytes as u64;
        if self.received >= self.share {
            (self.waited, self.received) = (Duration::ZERO, 0);
        }
    }
}
