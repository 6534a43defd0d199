//! One measure of progress for both passes over the contents.

use std::sync::atomic::{AtomicU64, Ordering};

use vfs_core::Progress;

use super::content::Content;
use super::options::OnProgress;
use super::scan::ListedFile;

pub(super) struct Meter {
    total: u64,
    /// Bytes hashed plus bytes stored, which ends at twice the total.
    work: AtomicU64,
    on_progress: Option<OnProgress>,
}

impl Meter {
    pub(super) fn new(files: &[ListedFile], on_progress: Option<OnProgress>) -> Self {
        let total = files.iter().map(|file| file.size).fold(0, u64::saturating_add);
        Self { total, work: AtomicU64::new(0), on_progress }
    }

    /// Counts work on `content`, unless it is a layer: those are no part of the total.
    pub(super) fn advance(&self, content: Content<'_>, bytes: u64) {
        if let (Content::File(..), Some(on_progress)) = (content, &self.on_progress) {
            let work = self.work.fetch_add(bytes, Ordering::Relaxed) + bytes;
            on_progress(Progress::new(work / 2, self.total));
        }
    }
}
