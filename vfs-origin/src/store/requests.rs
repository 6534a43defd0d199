//! How long an S3 store's requests may take, and how often they are tried.

use std::time::Duration;

use super::StoreOptions;

/// What is not set here is left to the `AWS_*` variables, and then to the defaults.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(not(feature = "s3"), allow(dead_code))]
pub(super) struct Requests {
    pub(super) connect_timeout: Option<Duration>,
    pub(super) stall_timeout: Option<Duration>,
    pub(super) min_speed: Option<u64>,
    pub(super) max_retries: Option<usize>,
    pub(super) max_retry_time: Option<Duration>,
}

/// These apply to a store at an `s3://` URL.
impl StoreOptions {
    /// Bounds the making of a connection. The default is `AWS_CONNECT_TIMEOUT`, or 5 seconds.
    #[must_use]
    pub fn with_connect_timeout(mut self, timeout: Duration) -> Self {
        self.requests.connect_timeout = Some(timeout);
        self
    }

    /// Bounds each silence of the server, however long a transfer takes. The default is
    /// `AWS_READ_TIMEOUT`, or 60 seconds.
    #[must_use]
    pub fn with_stall_timeout(mut self, timeout: Duration) -> Self {
        self.requests.stall_timeout = Some(timeout);
        self
    }

    /// Gives up a reply that brings fewer bytes a second than this, and asks for its rest again.
    /// The default is 1 KiB, and 0 leaves only silence to count.
    #[must_use]
    pub fn with_min_speed(mut self, bytes_per_second: u64) -> Self {
        self.requests.min_speed = Some(bytes_per_second);
        self
    }

    /// Bounds how often a failed request is sent again. The default is 40, which outlasts a restart.
    #[must_use]
    pub fn with_max_retries(mut self, count: usize) -> Self {
        self.requests.max_retries = Some(count);
        self
    }

    /// Starts no retry later than this after the first try. The default is 3 minutes.
    #[must_use]
    pub fn with_max_retry_time(mut self, time: Duration) -> Self {
        self.requests.max_retry_time = Some(time);
        self
    }
}
