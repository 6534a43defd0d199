//! How writers and the collector keep out of each other's way, with nothing shared but the store.
//!
//! Each first stores a lease that names the blobs it means to rely on, or to delete, and only then
//! reads the leases of the other side. Of two that overlap, at least one therefore sees the other.
//! The collector spares what a writer has named. A writer waits until no collector names one of
//! its blobs, and only then asks which of them the store has.
//!
//! A writer gives its lease up after it has stored its record, and the collector lists records
//! after leases, so it always sees one of the two.

mod locked;
mod renewed;

use std::collections::HashSet;
use std::hash::{BuildHasher, RandomState};
use std::time::{Duration, Instant, SystemTime};

use object_store::path::Path;
use serde::{Deserialize, Serialize};
use vfs_core::{Error, ErrorKind, Result};

use self::locked::Locked;
pub(crate) use self::renewed::LONGEST_STEP;
use self::renewed::{EXPIRY, Renewed};
use crate::Store;
use crate::layout::{self, LEASES, VERSION};
use crate::listing::Listed;

const MAX_LEASE_SIZE: u64 = 256 << 20;
/// A collector holds a lease for seconds, and a killed one's expires well before this.
const MAX_WAIT: Duration = Duration::from_secs(300);

/// The start of a blob's digest. Two blobs that share one only make a lease cover too much.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize, Serialize)]
pub(crate) struct Mark(u64);

impl Mark {
    pub(crate) fn of(digest: &str) -> Self {
        Self(digest.get(..16).and_then(|hex| u64::from_str_radix(hex, 16).ok()).unwrap_or(0))
    }
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Writer,
    Collector,
}

impl Role {
    fn name(self) -> &'static str {
        match self {
            Self::Writer => "write",
            Self::Collector => "gc",
        }
    }
}

#[derive(Deserialize, Serialize)]
struct Document {
    version: u64,
    blobs: HashSet<Mark>,
}

/// Dropping it gives it up in the background.
pub(crate) struct Lease {
    store: Store,
    key: Path,
    blobs: HashSet<Mark>,
    proof: Proof,
}

/// What shows that the holder is alive.
enum Proof {
    Locked(Locked),
    Renewed(Renewed),
}

/// The leases of one role.
#[derive(Default)]
pub(crate) struct Claims {
    pub(crate) holders: usize,
    pub(crate) blobs: HashSet<Mark>,
}

impl Lease {
    pub(crate) async fn take(store: &Store, role: Role, blobs: HashSet<Mark>) -> Result<Self> {
        let document = Document { version: VERSION, blobs };
        let contents = layout::encode(&document);
        // The standard library seeds this from the system, which a host's own seed cannot undo.
        let unique = RandomState::new().hash_one(Instant::now());
        let key =
            |kind| Path::from_iter([LEASES, &format!("{}-{unique:016x}.{kind}", role.name())]);
        let (key, proof) = match Locked::take(store, &key(locked::EXTENSION), &contents).await? {
            Some(lock) => (key(locked::EXTENSION), Proof::Locked(lock)),
            None => {
                let key = key(renewed::EXTENSION);
                let renewed = Renewed::take(&store.objects, &key, contents.into()).await?;
                (key, Proof::Renewed(renewed))
            }
        };
        Ok(Self { store: store.clone(), key, blobs: document.blobs, proof })
    }

    /// Whether others have had to respect the lease ever since it was taken.
    pub(crate) async fn is_unbroken(&self) -> Result<bool> {
        match &self.proof {
            Proof::Locked(_) => Ok(self.store.objects.describe(&self.key).await?.is_some()),
            Proof::Renewed(renewed) => Ok(renewed.is_unbroken()),
        }
    }

    /// A lease that cannot be removed ends by itself, so this does not fail.
    pub(crate) async fn release(self) {
        match self.proof {
            Proof::Locked(lock) => lock.release().await,
            Proof::Renewed(renewed) => renewed.release().await,
        }
    }

    /// Leaves the lease to expire, for a holder whose last request may still take effect.
    pub(crate) fn abandon(self) {
        if let Proof::Renewed(renewed) = self.proof {
            renewed.abandon();
        }
    }

    pub(crate) fn can_expire(&self) -> bool {
        matches!(self.proof, Proof::Renewed(_))
    }

    /// All leases, and the time by the store's clock, which has dated this one and may be far from
    /// this machine's.
    async fn survey(&self) -> Result<(Vec<Listed>, SystemTime)> {
        let leases = self.store.leases().await?;
        let own = leases.iter().find(|lease| lease.key == self.key);
        let now = own.map_or(SystemTime::UNIX_EPOCH, |own| own.modified);
        Ok((leases, now))
    }

    /// Returns once no collector can delete a blob that this lease names.
    pub(crate) async fn wait_for_collectors(&self) -> Result<()> {
        let (started, mut pause) = (Instant::now(), Duration::from_millis(10));
        loop {
            let (leases, now) = self.survey().await?;
            let condemned = self.store.claims_among(&leases, Role::Collector, now).await?.blobs;
            if condemned.is_disjoint(&self.blobs) {
                return Ok(());
            }
            if started.elapsed() > MAX_WAIT {
                let message = "a collection of garbage has held some of its blobs for five minutes: \
                               let that go on, or kill it";
                return Err(Error::new(ErrorKind::Unavailable, message));
            }
            tokio::time::sleep(pause).await;
            pause = Duration::from_secs(1).min(2 * pause);
        }
    }

    /// Removes the leases of the dead, so that one who was taken for dead by mistake finds out.
    /// Gives what the other writers rely on.
    pub(crate) async fn bury_the_dead(&self) -> Result<Claims> {
        let (leases, now) = self.survey().await?;
        for lease in &leases {
            if is_locked(lease) {
                locked::remove_if_free(&self.store, &lease.key).await?;
            } else if is_expired(lease, now) {
                self.store.objects.delete(vec![lease.key.clone()]).await?;
            }
        }
        self.store.claims_among(&leases, Role::Writer, now).await
    }
}

impl Store {
    /// What writers rely on at this moment, for a caller that deletes no blob by it.
    pub(crate) async fn writers_claims(&self) -> Result<Claims> {
        self.claims_among(&self.leases().await?, Role::Writer, SystemTime::now()).await
    }

    pub(crate) async fn has_leases(&self) -> Result<bool> {
        Ok(!self.leases().await?.is_empty())
    }

    async fn leases(&self) -> Result<Vec<Listed>> {
        let is_lease = |name: &str| {
            matches!(name.rsplit_once('.'), Some((_, locked::EXTENSION | renewed::EXTENSION)))
        };
        self.list(LEASES.into(), is_lease).await
    }

    async fn claims_among(&self, leases: &[Listed], role: Role, now: SystemTime) -> Result<Claims> {
        let mut claims = Claims::default();
        for lease in leases.iter().filter(|lease| lease.name().starts_with(role.name())) {
            let is_alive = match is_locked(lease) {
                true => locked::is_held(self, &lease.key).await?,
                false => !is_expired(lease, now),
            };
            if is_alive && let Some(json) = self.objects.read(&lease.key, MAX_LEASE_SIZE).await? {
                claims.holders += 1;
                // One that is still being written belongs to a holder who has yet to look at ours.
                if json.ends_with(b"\n") {
                    claims.blobs.extend(layout::decode::<Document>(&lease.key, &json)?.blobs);
                }
            }
        }
        Ok(claims)
    }
}

fn is_locked(lease: &Listed) -> bool {
    lease.key.extension() == Some(locked::EXTENSION)
}

fn is_expired(lease: &Listed, now: SystemTime) -> bool {
    now.duration_since(lease.modified).is_ok_and(|age| age > EXPIRY)
}
