//! Giving other tasks a turn during long work.

use std::future::poll_fn;
use std::mem;
use std::task::Poll;

/// What a call costs besides its path, in bytes of path that take as long.
const CALL: usize = 64;
/// How much is done in one turn: some hundreds of ordinary calls.
const TURN: usize = 64 << 10;

/// Counts calls to a backend. One that is in memory answers without ever suspending the task, and
/// then no timeout could end a loop over it.
#[derive(Default)]
pub(crate) struct Pace(usize);

impl Pace {
    /// Notes calls with paths of `len` bytes, or as many entries of a listing.
    #[inline]
    pub(crate) fn note(&mut self, calls: usize, len: usize) {
        self.0 = self.0.saturating_add(calls.saturating_mul(CALL + len));
    }

    /// Notes one call, and first yields if the turn is used up. It needs no runtime.
    #[inline]
    pub(crate) fn step(&mut self, len: usize) -> impl Future<Output = ()> + use<> {
        self.note(1, len);
        let mut is_due = self.0 >= TURN;
        if is_due {
            self.0 = 0;
        }
        poll_fn(move |cx| {
            if !mem::take(&mut is_due) {
                return Poll::Ready(());
            }
            cx.waker().wake_by_ref();
            Poll::Pending
        })
    }
}
