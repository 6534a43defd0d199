//! Waiting for a future from any thread.

use std::pin::pin;
use std::sync::Arc;
use std::{panic, thread};

use futures_util::FutureExt;
use tokio::runtime::{Builder, Handle, Runtime};
use vfs_core::Result;

/// A runtime of our own, whose one worker drives sockets and timers.
#[derive(Clone, Debug)]
pub(super) struct Waiter {
    handle: Handle,
    _runtime: Arc<Detached>,
}

/// Dropping a runtime waits for its threads, which tokio forbids inside another runtime.
#[derive(Debug)]
struct Detached(Option<Runtime>);

impl Drop for Detached {
    fn drop(&mut self) {
        if let Some(runtime) = self.0.take() {
            runtime.shutdown_background();
        }
    }
}

impl Waiter {
    pub(super) fn new() -> Result<Self> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("vfs-blocking")
            .enable_all()
            .build()?;
        Ok(Self { handle: runtime.handle().clone(), _runtime: Arc::new(Detached(Some(runtime))) })
    }

    pub(super) fn wait<T: Send>(&self, work: impl Future<Output = T> + Send) -> T {
        if Handle::try_current().is_err() {
            return self.handle.block_on(work);
        }
        // Inside a runtime `block_on` panics, and parking by hand can deadlock, because tokio
        // defers some wake-ups until the caller's task yields. Most work is ready at once; the rest
        // gets a thread.
        let mut work = pin!(work);
        let ready = {
            let _entered = self.handle.enter();
            work.as_mut().now_or_never()
        };
        ready.unwrap_or_else(|| {
            let outcome = thread::scope(|scope| scope.spawn(|| self.handle.block_on(work)).join());
            outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
        })
    }
}
