//! Where a store is, and how its deployments are read.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use object_store::ObjectStore;
use vfs_manifest::{Cache, DeploymentOptions, Limits};

use super::location::Location;
use super::requests::Requests;

/// What [`Store::open`](crate::Store::open) opens.
///
/// | From | Store |
/// |---|---|
/// | a path, or text without a scheme | that directory |
/// | `file:///DIR` | that directory |
/// | `s3://BUCKET/PREFIX` | that part of a bucket, with the feature `s3`; see below |
/// | an `Arc<dyn ObjectStore>` | any [`object_store`], which must support `PutMode::Create` |
///
/// An `s3://` store is set up by the `AWS_*` environment variables, such as `AWS_ACCESS_KEY_ID`,
/// `AWS_SECRET_ACCESS_KEY`, `AWS_REGION` and `AWS_ENDPOINT_URL`. It asks an instance's metadata
/// service for credentials only if `AWS_METADATA_ENDPOINT` names it.
#[derive(Clone, Debug)]
pub struct StoreOptions {
    pub(super) location: Location,
    pub(super) create: bool,
    pub(super) cache: Option<Cache>,
    pub(super) limits: Limits,
    pub(super) reading: DeploymentOptions,
    pub(super) requests: Requests,
}

impl StoreOptions {
    fn new(location: Location) -> Self {
        Self {
            location,
            create: false,
            cache: None,
            limits: Limits::default(),
            reading: DeploymentOptions::default(),
            requests: Requests::default(),
        }
    }

    /// Makes a local store's directory if it is missing. By default that is an error.
    #[must_use]
    pub fn with_create(self, create: bool) -> Self {
        Self { create, ..self }
    }

    /// Keeps contents in `cache`, which other stores and origins may share. By default the
    /// deployments of one [`Store`](crate::Store) share one of their own.
    #[must_use]
    pub fn with_cache(self, cache: Cache) -> Self {
        Self { cache: Some(cache), ..self }
    }

    /// See [`DeploymentOptions::with_max_guess_size`].
    #[must_use]
    pub fn with_max_guess_size(self, bytes: u64) -> Self {
        Self { reading: self.reading.with_max_guess_size(bytes), ..self }
    }

    /// Bounds the deployments that are published, read and served.
    #[must_use]
    pub fn with_limits(self, limits: Limits) -> Self {
        Self { limits, ..self }
    }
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

impl fmt::Display for StoreOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.location.fmt(f)
    }
}

impl From<&str> for StoreOptions {
    fn from(location: &str) -> Self {
        Self::new(Location::parse(location))
    }
}

impl From<String> for StoreOptions {
    fn from(location: String) -> Self {
        location.as_str().into()
    }
}

impl From<&String> for StoreOptions {
    fn from(location: &String) -> Self {
        location.as_str().into()
    }
}

impl From<PathBuf> for StoreOptions {
    fn from(directory: PathBuf) -> Self {
        Self::new(Location::Directory(directory))
    }
}

impl From<&PathBuf> for StoreOptions {
    fn from(directory: &PathBuf) -> Self {
        directory.clone().into()
    }
}

impl From<&Path> for StoreOptions {
    fn from(directory: &Path) -> Self {
        directory.to_owned().into()
    }
}

impl From<Arc<dyn ObjectStore>> for StoreOptions {
    fn from(objects: Arc<dyn ObjectStore>) -> Self {
        Self::new(Location::Given(objects))
    }
}

impl<S: ObjectStore> From<Arc<S>> for StoreOptions {
    fn from(objects: Arc<S>) -> Self {
        Self::new(Location::Given(objects))
    }
}
