//! What `stat` tells a guest.

use std::time::SystemTime;

use vfs_mount::Metadata;
use vfs_mount::dir::Status;
use wasmtime_wasi::p1::types::Errno;

use super::file::Contents;
use super::{Descriptor, Dir};
use crate::error::{Error, Result};

#[derive(Debug)]
pub(crate) struct Stat {
    pub(crate) metadata: Metadata,
    /// Only a writable mount has this, since only there can a guest set the times and make links.
    status: Option<Status>,
}

impl Stat {
    pub(crate) fn accessed(&self) -> Option<SystemTime> {
        self.status.map_or(self.metadata.modified(), |status| status.accessed())
    }

    pub(crate) fn changed(&self) -> Option<SystemTime> {
        self.status.map_or(self.metadata.modified(), |status| status.changed())
    }

    pub(crate) fn link_count(&self) -> u64 {
        self.status.map_or(1, |status| status.link_count())
    }
}

impl Descriptor {
    pub(crate) async fn stat(&self) -> Result<Stat> {
        match self {
            Self::Dir(dir) => dir.stat().await,
            Self::File(file) => {
                let status = match &file.contents {
                    Contents::Fixed(_) => None,
                    Contents::Live(file, _) => Some(file.status().await?),
                };
                Ok(Stat { metadata: file.metadata().await?, status })
            }
        }
    }
}

impl Dir {
    pub(crate) async fn stat_at(&self, path: &[u8], follow: bool) -> Result<Stat> {
        let metadata = self.metadata_at(path, follow).await?;
        let status = if self.guest.has_writable_mount {
            Box::pin(self.status_at(path, follow)).await?
        } else {
            None
        };
        Ok(Stat { metadata, status })
    }

    /// As in POSIX, a directory can still be described after it was removed or replaced.
    async fn stat(&self) -> Result<Stat> {
        match self.stat_at(b".", false).await {
            Ok(now) if now.metadata.id() == self.opened_as.id() => Ok(now),
            Ok(_) | Err(Error(Errno::Noent)) => {
                Ok(Stat { metadata: self.opened_as.clone(), status: None })
            }
            Err(error) => Err(error),
        }
    }

    async fn status_at(&self, path: &[u8], follow: bool) -> Result<Option<Status>> {
        let location = self.view.locate(path, follow).await?;
        let Some(place) = self.guest.table.host_path(location.path()) else {
            return Ok(None);
        };
        match place.dir().status(place.path()).await {
            // Only a mount below makes it exist.
            Err(error) if error.kind().is_absent() => Ok(None),
            outcome => Ok(Some(outcome?)),
        }
    }
}
