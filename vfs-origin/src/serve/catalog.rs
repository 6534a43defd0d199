//! What each deployment may be asked for.
//!
//! Deployments never change, so the answer is remembered, in bounded memory. Forgetting it costs
//! one read of the store, and the absence of a deployment is never remembered.

use std::sync::Arc;

use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};
use sha2::{Digest, Sha256};
use vfs_core::host::unblock;
use vfs_core::{Bytes, Result};

use super::refusal::Refusal;
use super::resource::Resource;
use crate::record::{Isolate, Record, manifest_offset};
use crate::{Store, layout};

const MEMORY: u64 = 128 << 20;

pub(super) struct Catalog {
    store: Store,
    listings: Cache<String, Arc<Listing>, BySize>,
}

/// The little of a record that requests are checked against. The manifest stays in the store.
pub(super) struct Listing {
    pub(super) manifest: Resource,
    pub(super) isolate: Option<Isolate>,
    /// Digests and sizes, sorted.
    blobs: Box<[([u8; 32], u64)]>,
    weight: u64,
}

impl Catalog {
    pub(super) fn new(store: Store) -> Self {
        let mut options = OptionsBuilder::new();
        // An entry must fit into its shard, and one listing can be large.
        options.shards(1).weight_capacity(MEMORY).estimated_items_capacity(1024);
        let options = options.build().expect("both capacities are set");
        let hasher = DefaultHashBuilder::default();
        Self {
            store,
            listings: Cache::with_options(options, BySize, hasher, DefaultLifecycle::default()),
        }
    }

    /// Requests that arrive together share one read of the store.
    pub(super) async fn listing(&self, id: &str) -> Result<Arc<Listing>, Refusal> {
        self.listings.get_or_insert_async(id, self.load(id)).await
    }

    async fn load(&self, id: &str) -> Result<Arc<Listing>, Refusal> {
        const UNKNOWN: Refusal = Refusal::NotFound("no such deployment");
        let key = layout::deployment_key(id).map_err(|_| UNKNOWN)?;
        let stored = self.store.stored_record(id).await?.ok_or(UNKNOWN)?;
        let record = Record::decode(id, stored.clone(), self.store.limits).await?;
        Ok(Arc::new(unblock(move || Ok(Listing::new(key, &stored, record))).await?))
    }
}

impl Listing {
    fn new(key: object_store::path::Path, stored: &Bytes, record: Record) -> Self {
        let blobs =
            record.manifest.blobs().filter_map(|blob| Some((digest(blob.id())?, blob.size())));
        let mut blobs: Box<[_]> = blobs.collect();
        blobs.sort_unstable();
        let head_len = manifest_offset(stored);
        let tag = hex::encode(Sha256::digest(&stored[head_len..]));
        Self {
            manifest: Resource::json(key, head_len as u64..stored.len() as u64, &tag),
            isolate: record.head.isolate,
            weight: (size_of_val(&*blobs) + 2 * head_len + 1024) as u64,
            blobs,
        }
    }

    /// The blob, if this deployment's manifest lists it.
    pub(super) fn blob(&self, id: &str) -> Option<Resource> {
        let index = self.blobs.binary_search_by_key(&digest(id)?, |&(digest, _)| digest).ok()?;
        Resource::blob(id, self.blobs[index].1).ok()
    }

    /// The layer, if this deployment's config lists it.
    pub(super) fn layer(&self, id: &str) -> Option<Resource> {
        let blob = self.isolate.as_ref()?.layers.get(id)?;
        Resource::blob(&blob.sha256, blob.size).ok()
    }
}

fn digest(id: &str) -> Option<[u8; 32]> {
    hex::FromHex::from_hex(id).ok()
}

#[derive(Clone)]
struct BySize;

impl Weighter<String, Arc<Listing>> for BySize {
    fn weight(&self, _id: &String, listing: &Arc<Listing>) -> u64 {
        listing.weight
    }
}
