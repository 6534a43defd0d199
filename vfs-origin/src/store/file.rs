//! One object of a bucket as a remote file.

use std::ops::Range;
use std::sync::Arc;

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use object_store::path::Path;
use object_store::{GetOptions, ObjectStore, ObjectStoreExt};
use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, Limit, Result, async_trait};
use vfs_manifest::internal::{
    Answer, DEFAULT_MAX_REQUESTS, FileSettings, Object, RemoteFile, fingerprint,
};

use super::StoreOptions;
use crate::objects::read_failure;

impl StoreOptions {
    /// For `vfs-mount`, and no part of the API: opens the object that has the `key`, as a URL spells
    /// it, in this bucket.
    #[doc(hidden)]
    pub async fn open_file(
        self,
        key: &str,
        pin: Option<[u8; 32]>,
        max_download: Limit,
    ) -> Result<RemoteFile> {
        let key = Path::from_url_path(key).map_err(|cause| {
            Error::new(ErrorKind::InvalidInput, "the object's key is invalid").with_source(cause)
        })?;
        let Self { location, cache, reading, requests, .. } = self;
        let connection = unblock(move || location.connect(false, requests)).await?;
        let name = format!("{} {key}", connection.identity);
        let reading = reading.with_cache(cache.unwrap_or_default());
        let settings =
            FileSettings { reading, max_requests: DEFAULT_MAX_REQUESTS, pin, max_download };
        RemoteFile::open(StoredFile { objects: connection.objects, key, name }, settings).await
    }
}

struct StoredFile {
    objects: Arc<dyn ObjectStore>,
    key: Path,
    name: String,
}

#[async_trait]
impl Object for StoredFile {
    fn name(&self) -> &str {
        &self.name
    }

    async fn get(&self, range: Option<Range<u64>>, _: bool) -> Result<Answer> {
        let mut is_whole = range.is_none();
        let mut found = self.objects.get_opts(&self.key, GetOptions::new().with_range(range)).await;
        // The client has no kinds for a server that ignores `Range`, or a file that has shrunk.
        let is_about_range =
            |text: String| text.contains("non-partial") || text.contains("416 Range");
        if found.as_ref().is_err_and(|cause| is_about_range(cause.to_string())) {
            (found, is_whole) = (self.objects.get(&self.key).await, true);
        }
        let object = found.map_err(|cause| match cause {
            object_store::Error::NotFound { .. } => {
                Error::new(ErrorKind::Io, "the bucket has no such object").with_source(cause)
            }
            cause => read_failure(cause),
        })?;
        let (size, version) = (object.meta.size, object.meta.e_tag.as_deref().map(str::as_bytes));
        let version = version.and_then(fingerprint);
        let download = Download {
            objects: self.objects.clone(),
            key: self.key.clone(),
            tag: object.meta.e_tag.clone(),
            asked_at: object.range.start,
            left: object.range.clone(),
            pieces: object.into_stream(),
        };
        let body = stream::try_unfold(download, |mut download| async {
            Ok(download.next().await.map_err(read_failure)?.map(|piece| (piece, download)))
        });
        Ok(Answer { size: Some(size), version, is_whole, body: body.boxed() })
    }
}

/// A body that goes on for as long as its requests bring bytes. The client's own retries count
/// from the first request, and so have run out by the middle of a long download.
struct Download {
    objects: Arc<dyn ObjectStore>,
    key: Path,
    tag: Option<String>,
    /// Where the last request began.
    asked_at: u64,
    left: Range<u64>,
    pieces: BoxStream<'static, object_store::Result<Bytes>>,
}

impl Download {
    async fn next(&mut self) -> object_store::Result<Option<Bytes>> {
        loop {
            match self.pieces.try_next().await {
                Ok(piece) => {
                    self.left.start += piece.as_ref().map_or(0, |piece| piece.len() as u64);
                    return Ok(piece);
                }
                Err(_) if self.tag.is_some() && self.left.start > self.asked_at => {}
                Err(cause) => return Err(cause),
            }
            let rest = GetOptions::new()
                .with_range(Some(self.left.clone()))
                .with_if_match(self.tag.clone());
            self.pieces = self.objects.get_opts(&self.key, rest).await?.into_stream();
            self.asked_at = self.left.start;
        }
    }
}
