//! Where a stream stands, and the operation that it has under way.

use std::pin::Pin;
use std::sync::{Mutex, PoisonError};
use std::task::{Context, Poll, ready};

use bytes::Bytes;

use crate::Result;

type Work = Pin<Box<dyn Future<Output = Result<Done>> + Send>>;

/// What an operation came to.
pub(super) enum Done {
    Read(Bytes),
    /// The bytes that were stored, and the offset just past them.
    Wrote(Bytes, u64),
    Moved(u64),
}

pub(super) struct Cursor {
    pub(super) position: u64,
    /// The operation under way, and whether it is a read. Never locked: the mutex only keeps the
    /// file `Sync`.
    pending: Mutex<Option<(Work, bool)>>,
}

impl Cursor {
    pub(super) fn at(position: u64) -> Self {
        Self { position, pending: Mutex::new(None) }
    }

    pub(super) fn pending(&mut self) -> &mut Option<(Work, bool)> {
        self.pending.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    /// A read that its caller walked away from has no effect, and its bytes may be stale by now.
    pub(super) fn forget_read(&mut self) {
        self.pending().take_if(|(_, is_read)| *is_read);
    }

    /// Finishes the operation under way, if there is one. Only a read leaves the offset to its
    /// caller, who may have room for less by now.
    pub(super) fn poll_pending(&mut self, cx: &mut Context<'_>) -> Poll<Result<Option<Done>>> {
        let Some((work, _)) = self.pending() else { return Poll::Ready(Ok(None)) };
        let outcome = ready!(work.as_mut().poll(cx));
        *self.pending() = None;
        if let Ok(Done::Wrote(_, position) | Done::Moved(position)) = outcome {
            self.position = position;
        }
        Poll::Ready(outcome.map(Some))
    }
}
