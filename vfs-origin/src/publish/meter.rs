//! One measure of progress for all passes over the contents.

use std::sync::atomic::{AtomicU64, Ordering};

use vfs_core::Progress;

use super::options::OnProgress;
use super::scan::ListedFile;

/// Each goes over the whole tree, or passes parts of it by.
#[derive(Clone, Copy)]
pub(super) enum Pass {
    Hashing = 1,
    Packing,
    Storing,
}

const PASSES: u64 = Pass::Storing as u64;

pub(super) struct Meter {
    total: u64,
    /// The bytes of all passes so far.
    work: AtomicU64,
    on_progress: Option<OnProgress>,
}

impl Meter {
    pub(super) fn new(files: &[ListedFile], on_progress: Option<OnProgress>) -> Self {
        let total = files.iter().map(|file| file.size).fold(0, u64::saturating_add);
        Self { total, work: AtomicU64::new(0), on_progress }
    }

    pub(super) fn advance(&self, bytes: u64) {
        if let Some(on_progress) = &self.on_progress {
            let work = self.work.fetch_add(bytes, Ordering::Relaxed) + bytes;
            on_progress(Progress::new(self.total.min(work / PASSES), self.total));
        }
    }

    /// Counts all that `pass` had no need to touch.
    pub(super) fn finish(&self, pass: Pass) {
        let end = self.total.saturating_mul(pass as u64);
        self.advance(end.saturating_sub(self.work.load(Ordering::Relaxed)));
    }
}
