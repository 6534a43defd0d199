//! Standard error on a thread of its own, so that a log that nobody reads holds up no request.

use std::io::{self, Write};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::{Duration, Instant};

const MAX_LINES: usize = 4096;

/// Each write is one line, which is dropped if too many are waiting.
#[derive(Clone)]
pub(super) struct Backlog {
    lines: mpsc::SyncSender<Vec<u8>>,
    counts: Arc<Counts>,
}

#[derive(Default)]
struct Counts {
    unwritten: AtomicU64,
    dropped: AtomicU64,
}

/// Dropping it gives the lines that wait a second to be written.
pub(super) struct Drain(Arc<Counts>);

impl Backlog {
    /// `notice` makes the line that says how many were dropped.
    pub(super) fn start(notice: fn(u64) -> String) -> (Self, Drain) {
        let (lines, waiting) = mpsc::sync_channel::<Vec<u8>>(MAX_LINES);
        let counts = Arc::new(Counts::default());
        let shared = counts.clone();
        thread::spawn(move || {
            for mut line in waiting {
                if let dropped @ 1.. = shared.dropped.swap(0, Relaxed) {
                    line.extend(notice(dropped).into_bytes());
                }
                // With standard error gone, there is no one left to tell.
                io::stderr().write_all(&line).ok();
                shared.unwritten.fetch_sub(1, Relaxed);
            }
        });
        (Self { lines, counts: counts.clone() }, Drain(counts))
    }
}

impl Write for Backlog {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        self.counts.unwritten.fetch_add(1, Relaxed);
        if self.lines.try_send(line.to_vec()).is_err() {
            self.counts.unwritten.fetch_sub(1, Relaxed);
            self.counts.dropped.fetch_add(1, Relaxed);
        }
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Drop for Drain {
    fn drop(&mut self) {
        let started = Instant::now();
        while self.0.unwritten.load(Relaxed) > 0 && started.elapsed() < Duration::from_secs(1) {
            thread::sleep(Duration::from_millis(5));
        }
    }
}
