//! Progress through work whose size is learnt on the way.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use vfs_core::Progress;

pub(super) type OnProgress = Arc<dyn Fn(Progress) + Send + Sync>;

pub(super) struct Meter {
    done: AtomicU64,
    total: AtomicU64,
    on_progress: Option<OnProgress>,
}

impl Meter {
    pub(super) fn new(on_progress: Option<OnProgress>) -> Self {
        Self { done: 0.into(), total: 0.into(), on_progress }
    }

    pub(super) fn expect(&self, bytes: u64) {
        self.total.fetch_add(bytes, Relaxed);
    }

    pub(super) fn advance(&self, bytes: u64) {
        let done = self.done.fetch_add(bytes, Relaxed).wrapping_add(bytes);
        if let Some(on_progress) = &self.on_progress {
            on_progress(Progress::new(done, self.total.load(Relaxed).max(done)));
        }
    }
}
