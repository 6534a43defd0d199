//! The settings of the origin client.

use std::fmt;
use std::time::Duration;

use vfs_core::{Limit, Result};

use super::address::Address;
use super::credentials::Credentials;
use super::retry::RetryPolicy;
use crate::fetch::DEFAULT_MAX_REQUESTS;
use crate::pace::DEFAULT_MIN_SPEED;
use crate::protocol::{BLOB_PARAMETER, DEPLOYMENT_PARAMETER, LAYER_PARAMETER};
use crate::{Cache, DeploymentOptions, Limits};

/// Which deployment to read from which origin, and how.
///
/// It is made from a URL such as `https://origin.example/v0/?deployment_id=ID`. Neither `Display`
/// nor `Debug` shows a secret, a token, or a password in the URL.
#[derive(Clone)]
pub struct OriginOptions {
    pub(super) url: String,
    pub(super) credentials: Credentials,
    pub(super) client: Option<reqwest::Client>,
    pub(super) deployment: DeploymentOptions,
    pub(super) limits: Limits,
    pub(super) max_layer_size: Limit,
    pub(super) max_requests: usize,
    pub(super) connect_timeout: Duration,
    pub(super) stall_timeout: Duration,
    pub(super) min_speed: u64,
    pub(super) retry: RetryPolicy,
    pub(super) deployment_parameter: String,
    pub(super) blob_parameter: String,
    pub(super) layer_parameter: String,
}

impl OriginOptions {
    /// Signs a short-lived HS256 token for each request with the secret that the origin shares.
    #[must_use]
    pub fn with_secret(self, secret: impl AsRef<[u8]>) -> Self {
        Self { credentials: Credentials::Secret(secret.as_ref().to_vec()), ..self }
    }

    /// Sends a token that someone else made, in place of signing one.
    #[must_use]
    pub fn with_bearer_token(self, token: impl Into<String>) -> Self {
        Self { credentials: Credentials::Token(token.into()), ..self }
    }

    /// Uses a cache that others may share. By default a deployment has 128 MiB of memory to itself.
    #[must_use]
    pub fn with_cache(self, cache: Cache) -> Self {
        Self { deployment: self.deployment.with_cache(cache), ..self }
    }

    /// See [`DeploymentOptions::with_verification`].
    #[must_use]
    pub fn with_verification(self, verification: bool) -> Self {
        Self { deployment: self.deployment.with_verification(verification), ..self }
    }

    /// See [`DeploymentOptions::with_max_guess_size`].
    #[must_use]
    pub fn with_max_guess_size(self, bytes: u64) -> Self {
        Self { deployment: self.deployment.with_max_guess_size(bytes), ..self }
    }

    /// Sends requests through `client`: for private certificates, a proxy, or one pool of
    /// connections for many deployments. The connect timeout is then the client's own.
    ///
    /// Build it from [`client_builder`](crate::client_builder). A client that follows redirects
    /// itself also decides by itself who gets to see the token.
    #[must_use]
    pub fn with_client(self, client: reqwest::Client) -> Self {
        Self { client: Some(client), ..self }
    }

    /// Bounds the manifest and what it lists.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }

    /// Bounds each of an isolate's layers, after decompression. The default is 256 MiB.
    #[must_use]
    pub fn with_max_layer_size(self, bytes: u64) -> Self {
        Self { max_layer_size: self.max_layer_size.with_max(bytes), ..self }
    }

    /// Bounds how many requests are under way at once. The default is 32, and the least is 1.
    #[must_use]
    pub fn with_max_concurrent_requests(self, count: usize) -> Self {
        Self { max_requests: count, ..self }
    }

    /// Bounds the making of a connection. The default is 10 seconds.
    #[must_use]
    pub fn with_connect_timeout(self, timeout: Duration) -> Self {
        Self { connect_timeout: timeout, ..self }
    }

    /// Bounds the wait for a reply to begin, and each silence in its body. The default is 15
    /// seconds.
    #[must_use]
    pub fn with_stall_timeout(self, timeout: Duration) -> Self {
        Self { stall_timeout: timeout, ..self }
    }

    /// Gives up a reply that brings fewer bytes a second than this, over the time of the stall
    /// timeout, and asks for its rest again. The default is 1 KiB, and 0 leaves only silence to count.
    #[must_use]
    pub fn with_min_speed(self, bytes_per_second: u64) -> Self {
        Self { min_speed: bytes_per_second, ..self }
    }

    /// Bounds how often a failed request is sent again. By default that is 5 times without progress,
    /// and an outage is waited out until the [time for retries](Self::with_max_retry_time) is up.
    #[must_use]
    pub fn with_max_retries(self, count: usize) -> Self {
        Self { retry: RetryPolicy { max_retries: Some(count), ..self.retry }, ..self }
    }

    /// Starts no retry later than this after the first try. The default is 40 seconds.
    #[must_use]
    pub fn with_max_retry_time(self, time: Duration) -> Self {
        Self { retry: RetryPolicy { max_time: time, ..self.retry }, ..self }
    }

    /// Sets the least wait before the first retry, which then doubles. The default is 100 ms.
    #[must_use]
    pub fn with_retry_delay(self, delay: Duration) -> Self {
        Self { retry: RetryPolicy { first_delay: delay, ..self.retry }, ..self }
    }

    /// Renames the query parameter `deployment_id`, in requests and in the URL of these options.
    #[must_use]
    pub fn with_deployment_parameter(self, name: impl Into<String>) -> Self {
        Self { deployment_parameter: name.into(), ..self }
    }

    /// Renames the query parameter `hash`.
    #[must_use]
    pub fn with_blob_parameter(self, name: impl Into<String>) -> Self {
        Self { blob_parameter: name.into(), ..self }
    }

    /// Renames the query parameter `layer_id`.
    #[must_use]
    pub fn with_layer_parameter(self, name: impl Into<String>) -> Self {
        Self { layer_parameter: name.into(), ..self }
    }

    pub(super) fn address(&self) -> Result<Address> {
        Address::parse(&self.url, &self.deployment_parameter)
    }
}

impl From<String> for OriginOptions {
    fn from(url: String) -> Self {
        Self {
            url,
            credentials: Credentials::None,
            client: None,
            deployment: DeploymentOptions::default(),
            limits: Limits::default(),
            max_layer_size: Limit::bytes("max_layer_size", 256 << 20),
            max_requests: DEFAULT_MAX_REQUESTS,
            connect_timeout: Duration::from_secs(10),
            stall_timeout: Duration::from_secs(15),
            min_speed: DEFAULT_MIN_SPEED,
            retry: RetryPolicy::default(),
            deployment_parameter: DEPLOYMENT_PARAMETER.into(),
            blob_parameter: BLOB_PARAMETER.into(),
            layer_parameter: LAYER_PARAMETER.into(),
        }
    }
}

impl From<&str> for OriginOptions {
    fn from(url: &str) -> Self {
        url.to_owned().into()
    }
}

impl From<&String> for OriginOptions {
    fn from(url: &String) -> Self {
        url.clone().into()
    }
}

impl fmt::Display for OriginOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.address() {
            Ok(address) => address.fmt(f),
            Err(_) => f.write_str("an origin"),
        }
    }
}

impl fmt::Debug for OriginOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OriginOptions")
            .field("url", &self.to_string())
            .field("credentials", &self.credentials)
            .field("deployment", &self.deployment)
            .field("limits", &self.limits)
            .field("retry", &self.retry)
            .finish_non_exhaustive()
    }
}
