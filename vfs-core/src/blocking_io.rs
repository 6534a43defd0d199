//! Letting a task use the host's disk from its own thread.

use std::cell::Cell;
use std::future::poll_fn;
use std::pin::pin;

thread_local! {
    static MAY_BLOCK: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, and lets it read and write the host's files on the thread that polls it.
///
/// Otherwise each such call that might wait goes to another thread, and the trip costs many times a
/// small write. Use this where the thread has nothing else to do, as when it runs one guest:
/// `with_blocking_io(start.call_async(&mut store, ())).await`. Fetches from an origin still suspend
/// the task, and tasks that `work` spawns are not affected.
pub async fn with_blocking_io<T>(work: impl Future<Output = T>) -> T {
    struct Restore(bool);

    impl Drop for Restore {
        fn drop(&mut self) {
            MAY_BLOCK.set(self.0);
        }
    }

    let mut work = pin!(work);
    poll_fn(|cx| {
        let _restore = Restore(MAY_BLOCK.replace(true));
        work.as_mut().poll(cx)
    })
    .await
}

/// Whether the caller runs inside [`with_blocking_io`](crate::with_blocking_io).
#[cfg(feature = "host")]
#[inline]
pub fn may_block() -> bool {
    MAY_BLOCK.get()
}
