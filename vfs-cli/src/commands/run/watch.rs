//! Running a guest on a thread of its own, so that it can be stopped whatever it does.

use std::future::pending;
use std::thread;
use std::time::Duration;

use anyhow::Context;
use tokio::runtime::Handle;
use tokio::sync::oneshot;
use tokio::time::{sleep, timeout};
use vfs_mount::{Limit, with_blocking_io};
use wasmtime::Engine;

use super::host::Guest;
use super::streams::{self, ClosedPipe};

/// How long a guest gets to leave a call of the host's, such as a write to a pipe that is full.
const PATIENCE: Duration = Duration::from_secs(1);

const TIMEOUT: &str = "timeout";

/// Gives the guest's exit status.
pub(super) async fn run(engine: &Engine, guest: Guest, pipe: &ClosedPipe) -> anyhow::Result<i32> {
    let (time, runtime) = (guest.bounds.timeout, Handle::current());
    let ((stop, stopped), (finish, mut finished)) = (oneshot::channel::<()>(), oneshot::channel());
    thread::Builder::new().name("guest".into()).spawn(move || {
        runtime.block_on(async {
            tokio::select! {
                // This thread has nothing to do but run the guest.
                outcome = with_blocking_io(guest.run()) => drop(finish.send(outcome)),
                _ = stopped => {}
            }
        })
    })?;

    let outcome = tokio::select! {
        biased;
        () = pipe.wait() => Ok(streams::BROKEN_PIPE),
        outcome = &mut finished => return outcome.context("the host failed")?,
        error = expiry(time) => Err(error.into()),
    };
    // A guest that waits is dropped, and one that is busy traps at its next loop or call.
    drop(stop);
    engine.increment_epoch();
    drop(timeout(PATIENCE, finished).await);
    outcome
}

async fn expiry(time: Option<Duration>) -> vfs_mount::Error {
    let Some(time) = time else { return pending().await };
    sleep(time).await;
    Limit::time(TIMEOUT, time).exceeded("its time")
}

pub(super) fn is_timeout(error: &anyhow::Error) -> bool {
    let limit = error.downcast_ref().and_then(vfs_mount::Error::limit);
    limit.is_some_and(|limit| limit.name() == TIMEOUT)
}
