//! The few things that are asked of an object store, with its quirks evened out.

use std::error::Error as StdError;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;
use std::{io, iter};

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use object_store::path::Path;
use object_store::{
    GetOptions, GetResult, MultipartUpload, ObjectMeta, ObjectStore, ObjectStoreExt, PutMode,
};
use tokio::runtime::Handle;
use tokio::time::timeout;
use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, Result};

#[derive(Clone)]
pub(crate) struct Objects(Arc<dyn ObjectStore>);

impl Objects {
    pub(crate) fn new(store: Arc<dyn ObjectStore>) -> Self {
        Self(store)
    }

    /// Tells an empty bucket from a missing one, which a read does not.
    pub(crate) async fn check_listable(&self, prefix: &Path) -> Result<()> {
        self.list(prefix).try_next().await.map(drop)
    }

    /// Everything below `prefix`, at any depth and in no order.
    pub(crate) fn list(&self, prefix: &Path) -> BoxStream<'static, Result<ObjectMeta>> {
        self.0.list(Some(prefix)).map_err(read_failure).boxed()
    }

    pub(crate) async fn describe(&self, key: &Path) -> Result<Option<ObjectMeta>> {
        found(self.0.head(key).await)
    }

    /// The whole object, if there is one.
    pub(crate) async fn read(&self, key: &Path, max_size: u64) -> Result<Option<Bytes>> {
        Ok(self.read_described(key, max_size).await?.map(|(contents, _)| contents))
    }

    pub(crate) async fn read_described(
        &self,
        key: &Path,
        max_size: u64,
    ) -> Result<Option<(Bytes, ObjectMeta)>> {
        let Some(object) = found(self.0.get(key).await)? else { return Ok(None) };
        if object.meta.size > max_size {
            let message = format!("the store's {key} is over the limit of {max_size} bytes");
            return Err(Error::new(ErrorKind::LimitExceeded, message));
        }
        let description = object.meta.clone();
        Ok(Some((object.bytes().await.map_err(read_failure)?, description)))
    }

    /// Starts to read `range`, which is not empty, of an object that must exist and have `size`
    /// bytes.
    pub(crate) async fn open_range(
        &self,
        key: &Path,
        size: u64,
        range: Range<u64>,
    ) -> Result<GetResult> {
        let options = GetOptions::new().with_range(Some(range));
        let error = match found(self.0.get_opts(key, options).await) {
            Ok(object) => return of_size(key, object, size, |object| object.meta.size),
            Err(error) => error,
        };
        // A range past the end of an object that was cut short fails just as an outage does.
        if error.kind() == ErrorKind::Unavailable
            && let Ok(Err(damage)) = timeout(Duration::from_secs(2), self.require(key, size)).await
            && damage.kind() == ErrorKind::Corrupt
        {
            return Err(damage);
        }
        Err(error)
    }

    /// Fails as reading would, unless the object exists and has `size` bytes.
    pub(crate) async fn require(&self, key: &Path, size: u64) -> Result<()> {
        of_size(key, self.describe(key).await?, size, |object| object.size).map(drop)
    }

    pub(crate) async fn read_range(
        &self,
        key: &Path,
        size: u64,
        range: Range<u64>,
    ) -> Result<Bytes> {
        if range.is_empty() {
            return Ok(Bytes::new());
        }
        self.open_range(key, size, range).await?.bytes().await.map_err(read_failure)
    }

    pub(crate) async fn write(&self, key: &Path, contents: Bytes) -> Result<()> {
        self.0.put(key, contents.into()).await.map(drop).map_err(write_failure)
    }

    /// Writes an object unless its key is taken, atomically. Gives the object that holds the key,
    /// if it was there already.
    pub(crate) async fn claim(
        &self,
        key: &Path,
        contents: Bytes,
        max_size: u64,
    ) -> Result<Option<Bytes>> {
        // S3's 409 for a rival write that is still under way also arrives as `AlreadyExists`, and
        // that write may yet fail.
        for attempt in 0..8 {
            match self.0.put_opts(key, contents.clone().into(), PutMode::Create.into()).await {
                Ok(_) => return Ok(None),
                Err(object_store::Error::AlreadyExists { .. }) => {}
                Err(cause) => return Err(write_failure(cause)),
            }
            if let Some(holder) = self.read(key, max_size).await? {
                return Ok(Some(holder));
            }
            tokio::time::sleep(Duration::from_millis(fastrand::u64(10..30) << attempt)).await;
        }
        Err(damaged(key, "can be neither written nor read"))
    }

    /// What is gone already is no failure. It waits for every request, even after a failure.
    pub(crate) async fn delete(&self, keys: Vec<Path>) -> Result<()> {
        let outcomes = self.0.delete_stream(stream::iter(keys).map(Ok).boxed());
        outcomes
            .collect::<Vec<_>>()
            .await
            .into_iter()
            .map(|outcome| outcome.map(drop))
            .try_for_each(done)
    }

    /// What is gone already is no failure.
    pub(crate) async fn rename(&self, from: &Path, to: &Path) -> Result<()> {
        done(self.0.rename(from, to).await)
    }

    pub(crate) async fn start_multipart(&self, key: &Path) -> Result<Box<dyn MultipartUpload>> {
        // A local store creates its file on the calling thread.
        let (store, key) = (self.0.clone(), key.clone());
        unblock(move || {
            Handle::current().block_on(store.put_multipart(&key)).map_err(write_failure)
        })
        .await
    }
}

fn of_size<T>(key: &Path, object: Option<T>, size: u64, measure: fn(&T) -> u64) -> Result<T> {
    let object = object.ok_or_else(|| damaged(key, "is missing"))?;
    match measure(&object) {
        actual if actual == size => Ok(object),
        actual => Err(damaged(key, &format!("has {actual} bytes instead of {size}"))),
    }
}

fn found<T>(result: object_store::Result<T>) -> Result<Option<T>> {
    match result {
        Ok(value) => Ok(Some(value)),
        Err(object_store::Error::NotFound { .. }) => Ok(None),
        Err(cause) => Err(read_failure(cause)),
    }
}

/// The outcome of a change that is as good as made if its object does not exist.
pub(crate) fn done(result: object_store::Result<()>) -> Result<()> {
    match result {
        Ok(()) | Err(object_store::Error::NotFound { .. }) => Ok(()),
        Err(cause) => Err(write_failure(cause)),
    }
}

pub(crate) fn damaged(key: &Path, fault: &str) -> Error {
    Error::new(ErrorKind::Corrupt, format!("the store's {key} {fault}"))
}

pub(crate) fn read_failure(cause: object_store::Error) -> Error {
    Error::new(kind_of(&cause), "cannot read the store").with_source(cause)
}

pub(crate) fn write_failure(cause: object_store::Error) -> Error {
    Error::new(kind_of(&cause), "cannot write to the store").with_source(cause)
}

/// Never a kind that says that a path is absent.
fn kind_of(cause: &object_store::Error) -> ErrorKind {
    use object_store::Error::{NotImplemented, NotSupported, PermissionDenied, Unauthenticated};

    let mut chain = iter::successors(cause.source(), |&cause| cause.source());
    match (cause, chain.find_map(|cause| cause.downcast_ref()).map(io::Error::kind)) {
        (PermissionDenied { .. } | Unauthenticated { .. }, _)
        | (_, Some(io::ErrorKind::PermissionDenied)) => ErrorKind::PermissionDenied,
        (NotImplemented { .. } | NotSupported { .. }, _) => ErrorKind::Unsupported,
        (_, Some(io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)) => {
            ErrorKind::StorageFull
        }
        _ => ErrorKind::Unavailable,
    }
}
