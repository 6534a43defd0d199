//! Putting blobs into the store, in bounded memory.

use std::collections::HashSet;

use futures_util::stream::{self, FuturesUnordered};
use futures_util::{StreamExt, TryStreamExt};
use object_store::MultipartUpload;
use object_store::path::Path;
use tokio::runtime::Handle;
use tokio::sync::Semaphore;
use vfs_core::Result;
use vfs_manifest::Blob;

use super::Published;
use super::content::Content;
use super::meter::Meter;
use crate::layout;
use crate::objects::{Objects, write_failure};

/// S3 wants parts of at least 5 MiB, and at most 10,000 of them. R2 wants them all of one size.
const PART_SIZE: u64 = 8 << 20;
const MAX_PARTS: u64 = 10_000;
const PARTS_IN_FLIGHT: usize = 4;
/// What all the uploads of one publish may hold at once.
const MEMORY: usize = 64 << 20;

pub(super) struct Uploader<'a> {
    objects: &'a Objects,
    meter: &'a Meter,
    memory: Semaphore,
}

impl<'a> Uploader<'a> {
    pub(super) fn new(objects: &'a Objects, meter: &'a Meter) -> Self {
        Self { objects, meter, memory: Semaphore::new(MEMORY) }
    }

    /// Sees to it that the store has every blob, and counts what that took.
    pub(super) async fn upload_missing(
        &self,
        contents: &[(Blob, Content<'_>)],
        concurrency: usize,
    ) -> Result<Published> {
        let mut seen = HashSet::new();
        let distinct: Vec<_> = contents.iter().filter(|(blob, _)| seen.insert(blob.id())).collect();
        let mut published = Published { blobs: distinct.len() as u64, ..Published::default() };
        let ensuring = stream::iter(distinct).map(|(blob, content)| self.ensure(blob, *content));
        let mut uploads = ensuring.buffer_unordered(concurrency).boxed();
        while let Some(uploaded) = uploads.try_next().await? {
            published.uploaded_blobs += u64::from(uploaded.is_some());
            published.uploaded_bytes += uploaded.unwrap_or(0);
        }
        Ok(published)
    }

    /// Uploads `blob` unless the store has it. Gives its size if it did.
    async fn ensure(&self, blob: &Blob, content: Content<'_>) -> Result<Option<u64>> {
        let key = layout::blob_key(blob.id())?;
        // An object of another size is damaged, and publishing again is how to mend it.
        if self.objects.describe(&key).await?.is_some_and(|object| object.size == blob.size()) {
            self.meter.advance(content.share_of_tree(blob.size()));
            return Ok(None);
        }
        let held = blob.size().max(content.share_of_tree(blob.size()));
        let held = held.min(PART_SIZE * PARTS_IN_FLIGHT as u64) as u32;
        let _memory = self.memory.acquire_many(held).await.expect("the semaphore is never closed");
        if blob.size() <= PART_SIZE {
            self.objects.write(&key, content.open().await?.read_as(blob).await?).await?;
            self.meter.advance(content.share_of_tree(blob.size()));
        } else {
            self.upload_in_parts(&key, blob, content).await?;
        }
        Ok(Some(blob.size()))
    }

    async fn upload_in_parts(&self, key: &Path, blob: &Blob, content: Content<'_>) -> Result<()> {
        let mut unfinished = Unfinished(None);
        let upload = unfinished.0.insert(self.objects.start_multipart(key).await?);
        let result = self.send_parts(upload.as_mut(), blob, content).await;
        if result.is_err() {
            // The first failure is the one to report.
            upload.abort().await.ok();
        }
        unfinished.0 = None;
        result
    }

    async fn send_parts(
        &self,
        upload: &mut dyn MultipartUpload,
        blob: &Blob,
        content: Content<'_>,
    ) -> Result<()> {
        let mut reader = content.open().await?;
        let part_size = PART_SIZE.max(blob.size().div_ceil(MAX_PARTS));
        let mut in_flight = FuturesUnordered::new();
        loop {
            while !reader.is_done() && in_flight.len() < PARTS_IN_FLIGHT {
                let part = reader.next(part_size).await?;
                let (len, sent) = (part.len() as u64, upload.put_part(part.into()));
                in_flight.push(async move { sent.await.map(|()| len) });
            }
            match in_flight.try_next().await.map_err(write_failure)? {
                Some(len) => self.meter.advance(content.share_of_tree(len)),
                None => break,
            }
        }
        // Nothing is visible under the key until the upload is completed.
        reader.confirm(blob)?;
        upload.complete().await.map(drop).map_err(write_failure)
    }
}

/// Aborts the upload of a dropped future. S3 would keep its parts, unseen and paid for.
struct Unfinished(Option<Box<dyn MultipartUpload>>);

impl Drop for Unfinished {
    fn drop(&mut self) {
        if let (Some(mut upload), Ok(runtime)) = (self.0.take(), Handle::try_current()) {
            runtime.spawn(async move { upload.abort().await });
        }
    }
}
