//! Waiting for a future from any thread.

use std::pin::{Pin, pin};
use std::sync::{Arc, OnceLock};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::Thread;
use std::{panic, thread};

use futures_util::FutureExt;
use tokio::runtime::{Builder, Handle, Runtime};
use tokio::task::unconstrained;
use vfs_core::{Error, Result, with_blocking_io};

/// Waits for any of this library's async calls, such as [`FsConfig::build`](crate::FsConfig::build),
/// on a thread that has no tokio runtime or is inside one.
///
/// The host's disk is used from the calling thread. Sockets and timers are driven by one thread of
/// the library's own, which starts with the first call.
///
/// # Errors
///
/// Those of `work`, or that the thread could not be started.
pub fn block_on<T: Send, E: From<Error> + Send>(
    work: impl Future<Output = Result<T, E>> + Send,
) -> Result<T, E> {
    static SHARED: OnceLock<Waiter> = OnceLock::new();
    let waiter = match SHARED.get() {
        Some(waiter) => waiter,
        None => Waiter::new().map(|waiter| SHARED.get_or_init(|| waiter))?,
    };
    waiter.wait(work)
}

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
        let build = || {
            Builder::new_multi_thread()
                .worker_threads(1)
                .thread_name("vfs-blocking")
                .enable_all()
                .build()
        };
        let runtime = if is_thread_ending() { on_another_thread(build) } else { build() }?;
        Ok(Self { handle: runtime.handle().clone(), _runtime: Arc::new(Detached(Some(runtime))) })
    }

    pub(super) fn wait<T: Send>(&self, work: impl Future<Output = T> + Send) -> T {
        // The caller's task may have used up its turn, and cannot yield to get another.
        let mut work = pin!(unconstrained(with_blocking_io(work)));
        if !is_thread_ending() {
            let is_inside_runtime = Handle::try_current().is_ok();
            let _entered = self.handle.enter();
            match work.as_mut().now_or_never() {
                Some(output) => return output,
                None if !is_inside_runtime => return park_until_done(work),
                // Parking there can deadlock, because tokio defers some wake-ups until the
                // caller's task yields.
                None => {}
            }
        }
        on_another_thread(|| self.handle.block_on(work))
    }
}

/// Whether tokio's thread-local state is gone already, as it may be in another one's destructor.
/// Entering a runtime would then panic.
fn is_thread_ending() -> bool {
    Handle::try_current().is_err_and(|error| error.is_thread_local_destroyed())
}

fn on_another_thread<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    let outcome = thread::scope(|scope| scope.spawn(work).join());
    outcome.unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// tokio's `block_on` parks on a second thread-local, whose end there is no way to ask about.
fn park_until_done<T>(mut work: Pin<&mut impl Future<Output = T>>) -> T {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    loop {
        match work.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}
