//! Tasks that end with their owner, what ties them to a runtime, and locks that outlive a panic.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, panic};

use tokio::runtime::{Handle, Id, RuntimeFlavor};
use tokio::sync::OnceCell;
use tokio::task::AbortHandle;
use tracing::Instrument;
use vfs_core::{Error, ErrorKind, Result};

/// Runs `work` as a task of its own from the first poll on, so that it goes on while nobody polls.
/// Dropping the future cancels it.
pub(crate) async fn in_background<T: Send + 'static>(
    work: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    let task = current_runtime()?.spawn(work.in_current_span());
    let _cancel = AbortOnDrop(task.abort_handle());
    task.await.unwrap_or_else(|error| match error.try_into_panic() {
        Ok(payload) => panic::resume_unwind(payload),
        Err(_) => Err(Error::new(ErrorKind::Io, "the runtime is shutting down")),
    })
}

/// The runtime that some work was started on, as far as it matters to those who wait for that work.
#[derive(Clone, Copy)]
pub(crate) struct Home(Option<Id>);

impl Home {
    pub(crate) fn here() -> Self {
        let runtime = Handle::try_current().ok();
        let has_no_workers =
            |runtime: &Handle| runtime.runtime_flavor() == RuntimeFlavor::CurrentThread;
        Self(runtime.filter(has_no_workers).map(|runtime| runtime.id()))
    }

    /// Whether the work is sure to go on while the caller waits. A runtime without workers stands
    /// still unless its owner drives it.
    pub(crate) fn is_running(self) -> bool {
        self.0.is_none_or(|id| Self::here().0 == Some(id))
    }
}

/// One HTTP client for each runtime, since a connection is served by a task on the runtime that
/// made it, which may be idle or gone when another wants it.
pub struct PerRuntime<T>(Mutex<VecDeque<(Id, Arc<OnceCell<T>>)>>);

impl<T: Clone> PerRuntime<T> {
    /// The current runtime's value, which `make` gives the first time.
    pub async fn get(&self, make: impl Future<Output = Result<T>>) -> Result<T> {
        /// Nothing tells when a runtime is gone, so the oldest are forgotten.
        const KEPT: usize = 256;
        let id = current_runtime()?.id();
        let cell = {
            let mut cells = lock(&self.0);
            cells.truncate(KEPT);
            match cells.iter().find(|(owner, _)| *owner == id) {
                Some((_, cell)) => cell.clone(),
                None => cells.push_front_mut((id, Arc::default())).1.clone(),
            }
        };
        cell.get_or_try_init(|| make).await.cloned()
    }
}

impl<T> Default for PerRuntime<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> fmt::Debug for PerRuntime<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("PerRuntime").finish_non_exhaustive()
    }
}

fn current_runtime() -> Result<Handle> {
    Handle::try_current()
        .map_err(|_| Error::new(ErrorKind::Unsupported, "fetching needs a tokio runtime"))
}

struct AbortOnDrop(AbortHandle);

impl Drop for AbortOnDrop {
    fn drop(&mut self) {
        self.0.abort();
    }
}

/// Every mutex here guards data that is valid after each single step, so poison means nothing.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
