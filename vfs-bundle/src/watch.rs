//! Blocking work on another thread, and its link to the future that waits for it.

use std::sync::{Arc, LazyLock, Weak};
use std::{fmt, thread};

use bytes::Bytes;
use tokio::sync::{Semaphore, mpsc, oneshot};
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Progress, Result};

use crate::storage::Source;

/// Keeps a table of hundreds of bundles from taking a thread for each.
static BRIEF: Semaphore = Semaphore::const_new(16);
/// A decoder may hold a large window, and more of them than cores would gain nothing.
static DECODERS: LazyLock<Semaphore> = LazyLock::new(decoders);
/// Apart from the others, which a slow network must not hold up.
static FOREIGN_DECODERS: LazyLock<Semaphore> = LazyLock::new(decoders);

fn decoders() -> Semaphore {
    Semaphore::new(thread::available_parallelism().map_or(2, usize::from).clamp(2, 8))
}

/// The caller's progress callback, if it gave one.
#[derive(Clone, Default)]
pub struct Reporter(Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl Reporter {
    pub fn new(report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(report)))
    }

    pub fn report(&self, done: u64, total: u64) {
        if let Some(report) = &self.0 {
            report(Progress::new(done, total));
        }
    }
}

impl fmt::Debug for Reporter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.0.is_some() { "Some(..)" } else { "None" })
    }
}

/// How to run a piece of blocking work.
#[derive(Debug, Default)]
pub struct Job {
    queue: Option<&'static Semaphore>,
    /// Work that waits for others stays off tokio's blocking pool, where it could hold the thread
    /// that they need, and would hold up a shutdown.
    waits: bool,
    progress: Reporter,
}

impl Job {
    pub fn brief() -> Self {
        Self { queue: Some(&BRIEF), ..Self::default() }
    }

    pub fn waiting() -> Self {
        Self { waits: true, ..Self::default() }
    }

    /// Work that reads `source`, and needs little memory.
    pub fn reading(source: &Source) -> Self {
        if source.is_foreign() { Self::waiting() } else { Self::brief() }
    }

    /// Work that decompresses `source`. Only a few such run at once in a process.
    pub fn decoding(source: &Source) -> Self {
        let queue = if source.is_foreign() { &*FOREIGN_DECODERS } else { &*DECODERS };
        Self { queue: Some(queue), ..Self::reading(source) }
    }

    #[must_use]
    pub fn with_progress(self, progress: &Reporter) -> Self {
        Self { progress: progress.clone(), ..self }
    }

    /// If the future is dropped, the work's next call on its [`Watch`] fails.
    pub async fn run<T: Send + 'static>(
        self,
        work: impl FnOnce(&Watch) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        let turn = match self.queue {
            Some(queue) => queue.acquire().await.ok(),
            None => None,
        };
        let (waiter, (reads, mut asked)) = (Arc::new(self.progress), mpsc::unbounded_channel());
        let watch = Watch { waiter: Arc::downgrade(&waiter), reads };
        let work = move || {
            let _turn = turn;
            work(&watch)
        };
        if !self.waits {
            return unblock(work).await;
        }
        let (conclude, outcome) = oneshot::channel();
        thread::Builder::new().name("vfs-bundle".into()).spawn(|| conclude.send(work()).is_ok())?;
        while let Some(Read { source, offset, len, answer }) = asked.recv().await {
            _ = answer.send(source.read(offset, len).await);
        }
        outcome.await.map_err(|_| Error::new(ErrorKind::Io, "the bundle's thread has stopped"))?
    }
}

/// A read that only the waiting future can make.
#[derive(Debug)]
struct Read {
    source: Source,
    offset: u64,
    len: usize,
    answer: oneshot::Sender<Result<Bytes>>,
}

/// Lets blocking work read any source, report its progress, and stop once no one waits for it.
#[derive(Clone, Debug)]
pub struct Watch {
    waiter: Weak<Reporter>,
    reads: mpsc::UnboundedSender<Read>,
}

impl Watch {
    pub fn report(&self, done: u64, total: u64) -> Result<()> {
        self.waiter.upgrade().map(|waiter| waiter.report(done, total)).ok_or_else(abandoned)
    }

    pub fn check(&self) -> Result<()> {
        self.waiter.upgrade().map(drop).ok_or_else(abandoned)
    }

    /// Fills `buffer` from the source that the job was made for.
    pub fn read(&self, source: &Source, offset: u64, buffer: &mut [u8]) -> Result<()> {
        if source.read_here(offset, buffer)? {
            return Ok(());
        }
        let (answer, answered) = oneshot::channel();
        _ = self.reads.send(Read { source: source.clone(), offset, len: buffer.len(), answer });
        buffer.copy_from_slice(&answered.blocking_recv().map_err(|_| abandoned())??);
        Ok(())
    }
}

fn abandoned() -> Error {
    Error::new(ErrorKind::Io, "no one waits for the bundle")
}
