//! Where a sparse file has data.

use std::iter;
use std::ops::Range;

use super::{Contents, File};

impl File {
    /// The parts of the file outside its holes, in order. All else reads as zeros, so a copy can
    /// leave it out. A backend that knows of no holes gives the whole file.
    pub fn data_ranges(&self) -> impl Iterator<Item = Range<u64>> {
        let mut ranges =
            iter::successors(self.data_from(0), |last| self.data_from(last.end)).peekable();
        iter::from_fn(move || {
            let mut run = ranges.next()?;
            while let Some(more) = ranges.next_if(|more| more.start == run.end) {
                run.end = more.end;
            }
            Some(run)
        })
    }

    /// What the backend says, kept within the file and never empty.
    pub(super) fn data_from(&self, offset: u64) -> Option<Range<u64>> {
        let range = match &self.contents {
            _ if offset >= self.size() => return None,
            Contents::Memory(_) => offset..u64::MAX,
            Contents::Reader(reader) => reader.source.next_data(offset)?,
        };
        let start = range.start.max(offset);
        (start < self.size()).then(|| start..range.end.clamp(start + 1, self.size()))
    }
}
