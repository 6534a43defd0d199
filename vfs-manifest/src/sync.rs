//! Tasks that end with their owner, and locks that outlive a panic.

use std::panic;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::runtime::Handle;
use tokio::task::AbortHandle;
use tracing::Instrument;
use vfs_core::{Error, ErrorKind, Result};

/// Runs `work` as a task of its own from the first poll on, so that it goes on while nobody polls.
/// Dropping the future cancels it.
pub(crate) async fn in_background<T: Send + 'static>(
    work: impl Future<Output = Result<T>> + Send + 'static,
) -> Result<T> {
    let runtime = Handle::try_current()
        .map_err(|_| Error::new(ErrorKind::Unsupported, "fetching needs a tokio runtime"))?;
    let task = runtime.spawn(work.in_current_span());
    let _cancel = AbortOnDrop(task.abort_handle());
    task.await.unwrap_or_else(|error| match error.try_into_panic() {
        Ok(payload) => panic::resume_unwind(payload),
        Err(_) => Err(Error::new(ErrorKind::Io, "the runtime is shutting down")),
    })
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
