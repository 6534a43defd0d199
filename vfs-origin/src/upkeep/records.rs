//! Going through all of a store's records.

use futures_util::stream::{self, BoxStream};
use futures_util::{StreamExt, TryStreamExt};
use object_store::path::Path;
use serde::Deserialize;
use vfs_core::{Bytes, Error, ErrorKind, Result};
use vfs_manifest::Blob;

use super::meter::Meter;
use crate::Store;
use crate::layout::{self, DEPLOYMENTS};
use crate::listing::Listed;
use crate::objects::damaged;
use crate::record::{Record, manifest_offset};
use crate::tombstone::Tombstone;

/// Each is held whole, with its parsed manifest.
const AT_ONCE: usize = 4;

/// An object as it was when it was read.
pub(super) struct Stored {
    pub(super) object: Listed,
    /// The deployment's id, if that much can be read.
    pub(super) id: Option<String>,
    /// `None` for a deployment that is retired, or has gone since it was listed.
    pub(super) record: Result<Option<Record>>,
}

impl Store {
    /// Refuses a place that holds other things and no store, as a mistyped name may.
    pub(super) async fn list_records(&self) -> Result<Vec<Listed>> {
        let records =
            self.list(DEPLOYMENTS.into(), |name| layout::record_named(name).is_some()).await?;
        if records.is_empty()
            && !layout::is_marked(&self.objects).await?
            && let Some(object) = self.objects.list(&Path::default()).try_next().await?
            && !object.location.prefix_matches(&layout::LEASES.into())
            // A publisher may have begun in the meantime.
            && !layout::is_marked(&self.objects).await?
        {
            let message =
                format!("this is no store: it has {}, and no layout.json", object.location);
            return Err(Error::new(ErrorKind::InvalidInput, message));
        }
        Ok(records)
    }

    pub(super) fn read_records<'a>(
        &'a self,
        records: Vec<Listed>,
        meter: &'a Meter,
    ) -> BoxStream<'a, Stored> {
        meter.expect(records.iter().map(|record| record.size).sum());
        let read = move |listed: Listed| async move {
            let size = listed.size;
            let stored = self.read_record(listed).await;
            meter.advance(size);
            stored
        };
        stream::iter(records).map(read).buffer_unordered(AT_ONCE).boxed()
    }

    async fn read_record(&self, listed: Listed) -> Stored {
        let (bytes, object) = match self.record_at(&listed.key).await {
            Ok(Some((bytes, object))) => (bytes, Listed::from(object)),
            other => {
                let in_key =
                    |error: Error| error.context(format_args!("the store's {}", listed.key));
                let record = other.map(|_| None).map_err(in_key);
                return Stored { object: listed, id: None, record };
            }
        };
        let id = id_in(&object.key, &bytes);
        let record = match &id {
            None => Err(damaged(&object.key, "does not start with its deployment's id")),
            Some(_) if Tombstone::decode(&bytes).is_some() => Ok(None),
            Some(id) => (Record::decode(id, bytes, self.limits).await.map(Some))
                .map_err(|error| error.context(format_args!("deployment {id:?}"))),
        };
        Stored { object, id, record }
    }
}

/// The id that a record's key was made from.
fn id_in(key: &Path, stored: &Bytes) -> Option<String> {
    #[derive(Deserialize)]
    struct Named {
        id: String,
    }

    let Named { id } = serde_json::from_slice(&stored[..manifest_offset(stored)]).ok()?;
    (layout::deployment_key(&id).ok()? == *key).then_some(id)
}

impl Record {
    /// Each layer's id, with its blob.
    pub(super) fn layers(&self) -> impl Iterator<Item = (&str, Blob)> {
        let layers = self.head.isolate.iter().flat_map(|isolate| &isolate.layers);
        layers.map(|(id, blob)| (id.as_str(), Blob::new(blob.sha256.as_str(), blob.size)))
    }

    /// All that the deployment needs of the store, besides this record.
    pub(crate) fn needs(&self) -> impl Iterator<Item = Blob> {
        self.manifest.stored_blobs().cloned().chain(self.layers().map(|(_, blob)| blob))
    }
}
