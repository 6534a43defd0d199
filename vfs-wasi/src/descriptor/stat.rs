//! What `stat` tells a guest.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use vfs_mount::{Metadata, Status};
use wasmtime_wasi::p1::types::Errno;

use super::{Descriptor, Dir};
use crate::error::{Error, Result};

/// The first day of 2000, for a node without a time. A zip cannot hold a date before 1980, so
/// programs that write one refuse 1970.
const UNDATED: Duration = Duration::from_secs(946_684_800);

#[derive(Debug)]
pub(crate) struct Stat {
    pub(crate) metadata: Metadata,
    /// Without a writable mount there is none, since a guest cannot set times or make links.
    status: Option<Status>,
}

impl Stat {
    pub(crate) fn modified(&self) -> SystemTime {
        self.metadata.modified().unwrap_or(UNIX_EPOCH + UNDATED)
    }

    pub(crate) fn accessed(&self) -> SystemTime {
        self.status.and_then(|status| status.accessed()).unwrap_or_else(|| self.modified())
    }

    pub(crate) fn changed(&self) -> SystemTime {
        self.status.and_then(|status| status.changed()).unwrap_or_else(|| self.modified())
    }

    pub(crate) fn link_count(&self) -> u64 {
        self.status.map_or(1, |status| status.link_count())
    }

    /// A number that changes when the node does.
    pub(crate) fn version(&self) -> u64 {
        let mut hasher = DefaultHasher::new();
        (self.metadata.size(), self.modified(), self.changed()).hash(&mut hasher);
        hasher.finish()
    }
}

impl From<(Metadata, Status)> for Stat {
    fn from((metadata, status): (Metadata, Status)) -> Self {
        Self { metadata, status: Some(status) }
    }
}

impl Descriptor {
    pub(crate) async fn stat(&self) -> Result<Stat> {
        match self {
            Self::Dir(dir) => Box::pin(dir.stat()).await,
            Self::File(file) => Ok(file.file.status().await?.into()),
        }
    }

    pub(crate) async fn is_same_object(&self, other: &Self) -> bool {
        match (self.stat().await, other.stat().await) {
            (Ok(ours), Ok(theirs)) => ours.metadata.id() == theirs.metadata.id(),
            _ => std::ptr::eq(self, other),
        }
    }
}

impl Dir {
    pub(crate) async fn stat_at(&self, path: &[u8], follow: bool) -> Result<Stat> {
        if self.guest.has_writable_mount {
            return Ok(self.view().await?.status(path, follow).await?.into());
        }
        Ok(Stat { metadata: self.metadata_at(path, follow).await?, status: None })
    }

    /// As in POSIX, a directory can still be described after somebody else has moved it.
    async fn stat(&self) -> Result<Stat> {
        match self.stat_at(b".", false).await {
            Err(Error(Errno::Noent)) => {
                Ok(Stat { metadata: self.dir.opened_as().clone(), status: None })
            }
            outcome => outcome,
        }
    }
}
