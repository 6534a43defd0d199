//! What takes the place of a retired deployment's record.
//!
//! It lies under the record's own key, so the id is taken at every moment, also for a publisher
//! that has never heard of tombstones.

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use vfs_core::{Bytes, Error, ErrorKind, Result};

use crate::layout;

/// Versions 1 and 2 of this object are records.
const VERSION: u64 = 3;

#[derive(Deserialize, Serialize)]
pub(crate) struct Tombstone {
    version: u64,
    id: String,
    /// The SHA-256 of the record.
    retired: String,
}

impl Tombstone {
    pub(crate) fn encode(id: &str, record: &[u8]) -> Bytes {
        let retired = hex::encode(Sha256::digest(record));
        layout::encode(&Self { version: VERSION, id: id.to_owned(), retired }).into()
    }

    pub(crate) fn decode(stored: &[u8]) -> Option<Self> {
        serde_json::from_slice(stored).ok().filter(|tombstone: &Self| tombstone.version == VERSION)
    }

    /// Clients cache a manifest by its id, with the places of its packs. So only the very record
    /// that was retired may come back.
    pub(crate) fn admit(&self, record: &[u8]) -> Result<()> {
        if self.retired == hex::encode(Sha256::digest(record)) {
            return Ok(());
        }
        let message = "it was retired, and its id can never hold other content or another layout";
        Err(Error::new(ErrorKind::AlreadyExists, message))
    }
}
