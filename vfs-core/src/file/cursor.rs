//! Where a stream stands, and what it has read ahead.

use std::pin::Pin;
use std::sync::Mutex;

use bytes::{Buf, Bytes};

use crate::Result;

/// Reads start small, for a caller that seeks about, and double while it goes on in sequence.
const FIRST_READ: usize = 16 << 10;

type PendingRead = Pin<Box<dyn Future<Output = Result<Bytes>> + Send>>;

pub(super) struct Cursor {
    pub(super) position: u64,
    /// The bytes from `position` on.
    pub(super) buffer: Bytes,
    pub(super) next_read: usize,
    /// Never locked: the mutex only keeps the file `Sync`.
    pub(super) pending: Mutex<Option<PendingRead>>,
}

impl Cursor {
    pub(super) fn at(position: u64) -> Self {
        Self { position, buffer: Bytes::new(), next_read: FIRST_READ, pending: Mutex::new(None) }
    }

    pub(super) fn advance(&mut self, len: usize) {
        let len = len.min(self.buffer.len());
        self.buffer.advance(len);
        self.position += len as u64;
    }

    pub(super) fn move_to(&mut self, position: u64) {
        match position.checked_sub(self.position) {
            Some(ahead) if ahead <= self.buffer.len() as u64 => self.advance(ahead as usize),
            _ => *self = Self::at(position),
        }
    }
}
