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
use tokio::time::Instant;
use vfs_core::host::unblock;
use vfs_core::{Bytes, Result};
use vfs_manifest::Blob;
use vfs_manifest::internal::{Place, compress};

use super::contents::Content;
use super::refusal::Refusal;
use super::resource::Resource;
use crate::record::{Isolate, Record, manifest_offset};
use crate::tombstone::Tombstone;
use crate::{Store, layout};

const MEMORY: u64 = 128 << 20;
/// How long a deployment may still be served after it is retired.
const TRUST: Duration = Duration::from_secs(5);

pub(super) struct Catalog {
    store: Store,
    listings: Cache<String, Arc<Listing>, BySize>,
}

/// What requests are checked against, and the manifest in gzip.
pub(super) struct Listing {
    pub(super) manifest: Resource,
    pub(super) compressed_manifest: Resource,
    pub(super) isolate: Option<Isolate>,
    /// Each file's blob and each pack, sorted.
    blobs: Box<[Listed]>,
    weight: u64,
    record: ObjectMeta,
    /// When the store last had that record.
    confirmed: Mutex<Instant>,
}

/// A blob's digest and size, and its place if it is packed.
type Listed = ([u8; 32], u64, Option<Place>);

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
        if Tombstone::decode(&stored).is_some() {
            return Err(Refusal::NotFound("the deployment was retired"));
        }
        let (head, json) = Record::split(id, stored.clone(), self.store.limits).await?;
        let manifest = Record::parse(id, json.clone(), self.store.limits).await?;
        let list =
            move || Ok(Listing::new(object, asked, &stored, &json, Record { head, manifest }));
        Ok(Arc::new(unblock(list).await?))
    }
}

impl Listing {
    fn new(
        object: ObjectMeta,
        confirmed: Instant,
        stored: &[u8],
        json: &[u8],
        record: Record,
    ) -> Self {
        let Record { head, manifest } = record;
        let packs = manifest.stored_blobs().filter(|blob| manifest.blob(blob.id()).is_none());
        let listed = |blob: &Blob| {
            Some((digest(blob.id())?, blob.size(), manifest.place(blob.id()).cloned()))
        };
        let mut blobs: Box<[_]> = manifest.blobs().chain(packs).filter_map(listed).collect();
        blobs.sort_unstable_by_key(|&(digest, ..)| digest);
        let (line, body) = stored.split_at(manifest_offset(stored));
        let gzip = Bytes::from(if head.is_compressed() { body.to_vec() } else { compress(json) });
        Self {
            manifest: Resource::json(Content::Compressed(gzip.clone()), json),
            compressed_manifest: Resource::json(Content::Memory(gzip.clone()), &gzip),
            isolate: head.isolate,
            weight: (size_of_val(&*blobs) + gzip.len() + 2 * line.len() + 1024) as u64,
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
        let index = self.blobs.binary_search_by_key(&digest(id)?, |&(digest, ..)| digest).ok()?;
        let (_, size, place) = &self.blobs[index];
        Resource::blob(id, *size, place.clone())
    }

    /// The layer, if this deployment's config lists it.
    pub(super) fn layer(&self, id: &str) -> Option<Resource> {
        let blob = self.isolate.as_ref()?.layers.get(id)?;
        Resource::blob(&blob.sha256, blob.size, None)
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
