//! Deleting what no deployment needs. The module `lease` says why that is safe.

use std::collections::{HashMap, HashSet};
use std::mem;
use std::sync::atomic::Ordering::Relaxed;
use std::time::{Duration, SystemTime};

use futures_util::{StreamExt, TryStreamExt};
use object_store::path::Path;
use tokio::time::timeout;
use vfs_core::{Error, ErrorKind, Result};

use super::records::Stored;
use super::sweep::{Collected, Sweep};
use super::{Meter, Upkeep, leftovers};
use crate::Store;
use crate::layout::{self, BLOBS, DAMAGED};
use crate::lease::{LONGEST_STEP, Lease, Mark, Role};
use crate::listing::{Edition, Listed};

/// How many blobs one lease names. The records are listed again for each.
const BATCH: usize = 10_000;
/// How many blobs S3 deletes in one request.
const STEP: usize = 1000;

impl Upkeep {
    /// Deletes what is older than `grace` and no deployment needs, with what killed publishers left.
    ///
    /// Any grace is safe beside publishers, even zero, except those of release 0.1.0, which take no
    /// lease. Memory follows the blobs that are needed, and not the garbage.
    ///
    /// # Errors
    ///
    /// A record that cannot be read stops it, since nothing tells what that deployment needs.
    pub async fn collect_garbage(&self, grace: Duration) -> Result<Collected> {
        self.collect(grace, false).await.map_err(|error| error.context("cannot collect garbage"))
    }

    /// Counts what [`collect_garbage`](Self::collect_garbage) would delete, and writes nothing.
    pub async fn find_garbage(&self, grace: Duration) -> Result<Collected> {
        self.collect(grace, true).await.map_err(|error| error.context("cannot find garbage"))
    }

    async fn collect(&self, grace: Duration, is_dry: bool) -> Result<Collected> {
        let sweep = Sweep { grace, is_dry, started: SystemTime::now() };
        let (store, meter) = (&self.store, self.meter());
        let (needed, known, collected) = Default::default();
        let mut collector = Collector { store, sweep, meter, needed, known, collected };
        collector.read_new_records().await?;
        collector.sweep_blobs().await?;
        leftovers::sweep(store, sweep, &mut collector.collected).await?;
        Ok(collector.collected)
    }
}

struct Collector<'a> {
    store: &'a Store,
    sweep: Sweep,
    meter: Meter,
    needed: HashSet<Mark>,
    /// The records that have been read.
    known: HashMap<Path, Edition>,
    collected: Collected,
}

impl Collector<'_> {
    async fn read_new_records(&mut self) -> Result<()> {
        let mut listed = self.store.list_records().await?;
        listed.retain(|object| self.known.get(&object.key) != Some(&object.edition()));
        let mut records = self.store.read_records(listed, &self.meter);
        while let Some(Stored { object, record, .. }) = records.next().await {
            for blob in record?.iter().flat_map(|record| record.needs()) {
                if self.needed.insert(Mark::of(blob.id())) {
                    self.meter.expect(blob.size());
                }
            }
            self.known.insert(object.key.clone(), object.edition());
        }
        self.refuse_records_set_aside().await
    }

    /// Until the grace is over, a record that a repair moved may be mended and put back.
    async fn refuse_records_set_aside(&self) -> Result<()> {
        for aside in self.store.list(DAMAGED.into(), |name| name.ends_with(".jsonl")).await? {
            if let Some(time) = layout::time_set_aside(aside.name())
                && !self.sweep.is_past_grace(time)
                && let Some((_, name)) = aside.name().split_once('-')
                && let Some(key) = layout::record_named(name)
                && self.store.objects.describe(&key).await?.is_none()
            {
                let message = format!(
                    "nothing tells what the store's {} needs: publish that deployment again, or \
                     delete that file to give it up",
                    aside.key
                );
                return Err(Error::new(ErrorKind::Corrupt, message));
            }
        }
        Ok(())
    }

    async fn sweep_blobs(&mut self) -> Result<()> {
        let (mut objects, mut batch) = (self.store.objects.list(&BLOBS.into()), Vec::new());
        while let Some(object) = objects.try_next().await?.map(Listed::from) {
            if !object.is_blob() {
                // It is not ours to delete.
            } else if self.needed.contains(&Mark::of(object.name())) {
                self.meter.advance(object.size);
            } else if !self.sweep.is_past_grace(object.modified) {
                self.collected.spared += 1;
            } else {
                self.meter.expect(object.size);
                batch.push(object);
            }
            if batch.len() == BATCH {
                self.sweep_batch(mem::take(&mut batch)).await?;
            }
        }
        // Even with no blob to delete, there may be the leases of the dead.
        if batch.is_empty() && !self.store.has_leases().await? {
            return Ok(());
        }
        self.sweep_batch(batch).await
    }

    async fn sweep_batch(&mut self, mut batch: Vec<Listed>) -> Result<()> {
        let size = |batch: &[Listed]| batch.iter().map(|blob| blob.size).sum::<u64>();
        let (picked, picked_size) = (batch.len(), size(&batch));
        if self.sweep.is_dry {
            let claimed = self.store.writers_claims().await?.blobs;
            batch.retain(|blob| !claimed.contains(&Mark::of(blob.name())));
        } else {
            let marks = batch.iter().map(|blob| Mark::of(blob.name())).collect();
            let lease = Lease::take(self.store, Role::Collector, marks).await?;
            if let Err(error) = self.spare_what_is_wanted(&mut batch, &lease).await {
                lease.release().await;
                return Err(error);
            }
            let keys = batch.iter().map(|blob| blob.key.clone()).collect();
            // On a task of its own, the lease outlasts the requests even if this future is dropped.
            let deleting = tokio::spawn(delete(self.store.clone(), keys, lease));
            deleting.await.map_err(std::io::Error::from)??;
        }
        self.collected.blobs += batch.len() as u64;
        self.collected.bytes += size(&batch);
        self.collected.spared += (picked - batch.len()) as u64;
        self.meter.advance(picked_size);
        Ok(())
    }

    async fn spare_what_is_wanted(&mut self, batch: &mut Vec<Listed>, lease: &Lease) -> Result<()> {
        let claimed = lease.bury_the_dead().await?.blobs;
        self.read_new_records().await?;
        let is_wanted = |mark| claimed.contains(&mark) || self.needed.contains(&mark);
        batch.retain(|blob| !is_wanted(Mark::of(blob.name())));
        Ok(())
    }
}

async fn delete(store: Store, keys: Vec<Path>, lease: Lease) -> Result<()> {
    let too_slow = |why| Error::new(ErrorKind::Unavailable, format!("{why}: run it again"));
    let steps = async {
        for step in keys.chunks(STEP) {
            if !lease.is_unbroken().await? {
                return Err(too_slow("its lease lapsed while it was stopped or cut off"));
            }
            let deleted = store.objects.delete(step.to_vec());
            match lease.can_expire() {
                true => timeout(LONGEST_STEP, deleted)
                    .await
                    .map_err(|_| too_slow("the store took too long to delete"))??,
                false => deleted.await?,
            }
        }
        Ok(())
    };
    let unsure_before = store.unsure_deletes.load(Relaxed);
    let outcome = steps.await;
    match outcome {
        // A try that was given up may land after the one that worked, and hit a blob's next upload.
        Ok(()) if store.unsure_deletes.load(Relaxed) == unsure_before => lease.release().await,
        _ => lease.abandon(),
    }
    outcome
}
