//! How long an S3 store's requests may take, and how often they are tried.

use std::time::Duration;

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
