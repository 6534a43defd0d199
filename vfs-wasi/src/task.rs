//! Asynchronous work behind the synchronous methods of a stream.

use std::mem;
use std::pin::Pin;

use wasmtime_wasi::runtime::{self, AbortOnDropJoinHandle};

/// At most one operation, from its start until its outcome is taken.
#[derive(Debug, Default)]
pub(crate) enum Task<T> {
    #[default]
    Idle,
    Running(AbortOnDropJoinHandle<T>),
    Done(T),
}

impl<T: Send + 'static> Task<T> {
    /// Work that need not wait is done here and now. The rest is spawned: left to the guest's
    /// polling, a fetch that it walked away from would hold up everyone who wants the same blob.
    pub(crate) fn start(work: impl Future<Output = T> + Send + 'static) -> Self {
        let mut work = Box::pin(work);
        match runtime::poll_noop(work.as_mut()) {
            Some(outcome) => Self::Done(outcome),
            None => Self::Running(runtime::spawn(work)),
        }
    }

    pub(crate) fn is_idle(&self) -> bool {
        matches!(self, Self::Idle)
    }

    /// Waits for the outcome and keeps it, so that a poll may drop this future at any point.
    pub(crate) async fn finish(&mut self) {
        if let Self::Running(handle) = self {
            *self = Self::Done(handle.await);
        }
    }

    /// Polls the operation under way, or else one that `work` makes, and takes its outcome.
    #[cfg(feature = "p3")]
    pub(crate) fn poll_or_start<W: Future<Output = T> + Send + 'static>(
        &mut self,
        cx: &mut std::task::Context<'_>,
        work: impl FnOnce() -> W,
    ) -> std::task::Poll<T> {
        if self.is_idle() {
            *self = Self::start(work());
        }
        std::task::ready!(std::pin::pin!(self.finish()).poll(cx));
        self.take().map_or(std::task::Poll::Pending, std::task::Poll::Ready)
    }

    /// The outcome, if there is one by now.
    pub(crate) fn take(&mut self) -> Option<T> {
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
