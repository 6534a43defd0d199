//! Asynchronous work behind the synchronous methods of a stream.

use std::mem;
use std::pin::Pin;

use wasmtime_wasi::runtime::{self, AbortOnDropJoinHandle};

/// At most one operation, from its start until its outcome is taken.
#[derive(Debug, Default)]
pub(super) enum Task<T> {
    #[default]
    Idle,
    Running(AbortOnDropJoinHandle<T>),
    Done(T),
}

impl<T: Send + 'static> Task<T> {
    /// Work that need not wait is done here and now. The rest is spawned: left to the guest's
    /// polling, a fetch that it walked away from would hold up everyone who wants the same blob.
    pub(super) fn start(work: impl Future<Output = T> + Send + 'static) -> Self {
        let mut work = Box::pin(work);
        match runtime::poll_noop(work.as_mut()) {
            Some(outcome) => Self::Done(outcome),
            None => Self::Running(runtime::spawn(work)),
        }
    }

    pub(super) fn is_idle(&self) -> bool {
        matches!(self, Self::Idle)
    }

    /// Waits for the outcome and keeps it, so that a poll may drop this future at any point.
    pub(super) async fn finish(&mut self) {
        if let Self::Running(handle) = self {
            *self = Self::Done(handle.await);
        }
    }

    /// The outcome, if there is one by now.
    pub(super) fn take(&mut self) -> Option<T> {
        let outcome = match self {
            Self::Running(handle) => Some(runtime::poll_noop(Pin::new(handle))?),
            _ => None,
        };
        match mem::take(self) {
            Self::Done(outcome) => Some(outcome),
            _ => outcome,
        }
    }
}
