//! Everything that publishing writes, under a lease that keeps the collector off its blobs.

use vfs_core::{Bytes, Error, ErrorKind, Result};
use vfs_manifest::Blob;

use super::Published;
use super::content::Content;
use super::layers::Layers;
use super::upload::Uploader;
use crate::lease::{Lease, Mark, Role};
use crate::record::Record;
use crate::tombstone::Tombstone;
use crate::{Store, layout};

/// A lease lapses when a long upload starves its renewal, and the next pass has little to upload.
const MAX_PASSES: usize = 5;

pub(super) struct Commit<'a> {
    pub(super) store: &'a Store,
    pub(super) record: &'a Record,
    /// The record's bytes, until the store has it.
    pub(super) encoded: Option<Bytes>,
    pub(super) contents: &'a [(Blob, Content<'a>)],
    pub(super) layers: &'a Layers,
    pub(super) uploader: Uploader<'a>,
    pub(super) concurrency: usize,
}

impl Commit<'_> {
    /// Succeeds only if one unbroken lease has covered the time from asking for the blobs until the
    /// record was there.
    pub(super) async fn run(mut self) -> Result<Published> {
        let mut published = Published::default();
        for _ in 0..MAX_PASSES {
            let marks = self.contents.iter().map(|(blob, _)| Mark::of(blob.id())).collect();
            let lease = Lease::take(self.store, Role::Writer, marks).await?;
            if let Err(error) = self.store_blobs(&lease, &mut published).await {
                lease.release().await;
                return Err(error);
            }
            match self.store_record(&lease, &mut published).await {
                // The record's request may yet take effect.
                Err(error) if error.kind() == ErrorKind::Unavailable => {
                    lease.abandon();
                    return Err(error);
                }
                was_covered => {
                    lease.release().await;
                    if was_covered? {
                        return Ok(published);
                    }
                }
            }
        }
        let message = "the store is too slow to keep a lease in: run it again";
        Err(Error::new(ErrorKind::Unavailable, message))
    }

    async fn store_blobs(&self, lease: &Lease, published: &mut Published) -> Result<()> {
        layout::mark(&self.store.objects).await?;
        lease.wait_for_collectors().await?;
        let pass = self.uploader.upload_missing(self.contents, self.concurrency).await?;
        published.blobs = pass.blobs;
        published.uploaded_blobs += pass.uploaded_blobs;
        published.uploaded_bytes += pass.uploaded_bytes;
        self.layers.claim_ids(&self.store.objects).await
    }

    /// Says whether the lease held.
    async fn store_record(&mut self, lease: &Lease, published: &mut Published) -> Result<bool> {
        if !lease.is_unbroken().await? {
            return Ok(false);
        }
        if let Some(encoded) = self.encoded.take() {
            published.is_new = self.claim_id(encoded).await?;
        }
        lease.is_unbroken().await
    }

    /// Makes the deployment appear. Says whether this call did, rather than a rival with the same
    /// content.
    async fn claim_id(&self, encoded: Bytes) -> Result<bool> {
        let Self { store, record, .. } = *self;
        let key = layout::deployment_key(record.id())?;
        let rival = store.objects.claim(&key, encoded.clone(), store.max_record_size()).await?;
        if let Some(tombstone) = rival.as_deref().and_then(Tombstone::decode) {
            tombstone.admit(&encoded)?;
            return store.objects.write(&key, encoded).await.map(|()| true);
        }
        Ok(store.require_same(record, rival).await?.is_none())
    }
}
