//! What each deployment may be asked for.
//!
//! Deployments never change, so the answer is remembered, in bounded memory. Forgetting it costs
//! one read of the store, and the absence of a deployment is never remembered. They can be retired,
//! though, so every few seconds the store is asked whether it still has the same record.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use object_store::ObjectMeta;
use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};
use sha2::{Digest, Sha256};
use tokio::time::Instant;
use vfs_core::host::unblock;
use vfs_core::{Bytes, Result};

use super::refusal::Refusal;
use super::resource::Resource;
use crate::record::{Isolate, Record, manifest_offset};
use crate::{Store, layout};

const MEMORY: u64 = 128 << 20;
/// How long a deployment may still be served after it is retired.
const TRUST: Duration = Duration::from_secs(5);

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
    record: ObjectMeta,
    /// When the store last had that record.
    confirmed: Mutex<Instant>,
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

    pub(super) async fn listing(&self, id: &str) -> Result<Arc<Listing>, Refusal> {
        match self.listings.get(id) {
            Some(listing) if listing.is_trusted() => Ok(listing),
            Some(listing) => Box::pin(self.confirm(id, listing)).await,
            None => Box::pin(self.load_once(id)).await,
        }
    }

    /// Gives `listing` back if the store still has its record, and otherwise reads what it has now.
    pub(super) async fn confirm(
        &self,
        id: &str,
        listing: Arc<Listing>,
    ) -> Result<Arc<Listing>, Refusal> {
        let asked = Instant::now();
        let record = self.store.objects.describe(&listing.record.location).await?;
        if record.as_ref() == Some(&listing.record) {
            *listing.confirmed.lock().unwrap_or_else(PoisonError::into_inner) = asked;
            return Ok(listing);
        }
        self.listings.remove_if(id, |held| Arc::ptr_eq(held, &listing));
        self.load_once(id).await
    }

    /// Requests that arrive together share one read of the store.
    async fn load_once(&self, id: &str) -> Result<Arc<Listing>, Refusal> {
        self.listings.get_or_insert_async(id, self.load(id)).await
    }

    async fn load(&self, id: &str) -> Result<Arc<Listing>, Refusal> {
        const UNKNOWN: Refusal = Refusal::NotFound("no such deployment");
        let key = layout::deployment_key(id).map_err(|_| UNKNOWN)?;
        let asked = Instant::now();
        let (stored, object) = self.store.record_at(&key).await?.ok_or(UNKNOWN)?;
        let record = Record::decode(id, stored.clone(), self.store.limits).await?;
        Ok(Arc::new(unblock(move || Ok(Listing::new(object, asked, &stored, record))).await?))
    }
}

impl Listing {
    fn new(object: ObjectMeta, confirmed: Instant, stored: &Bytes, record: Record) -> Self {
        let blobs =
            record.manifest.blobs().filter_map(|blob| Some((digest(blob.id())?, blob.size())));
        let mut blobs: Box<[_]> = blobs.collect();
        blobs.sort_unstable();
        let head_len = manifest_offset(stored);
        let tag = Sha256::digest(&stored[head_len..]).into();
        Self {
            manifest: Resource::json(
                object.location.clone(),
                head_len as u64..stored.len() as u64,
                &tag,
            ),
            isolate: record.head.isolate,
            weight: (size_of_val(&*blobs) + 2 * head_len + 1024) as u64,
            blobs,
            record: object,
            confirmed: confirmed.into(),
        }
    }

    fn is_trusted(&self) -> bool {
        self.confirmed.lock().unwrap_or_else(PoisonError::into_inner).elapsed() < TRUST
    }

    /// The blob, if this deployment's manifest lists it.
    pub(super) fn blob(&self, id: &str) -> Option<Resource> {
        let index = self.blobs.binary_search_by_key(&digest(id)?, |&(digest, _)| digest).ok()?;
        Resource::blob(id, self.blobs[index].1)
    }

    /// The layer, if this deployment's config lists it.
    pub(super) fn layer(&self, id: &str) -> Option<Resource> {
        let blob = self.isolate.as_ref()?.layers.get(id)?;
        Resource::blob(&blob.sha256, blob.size)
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
