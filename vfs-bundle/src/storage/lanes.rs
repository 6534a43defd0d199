//! Keeps threads off each other's reference counts.
//!
//! Every open file holds on to the bundle's storage. With one count for all of them, threads that
//! read different files would still fight over its cache line, and two would be slower than one.

use std::array;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use bytes::Bytes;

use super::{Source, Storage};

const LANES: usize = 32;

/// Gives a value cache lines of its own, along with the count that `Arc` or `Bytes` puts beside it.
#[derive(Debug)]
#[repr(align(128))]
pub struct Apart<T>(pub T);

impl AsRef<[u8]> for Apart<Bytes> {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

pub type Lane = Arc<Apart<Storage>>;

/// Handles to one storage, which threads take turns to be assigned to.
#[derive(Debug)]
pub struct Lanes([Lane; LANES]);

impl Lanes {
    pub fn new(storage: &Storage) -> Self {
        Self(array::from_fn(|_| {
            Arc::new(Apart(match storage {
                Storage::Plain(Source::Memory(tar)) => Bytes::from_owner(Apart(tar.clone())).into(),
                storage => storage.clone(),
            }))
        }))
    }

    #[inline]
    pub fn current(&self) -> &Lane {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static THREAD: usize = THREADS.fetch_add(1, Ordering::Relaxed));
        &self.0[THREAD.with(|thread| thread % LANES)]
    }
}
