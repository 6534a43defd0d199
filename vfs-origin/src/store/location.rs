//! From a directory's name or a URL to an object store.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::{fmt, fs};

use object_store::ObjectStore;
use object_store::local::LocalFileSystem;
use url::Url;
use vfs_core::{Error, ErrorKind, Result};

use super::requests::Requests;

#[derive(Clone)]
pub(super) enum Location {
    Directory(PathBuf),
    Bucket(Url),
    Given(Arc<dyn ObjectStore>),
    /// Making options cannot fail, so the complaint waits until they are used.
    Invalid {
        shown: String,
        fault: &'static str,
    },
}

/// An object store, and what tells it from every other in a shared cache.
pub(super) struct Connection {
    pub(super) objects: Arc<dyn ObjectStore>,
    pub(super) identity: String,
    #[cfg(feature = "s3")]
    pub(super) uploads: Option<Arc<super::uploads::Uploads>>,
    pub(super) unsure_deletes: Arc<AtomicU64>,
}

impl Connection {
    pub(super) fn new(identity: String, objects: Arc<dyn ObjectStore>) -> Self {
        Self {
            objects,
            identity,
            #[cfg(feature = "s3")]
            uploads: None,
            unsure_deletes: Arc::default(),
        }
    }
}

impl Location {
    pub(super) fn parse(text: &str) -> Self {
        let is_scheme = |scheme: &str| {
            scheme.len() > 1
                && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'+')
        };
        match text.split_once("://") {
            Some((scheme, rest)) if is_scheme(scheme) => {
                Self::from_url(text).unwrap_or_else(|fault| {
                    // Credentials and queries may be secret.
                    let rest =
                        rest.rsplit('@').next().and_then(|rest| rest.split(['?', '#']).next());
                    Self::Invalid {
                        shown: format!("{scheme}://{}", rest.unwrap_or_default()),
                        fault,
                    }
                })
            }
            _ => Self::Directory(text.into()),
        }
    }

    fn from_url(text: &str) -> Result<Self, &'static str> {
        let url = Url::parse(text).map_err(|_| "the URL is malformed")?;
        match url.scheme() {
            "file" | "s3" if url.query().is_some() || url.fragment().is_some() => {
                Err("a store's URL has no `?` or `#` part")
            }
            "file" => url.to_file_path().map(Self::Directory).map_err(|()| "expected file:///DIR"),
            "s3" if !url.username().is_empty() || url.password().is_some() => {
                Err("credentials belong in AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
            }
            "s3" if url.port().is_some() => Err("a server's address belongs in AWS_ENDPOINT_URL"),
            "s3" if !url.host_str().is_some_and(is_bucket_name) => {
                Err("expected s3://BUCKET/PREFIX")
            }
            "s3" => Ok(Self::Bucket(url)),
            _ => Err("expected a directory, file:///DIR or s3://BUCKET/PREFIX"),
        }
    }

    /// Blocks on the disk.
    #[cfg_attr(not(feature = "s3"), expect(unused_variables))]
    pub(super) fn connect(&self, create: bool, requests: Requests) -> Result<Connection> {
        match self {
            // As from a variable that is not set. It must not mean the working directory.
            Self::Directory(directory) if directory.as_os_str().is_empty() => {
                Err(Error::new(ErrorKind::InvalidInput, "the location is empty"))
            }
            Self::Directory(directory) => connect_to_directory(directory, create),
            #[cfg(feature = "s3")]
            Self::Bucket(url) => super::s3::connect(url, requests),
            #[cfg(not(feature = "s3"))]
            Self::Bucket(_) => Err(Error::new(ErrorKind::Unsupported, "S3 needs the feature `s3`")),
            Self::Given(objects) => {
                // Its name proves nothing, since every in-memory store has the same one.
                let identity = format!("{objects} {:032x}", fastrand::u128(..));
                Ok(Connection::new(identity, objects.clone()))
            }
            Self::Invalid { fault, .. } => Err(Error::new(ErrorKind::InvalidInput, *fault)),
        }
    }
}

/// Laxer than Amazon's rules, as other servers are.
fn is_bucket_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte))
}

fn connect_to_directory(directory: &Path, create: bool) -> Result<Connection> {
    if create && !directory.exists() {
        fs::create_dir_all(directory)?;
    }
    if !fs::metadata(directory)?.is_dir() {
        return Err(ErrorKind::NotADirectory.into());
    }
    let objects = LocalFileSystem::new_with_prefix(directory).map_err(|cause| {
        Error::new(ErrorKind::InvalidInput, "the directory cannot hold a store").with_source(cause)
    })?;
    // Unsynced, a manifest could outlive a power cut that its blobs do not.
    let objects = objects.with_fsync(true);
    Ok(Connection::new(objects.to_string(), Arc::new(objects)))
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Directory(directory) => directory.display().fmt(f),
            Self::Bucket(url) => url.fmt(f),
            Self::Given(objects) => fmt::Display::fmt(objects, f),
            Self::Invalid { shown, .. } => shown.fmt(f),
        }
    }
}

/// An object store's own `Debug` may show its credentials or its contents.
impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.to_string())
    }
}
