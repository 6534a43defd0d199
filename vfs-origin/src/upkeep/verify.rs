//! Finding damage, and setting it aside.

use std::collections::{BTreeMap, HashMap};
use std::time::SystemTime;

use futures_util::stream::BoxStream;
use futures_util::{StreamExt, TryStreamExt, future};
use object_store::path::Path;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};
use vfs_isolate::IsolateConfig;
use vfs_manifest::{Blob, BlobHasher};

use super::records::Stored;
use super::{Damage, Meter, Upkeep, Verified};
use crate::Store;
use crate::binding::Binding;
use crate::layout::{self, BLOBS, LAYERS, MAX_DOCUMENT_SIZE};
use crate::listing::Listed;
use crate::objects::damaged;
use crate::record::Record;

const PIECE_SIZE: u64 = 8 << 20;
const AT_ONCE: usize = 8;

impl Upkeep {
    /// Hashes every blob, and holds every record against the blobs. It writes nothing.
    ///
    /// # Errors
    ///
    /// Damage is no error. It fails if the store is out of reach, or if a record is over one of the
    /// store's limits or has a newer version.
    pub async fn verify(&self) -> Result<Verified> {
        self.inspect(false).await.map_err(|error| error.context("cannot verify the store"))
    }

    /// Like [`verify`](Self::verify), but moves each damaged object out of the way, so that
    /// publishing the deployments that suffer again mends them.
    pub async fn repair(&self) -> Result<Verified> {
        self.inspect(true).await.map_err(|error| error.context("cannot repair the store"))
    }

    async fn inspect(&self, repairs: bool) -> Result<Verified> {
        let (store, meter) = (&self.store, &self.meter());
        let (needed, layers, damage, verified) = Default::default();
        let mut inspector = Inspector { store, meter, repairs, needed, layers, damage, verified };
        inspector.note_needs().await?;
        inspector.hash_blobs().await?;
        inspector.check_records().await?;
        inspector.check_bindings().await?;
        let mut damage: Vec<_> = inspector.damage.into_values().collect();
        damage.iter_mut().for_each(|damage| damage.losses.sort());
        Ok(Verified { damage, ..inspector.verified })
    }
}

struct Inspector<'a> {
    store: &'a Store,
    meter: &'a Meter,
    repairs: bool,
    /// The blobs that records list, each as it turned out to be, once it is known to be sound.
    needed: HashMap<String, Option<Blob>>,
    /// What each layer's id stands for, by the records that have no fault of their own.
    layers: HashMap<String, Blob>,
    damage: BTreeMap<Path, Damage>,
    verified: Verified,
}

impl Inspector<'_> {
    async fn note_needs(&mut self) -> Result<()> {
        let mut records = self.store.read_records(self.store.list_records().await?, self.meter);
        while let Some(stored) = records.next().await {
            let needs = stored.record.iter().flatten().flat_map(Record::needs);
            self.needed.extend(needs.map(|blob| (blob.id().to_owned(), None)));
        }
        Ok(())
    }

    async fn hash_blobs(&mut self) -> Result<()> {
        let (store, meter) = (self.store, self.meter);
        let sizes = stored_blobs(store).map_ok(|blob| meter.expect(blob.size));
        sizes.try_collect::<()>().await?;
        let hashing = stored_blobs(store).map_ok(|object| async move {
            let hashed = hash(store, &object, meter).await;
            Ok((object, hashed))
        });
        let mut hashed = hashing.try_buffer_unordered(AT_ONCE).boxed();
        while let Some((object, outcome)) = hashed.try_next().await? {
            self.note_blob(object, outcome).await?;
        }
        Ok(())
    }

    async fn note_blob(&mut self, object: Listed, hashed: Result<Blob>) -> Result<()> {
        self.verified.blobs += 1;
        self.verified.bytes += object.size;
        match hashed {
            Ok(blob) => {
                self.needed.entry(blob.id().to_owned()).and_modify(|sound| *sound = Some(blob));
                Ok(())
            }
            Err(error) => self.condemn(&object, error).await.map(drop),
        }
    }

    async fn check_records(&mut self) -> Result<()> {
        let mut records = self.store.read_records(self.store.list_records().await?, self.meter);
        while let Some(Stored { object, id, record }) = records.next().await {
            let fault = match record {
                Ok(Some(record)) => self.check_record(&object, &record).await?,
                Ok(None) => None,
                Err(error) => Some(error),
            };
            if let Some(fault) = fault
                && let Some(damage) = self.condemn(&object, fault).await?
            {
                damage.losses.extend(id.map(|id| (id, "/".to_owned())));
            }
        }
        Ok(())
    }

    /// Notes what the deployment has lost. Gives the fault of the record itself, if it has one.
    async fn check_record(&mut self, object: &Listed, record: &Record) -> Result<Option<Error>> {
        self.verified.deployments += 1;
        let mut lost = HashMap::new();
        for listed in record.needs() {
            let Some(key) = layout::blob_named(listed.id()) else {
                return Ok(Some(damaged(&object.key, "lists a blob whose id is no digest")));
            };
            match self.sound_blob(listed.id(), &key).await? {
                Some(blob) if agrees(record, &listed, &blob) => {}
                Some(_) => return Ok(Some(damaged(&object.key, &format!("is wrong about {key}")))),
                None => drop(lost.insert(listed.id().to_owned(), key)),
            }
        }
        // A deployment that was retired meanwhile has lost nothing.
        if !lost.is_empty() && is_unchanged(self.store, object).await? {
            self.note_losses(record, &lost);
        }
        let config = record.head.isolate.as_ref().map(|isolate| isolate.config.as_bytes());
        let is_spoilt = config.is_some_and(|config| IsolateConfig::parse(config).is_err());
        if is_spoilt {
            return Ok(Some(damaged(&object.key, "has a malformed config")));
        }
        let layers = record.layers().filter(|(_, blob)| !lost.contains_key(blob.id()));
        self.layers.extend(layers.map(|(id, blob)| (id.to_owned(), blob)));
        Ok(None)
    }

    /// Looks again for one that the listing lacked, since it may have been published since.
    async fn sound_blob(&mut self, id: &str, key: &Path) -> Result<Option<Blob>> {
        if self.needed.entry(id.to_owned()).or_default().is_none()
            && !self.damage.contains_key(key)
            && let Some(object) = self.store.objects.describe(key).await?.map(Listed::from)
        {
            let hashed = hash(self.store, &object, self.meter).await;
            self.note_blob(object, hashed).await?;
        }
        Ok(self.needed[id].clone())
    }

    fn note_losses(&mut self, record: &Record, lost: &HashMap<String, Path>) {
        let manifest = &record.manifest;
        let files = manifest.files().map(|(path, blob)| {
            let stored = manifest.place(blob.id()).map_or(blob, |place| place.pack.blob());
            (path.to_owned(), stored.clone())
        });
        let layers = record.layers().map(|(id, blob)| (format!("layer {id}"), blob));
        for (what, blob) in files.chain(layers) {
            let Some(key) = lost.get(blob.id()) else { continue };
            let missing = || damage(key, &damaged(key, "is missing"));
            let damage = self.damage.entry(key.clone()).or_insert_with(missing);
            damage.losses.push((record.id().to_owned(), what));
        }
    }

    async fn check_bindings(&mut self) -> Result<()> {
        for object in self.store.list(LAYERS.into(), layout::is_object_name).await? {
            if let Err(error) = self.check_binding(&object.key).await {
                self.condemn(&object, error).await?;
            }
        }
        Ok(())
    }

    async fn check_binding(&self, key: &Path) -> Result<()> {
        let Some(json) = self.store.objects.read(key, MAX_DOCUMENT_SIZE).await? else {
            return Ok(());
        };
        let Binding { id, blob, .. } = Binding::decode(key, &json)?;
        match self.layers.get(&id) {
            Some(used) if blob != used.into() => Err(damaged(key, "is wrong about its layer")),
            _ => Ok(()),
        }
    }

    /// Takes `error` for damage to `object`, unless it says nothing about the object, or that has
    /// been deleted or replaced since it was listed.
    async fn condemn(&mut self, object: &Listed, error: Error) -> Result<Option<&mut Damage>> {
        let is_certain = match error.kind() {
            ErrorKind::LimitExceeded | ErrorKind::Unsupported => return Err(error),
            // One file that cannot be read should not hide the state of the rest. It may be sound,
            // though, and the process merely out of descriptors, so it is never moved.
            ErrorKind::Unavailable | ErrorKind::PermissionDenied | ErrorKind::Io => {
                match self.store.directory {
                    Some(_) => false,
                    None => return Err(error),
                }
            }
            _ => true,
        };
        if is_certain && !is_unchanged(self.store, object).await? {
            return Ok(None);
        }
        let mut found = damage(&object.key, &error);
        if self.repairs && is_certain {
            let aside = layout::aside_key(object.name(), SystemTime::now());
            self.store.objects.rename(&object.key, &aside).await?;
            found.set_aside = Some(aside.into());
        }
        Ok(Some(self.damage.entry(object.key.clone()).insert_entry(found).into_mut()))
    }
}

fn damage(key: &Path, error: &Error) -> Damage {
    let fault = match format!("{error:#}") {
        text if text.contains(key.as_ref()) => text,
        text => format!("the store's {key}: {text}"),
    };
    Damage { key: key.to_string(), fault, set_aside: None, losses: Vec::new() }
}

/// Only a file that is stored by itself is listed with the digests of its chunks.
fn agrees(record: &Record, listed: &Blob, actual: &Blob) -> bool {
    let file = record.manifest.blob(listed.id());
    listed.size() == actual.size() && file.is_none_or(|file| file == actual)
}

async fn is_unchanged(store: &Store, object: &Listed) -> Result<bool> {
    let now = store.objects.describe(&object.key).await?;
    Ok(now.is_some_and(|now| Listed::from(now).edition() == object.edition()))
}

fn stored_blobs(store: &Store) -> BoxStream<'static, Result<Listed>> {
    let objects = store.objects.list(&BLOBS.into()).map_ok(Listed::from);
    objects.try_filter(|object| future::ready(object.is_blob())).boxed()
}

async fn hash(store: &Store, object: &Listed, meter: &Meter) -> Result<Blob> {
    let (Listed { key, size, .. }, mut hasher) = (object, BlobHasher::new());
    for start in (0..*size).step_by(PIECE_SIZE as usize) {
        let range = start..(start + PIECE_SIZE).min(*size);
        let piece = store.objects.read_range(key, *size, range).await?;
        meter.advance(piece.len() as u64);
        let update = move || {
            hasher.update(&piece);
            Ok(hasher)
        };
        hasher = unblock(update).await?;
    }
    let blob = hasher.finish();
    if blob.id() == object.name() {
        Ok(blob)
    } else {
        Err(damaged(key, "does not match its digest"))
    }
}
