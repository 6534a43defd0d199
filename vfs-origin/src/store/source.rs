//! A store's blobs as a deployment's contents.

use std::ops::Range;
use std::sync::Arc;

use vfs_core::{Bytes, Result, async_trait};
use vfs_manifest::{Blob, BlobSource};

use crate::layout;
use crate::objects::Objects;

pub(super) struct StoredBlobs {
    pub(super) objects: Objects,
    pub(super) namespace: Arc<str>,
}

#[async_trait]
impl BlobSource for StoredBlobs {
    async fn read(&self, blob: &Blob, range: Range<u64>) -> Result<Bytes> {
        self.objects.read_range(&layout::blob_key(blob.id())?, blob.size(), range).await
    }

    fn namespace(&self) -> Option<&str> {
        Some(&self.namespace)
    }
}
