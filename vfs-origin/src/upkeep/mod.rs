//! Looking after a store: what it holds, what it can do without, and what is damaged.

mod damage;
mod gc;
mod leftovers;
mod meter;
mod records;
mod summary;
mod sweep;
mod verify;

use std::collections::HashSet;
use std::fmt;
use std::sync::Arc;

use vfs_core::{Error, ErrorKind, Progress, Result};

pub use self::damage::{Damage, Verified};
use self::meter::{Meter, OnProgress};
pub use self::summary::DeploymentSummary;
pub use self::sweep::Collected;
use crate::lease::{Lease, Role};
use crate::tombstone::Tombstone;
use crate::{Store, layout};

/// Lists, retires, collects and verifies. All of it is safe beside running servers and publishers,
/// and can be killed at any point.
///
/// ```
/// use std::time::Duration;
/// use vfs_core::MemoryFs;
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> vfs_core::Result<()> {
/// # let directory = tempfile::tempdir()?;
/// let store = vfs_origin::Store::open(directory.path()).await?;
/// store.publish(&MemoryFs::new().with_file("a", "old"), "v1").await?;
/// store.publish(&MemoryFs::new().with_file("a", "new"), "v2").await?;
///
/// let upkeep = store.upkeep();
/// upkeep.retire("v1").await?;
/// assert_eq!(upkeep.collect_garbage(Duration::ZERO).await?.blobs(), 1);
/// assert!(upkeep.verify().await?.damage().is_empty());
/// # Ok(())
/// # }
/// ```
#[derive(Clone)]
pub struct Upkeep {
    store: Store,
    on_progress: Option<OnProgress>,
}

impl Store {
    /// The operator's side of the store.
    pub fn upkeep(&self) -> Upkeep {
        Upkeep { store: self.clone(), on_progress: None }
    }
}

impl Upkeep {
    /// Reports progress in stored bytes. The total grows as more of the store is listed.
    #[must_use]
    pub fn with_progress(self, on_progress: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(on_progress)), ..self }
    }

    /// Retires a deployment, also one whose record is damaged. Servers stop serving it within five
    /// seconds, and its blobs become [garbage](Self::collect_garbage). Says whether this call did
    /// it, rather than an earlier one.
    ///
    /// The id can never hold other content. Publishing the same again brings the deployment back,
    /// unless its record was damaged or was written by release 0.1.0.
    ///
    /// # Errors
    ///
    /// An id that was never published is [`NotFound`](ErrorKind::NotFound).
    pub async fn retire(&self, id: &str) -> Result<bool> {
        let retire = async {
            let unknown = || Error::new(ErrorKind::NotFound, "the store has no such deployment");
            let record = self.store.stored_record(id).await?.ok_or_else(unknown)?;
            if Tombstone::decode(&record).is_some() {
                return Ok(false);
            }
            let (key, tombstone) = (layout::deployment_key(id)?, Tombstone::encode(id, &record));
            // It keeps a collector from taking the half-written tombstone for a leftover.
            let lease = Lease::take(&self.store, Role::Writer, HashSet::new()).await?;
            let written = self.store.objects.write(&key, tombstone).await;
            lease.release().await;
            written.map(|()| true)
        };
        retire.await.map_err(|error| error.context(format_args!("cannot retire deployment {id:?}")))
    }

    fn meter(&self) -> Meter {
        Meter::new(self.on_progress.clone())
    }
}

impl fmt::Debug for Upkeep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Upkeep").field("store", &self.store).finish_non_exhaustive()
    }
}
