//! What a deployment has found in its cache, and what it had to fetch.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

use crossbeam_utils::CachePadded;

use crate::sync::lock;

/// A snapshot of the counters of a deployment, or of a whole cache.
///
/// Hits and misses count what the cache keeps: chunks of files, packs, the manifest, and layers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    memory_hits: u64,
    disk_hits: u64,
    misses: u64,
    requests: u64,
    bytes_fetched: u64,
}

impl Stats {
    /// How often the cache had what was needed, in memory or on disk.
    pub fn hits(&self) -> u64 {
        self.memory_hits + self.disk_hits
    }

    /// How many of the hits came from the disk.
    pub fn disk_hits(&self) -> u64 {
        self.disk_hits
    }

    /// How often it had not. Readers that wait for the same fetch count once.
    pub fn misses(&self) -> u64 {
        self.misses
    }

    /// The requests sent to the source, retries and redirects included.
    pub fn requests(&self) -> u64 {
        self.requests
    }

    /// The bytes received from the source, also in replies that then failed.
    pub fn bytes_fetched(&self) -> u64 {
        self.bytes_fetched
    }

    fn plus(self, other: Self) -> Self {
        Self {
            memory_hits: self.memory_hits + other.memory_hits,
            disk_hits: self.disk_hits + other.disk_hits,
            misses: self.misses + other.misses,
            requests: self.requests + other.requests,
            bytes_fetched: self.bytes_fetched + other.bytes_fetched,
        }
    }
}

/// The counters of a cache's users: the sum of those that are gone, and the others.
#[derive(Default)]
pub(crate) struct Ledger(Mutex<(Stats, Vec<Arc<Counters>>)>);

impl Ledger {
    pub(crate) fn open(&self) -> Arc<Counters> {
        let (past, present) = &mut *lock(&self.0);
        // Only before the list would grow, so that opening takes constant time on average.
        if present.len() == present.capacity() {
            let gone = present.extract_if(.., |counters| Arc::strong_count(counters) == 1);
            *past = gone.fold(*past, |sum, counters| sum.plus(counters.snapshot()));
        }
        present.push_mut(Arc::default()).clone()
    }

    pub(crate) fn total(&self) -> Stats {
        let (past, present) = &*lock(&self.0);
        present.iter().fold(*past, |sum, counters| sum.plus(counters.snapshot()))
    }
}

#[derive(Debug, Default)]
pub(crate) struct Counters {
    pub(crate) memory_hits: Counter,
    pub(crate) disk_hits: Counter,
    pub(crate) misses: Counter,
    pub(crate) requests: Counter,
    pub(crate) bytes_fetched: Counter,
}

impl Counters {
    pub(crate) fn snapshot(&self) -> Stats {
        Stats {
            memory_hits: self.memory_hits.sum(),
            disk_hits: self.disk_hits.sum(),
            misses: self.misses.sum(),
            requests: self.requests.sum(),
            bytes_fetched: self.bytes_fetched.sum(),
        }
    }
}

const STRIPES: usize = 8;

/// A count in stripes, so that threads which count cached reads do not share a cache line.
#[derive(Debug, Default)]
pub(crate) struct Counter([CachePadded<AtomicU64>; STRIPES]);

impl Counter {
    pub(crate) fn add(&self, amount: u64) {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static STRIPE: usize = THREADS.fetch_add(1, Relaxed) % STRIPES);
        self.0[STRIPE.with(|stripe| *stripe)].fetch_add(amount, Relaxed);
    }

    fn sum(&self) -> u64 {
        self.0.iter().map(|stripe| stripe.load(Relaxed)).sum()
    }
}
