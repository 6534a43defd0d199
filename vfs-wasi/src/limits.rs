//! What one guest can make its host hold.

use std::sync::Arc;

use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use wasmtime_wasi::p1::types::Errno;

use crate::error::Result;

/// The longest path or link target, in bytes.
pub(crate) const MAX_PATH: usize = 4096;
/// The most that is read or written in one piece, whatever length a guest asks for.
pub(crate) const MAX_TRANSFER: usize = 1 << 20;
/// The most that a stream holds between calls.
pub(crate) const MAX_STREAM_BUFFER: usize = 64 << 10;
/// Offsets and sizes are signed in POSIX.
pub(crate) const MAX_OFFSET: u64 = i64::MAX as u64;

/// A share of a limit, which is given back when it is dropped.
pub(crate) type Permit = OwnedSemaphorePermit;

#[derive(Debug)]
pub(crate) struct Limits {
    descriptors: Arc<Semaphore>,
    streams: Arc<Semaphore>,
    listing_bytes: Arc<Semaphore>,
}

impl Limits {
    pub(crate) fn new(descriptors: usize, listing_bytes: u64) -> Self {
        let pool = |size: usize| Arc::new(Semaphore::new(size.min(Semaphore::MAX_PERMITS)));
        Self {
            descriptors: pool(descriptors),
            // libc keeps a stream in each direction for an open file.
            streams: pool(descriptors.saturating_mul(2)),
            listing_bytes: pool(listing_bytes.try_into().unwrap_or(usize::MAX)),
        }
    }

    pub(crate) fn descriptor(&self) -> Result<Permit> {
        take(&self.descriptors, 1, Errno::Mfile)
    }

    pub(crate) fn stream(&self) -> Result<Permit> {
        take(&self.streams, 1, Errno::Mfile)
    }

    pub(crate) fn listing(&self, bytes: usize) -> Result<Permit> {
        take(&self.listing_bytes, bytes, Errno::Nomem)
    }
}

fn take(pool: &Arc<Semaphore>, amount: usize, refusal: Errno) -> Result<Permit> {
    let amount = u32::try_from(amount).map_err(|_| refusal)?;
    Ok(Arc::clone(pool).try_acquire_many_owned(amount).map_err(|_| refusal)?)
}
