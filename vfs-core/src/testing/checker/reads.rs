//! Checking contents.

use std::io::SeekFrom;

use tokio::io::{AsyncReadExt, AsyncSeekExt};

use super::{Checker, Node};
use crate::{ErrorKind, File, RelPath, Result};

/// How much is read in one piece, to compare the other reads with.
const WINDOW: u64 = 4 << 20;

impl Checker<'_> {
    pub(super) async fn check_reads(&mut self, Node { path, metadata }: &Node) {
        let opened = self.fs.open_file(path).await;
        if let Err(due) = metadata.require_file() {
            let fits =
                |kind: ErrorKind| kind == due.kind() || (metadata.is_symlink() && kind.is_absent());
            return self.must_fail(path, "open_file", opened, fits);
        }
        let Some(file) = self.must_succeed(path, "open_file", opened) else { return };
        let size = file.size();
        if size != metadata.size() {
            self.report.add(
                path,
                format!("opens with {size} bytes, but is listed with {}", metadata.size()),
            );
        }
        let windows = if size <= 2 * WINDOW {
            vec![(0, size)]
        } else {
            vec![(0, WINDOW), (size - WINDOW, WINDOW)]
        };
        for (start, len) in windows {
            let outcome = self.check_window(path, &file, start, len as usize).await;
            self.must_succeed(path, "a read", outcome);
        }
    }

    async fn check_window(
        &mut self,
        path: &RelPath,
        file: &File,
        start: u64,
        len: usize,
    ) -> Result<()> {
        let whole = file.read_at(start, len).await?;
        if whole.len() != len {
            self.report
                .add(path, format!("a read of {len} bytes at {start} gives only {}", whole.len()));
            return Ok(());
        }
        for (from, to) in partial_reads(len) {
            let offset = start + from as u64;
            if file.read_at(offset, to - from).await? != whole[from..to] {
                self.report.add(
                    path,
                    format!("{} bytes at {offset} differ from the whole read", to - from),
                );
            }
        }

        let mut reopened = self.fs.open_file(path).await?;
        let mut streamed = Vec::with_capacity(len);
        reopened.seek(SeekFrom::Start(start)).await?;
        reopened.take(len as u64).read_to_end(&mut streamed).await?;
        if streamed != whole {
            self.report.add(path, "streaming a second handle differs from the whole read");
        }
        Ok(())
    }
}

/// Ranges at both ends, in the middle, and across every power of two, where blocks meet. They come
/// from the back, to catch a reader that only goes forward.
fn partial_reads(len: usize) -> impl Iterator<Item = (usize, usize)> {
    let seams = (9..usize::BITS).map(|power| 1_usize << power).take_while(move |&seam| seam < len);
    let mut ranges = vec![(0, 1), (1, len), (len / 3, 2 * len / 3), (len.saturating_sub(1), len)];
    ranges.extend(seams.flat_map(|seam| [(seam - 3, seam + 5), (seam, seam + 1)]));
    ranges
        .into_iter()
        .rev()
        .map(move |(from, to)| (from, to.min(len)))
        .filter(|(from, to)| from < to)
}
