//! The progress bar.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};
use vfs_mount::Progress;

/// Work that is over by then gets no bar.
const PATIENCE: Duration = Duration::from_millis(200);

/// A bar on standard error, drawn on a terminal only. Dropping it clears it.
pub(crate) struct Bar(ProgressBar);

impl Bar {
    pub(crate) fn new(work: &'static str) -> Self {
        Self::styled(work, "{prefix} {wide_bar} {binary_bytes}/{binary_total_bytes}, {eta} left")
    }

    /// For work that is measured in items, and not in bytes.
    pub(crate) fn counting(work: &'static str) -> Self {
        Self::styled(work, "{prefix} {wide_bar} {human_pos}/{human_len}, {eta} left")
    }

    fn styled(work: &'static str, template: &str) -> Self {
        let style = ProgressStyle::with_template(template);
        Self(
            ProgressBar::no_length()
                .with_prefix(work)
                .with_style(style.unwrap_or(ProgressStyle::default_bar())),
        )
    }

    /// What a `with_progress` option takes.
    pub(crate) fn callback(&self) -> impl Fn(Progress) + Clone + Send + Sync + 'static {
        let bar = self.0.clone();
        move |progress| {
            if bar.elapsed() < PATIENCE {
                return;
            }
            bar.set_length(progress.total());
            bar.set_position(progress.done());
        }
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}

/// For work whose end cannot be foreseen. It is drawn as a [`Bar`] is.
#[cfg(feature = "run")]
pub(crate) async fn with_spinner<T>(label: &'static str, work: impl Future<Output = T>) -> T {
    let mut work = std::pin::pin!(work);
    if let Ok(outcome) = tokio::time::timeout(PATIENCE, &mut work).await {
        return outcome;
    }
    let style = ProgressStyle::with_template("{prefix} {spinner} {elapsed}");
    let style = style.unwrap_or(ProgressStyle::default_spinner());
    let spinner = Bar(ProgressBar::new_spinner().with_prefix(label).with_style(style));
    spinner.0.enable_steady_tick(Duration::from_millis(100));
    work.await
}
