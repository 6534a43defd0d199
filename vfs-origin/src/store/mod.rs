//! Opening a store, and reading deployments straight from it.

mod file;
mod location;
mod options;
mod requests;
#[cfg(feature = "s3")]
mod s3;
mod source;
#[cfg(feature = "s3")]
mod uploads;

use std::fmt;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use futures_util::future::join;
use object_store::ObjectMeta;
use object_store::path::Path as Key;
use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, Result};
use vfs_manifest::{Deployment, DeploymentOptions, Limits};

use self::location::Location;
pub use self::options::StoreOptions;
use self::source::StoredBlobs;
use crate::layout;
use crate::objects::Objects;
use crate::record::{Record, manifest_limit};
use crate::tombstone::Tombstone;

/// A place that deployments are published to. It is cheap to clone.
///
/// Any number of processes can publish to one store and read it, all at once.
#[derive(Clone)]
pub struct Store {
    pub(crate) objects: Objects,
    pub(crate) limits: Limits,
    /// Where a local store is, without links.
    pub(crate) directory: Option<Arc<Path>>,
    #[cfg(feature = "s3")]
    pub(crate) uploads: Option<Arc<uploads::Uploads>>,
    /// Counts the requests to delete that got no clear answer, and so may still take effect.
    pub(crate) unsure_deletes: Arc<AtomicU64>,
    identity: Arc<str>,
    reading: DeploymentOptions,
}

impl Store {
    /// Opens a store, which may still be empty. Nothing is written to it.
    ///
    /// # Errors
    ///
    /// The directory or the bucket is missing or out of reach, or has a newer layout.
    pub async fn open(options: impl Into<StoreOptions>) -> Result<Self> {
        let options = options.into();
        let in_opening = in_opening(&options);
        let store = Self::connect(options).await.map_err(&in_opening)?;
        layout::check(&store.objects).await.map_err(in_opening)?;
        Ok(store)
    }

    /// One deployment of a store, for a host that needs nothing else of it. The manifest of a remote
    /// store is kept in the cache too, so with a warm one this sends no request.
    ///
    /// # Errors
    ///
    /// Those of [`open`](Self::open) and of [`deployment`](Self::deployment).
    #[doc(hidden)]
    pub async fn open_deployment(options: impl Into<StoreOptions>, id: &str) -> Result<Deployment> {
        let options = options.into();
        let in_opening = in_opening(&options);
        let store = Self::connect(options).await.map_err(&in_opening)?;
        if store.directory.is_some() {
            layout::check(&store.objects).await.map_err(in_opening)?;
            return store.deployment(id).await;
        }
        let (blobs, limits, reading) = (store.blobs(), store.limits, store.reading.clone());
        let owned_id = id.to_owned();
        let fetch = async move {
            let (checked, stored) =
                join(layout::check(&store.objects), store.published_record(&owned_id)).await;
            checked.map_err(in_opening)?;
            Ok(Record::split(&owned_id, stored?, limits).await?.1)
        };
        Deployment::from_cached_manifest(id, fetch, limits, blobs, reading).await
    }

    async fn connect(options: StoreOptions) -> Result<Self> {
        let StoreOptions { location, create, cache, limits, reading, requests } = options;
        let (connection, directory) = unblock(move || {
            let connection = location.connect(create, requests)?;
            let Location::Directory(directory) = location else { return Ok((connection, None)) };
            Ok((connection, Some(directory.canonicalize()?.into())))
        })
        .await?;
        let objects = Objects::new(connection.objects);
        // A store names blobs by digest, whatever a manifest declares.
        let reading = reading.with_cache(cache.unwrap_or_default()).with_verification(true);
        Ok(Self {
            objects,
            limits,
            directory,
            #[cfg(feature = "s3")]
            uploads: connection.uploads,
            unsure_deletes: connection.unsure_deletes,
            identity: connection.identity.into(),
            reading,
        })
    }

    /// The files of a deployment, with no server between. Contents are read on demand, and
    /// verified.
    ///
    /// # Errors
    ///
    /// An id that was never published, or is retired, is [`NotFound`](ErrorKind::NotFound).
    pub async fn deployment(&self, id: &str) -> Result<Deployment> {
        let record = Record::decode(id, self.published_record(id).await?, self.limits).await?;
        Deployment::from_manifest(record.manifest, self.blobs(), self.reading.clone()).await
    }

    fn blobs(&self) -> StoredBlobs {
        StoredBlobs { objects: self.objects.clone(), namespace: self.identity.clone() }
    }

    async fn published_record(&self, id: &str) -> Result<Bytes> {
        let message = match self.stored_record(id).await? {
            Some(stored) if Tombstone::decode(&stored).is_none() => return Ok(stored),
            Some(_) => format!("the deployment {id:?} was retired"),
            None => format!("the store has no deployment {id:?}"),
        };
        Err(Error::new(ErrorKind::NotFound, message))
    }

    pub(crate) async fn stored_record(&self, id: &str) -> Result<Option<Bytes>> {
        Ok(self.record_at(&layout::deployment_key(id)?).await?.map(|(stored, _)| stored))
    }

    pub(crate) async fn record_at(&self, key: &Key) -> Result<Option<(Bytes, ObjectMeta)>> {
        let stored = self.objects.read_described(key, self.max_record_size()).await;
        stored.map_err(|error| match error.kind() {
            ErrorKind::LimitExceeded => manifest_limit(self.limits).exceeded("the manifest"),
            _ => error,
        })
    }

    pub(crate) fn max_record_size(&self) -> u64 {
        self.limits.max_manifest_size().saturating_add(layout::MAX_DOCUMENT_SIZE)
    }
}

fn in_opening(options: &StoreOptions) -> impl Fn(Error) -> Error + use<> {
    let step = format!("cannot open the store {options}");
    move |error| error.context(&step)
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Store").field("limits", &self.limits).finish_non_exhaustive()
    }
}
