//! What a store holds.

use std::time::SystemTime;

use futures_util::StreamExt;
use vfs_core::Result;

use super::Upkeep;
use super::records::Stored;
use crate::record::Record;

/// One deployment, as [`Upkeep::deployments`] lists it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DeploymentSummary {
    id: String,
    published: SystemTime,
    files: u64,
    size: u64,
    stored_size: u64,
}

impl DeploymentSummary {
    fn of(record: &Record, published: SystemTime) -> Self {
        let files = || record.manifest.files().map(|(_, blob)| blob.size());
        let layers = record.layers().map(|(_, blob)| blob.size());
        Self {
            id: record.id().to_owned(),
            published,
            files: files().count() as u64,
            size: files().chain(layers).fold(0, u64::saturating_add),
            stored_size: record.needs().map(|blob| blob.size()).fold(0, u64::saturating_add),
        }
    }

    /// The id that it was published under.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// When its record was written, by the store's clock.
    pub fn published(&self) -> SystemTime {
        self.published
    }

    /// The number of regular files.
    pub fn files(&self) -> u64 {
        self.files
    }

    /// The size of its files and layers.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The size of its blobs and packs in the store, which other deployments may share.
    pub fn stored_size(&self) -> u64 {
        self.stored_size
    }
}

impl Upkeep {
    /// The deployments that are not retired, in the order of their ids, and then an error for each
    /// record that cannot be read.
    pub async fn deployments(&self) -> Result<Vec<Result<DeploymentSummary>>> {
        let (meter, mut summaries, mut failures) = (self.meter(), Vec::new(), Vec::new());
        let mut records = self.store.read_records(self.store.list_records().await?, &meter);
        while let Some(Stored { object, record, .. }) = records.next().await {
            match record {
                Ok(record) => {
                    summaries
                        .extend(record.map(|held| DeploymentSummary::of(&held, object.modified)));
                }
                Err(error) => failures.push(Err(error)),
            }
        }
        summaries.sort_by(|a, b| a.id.cmp(&b.id));
        Ok(summaries.into_iter().map(Ok).chain(failures).collect())
    }
}
