//! Where a store is, and how its deployments are read.

use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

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
