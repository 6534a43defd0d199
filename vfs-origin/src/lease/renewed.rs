//! A lease in a bucket: an object that its holder keeps writing again.
//!
//! The holder stops trusting it long before others stop respecting it. No two clocks are ever
//! compared: the holder goes by its own, and the others by the store's.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, SystemTime};

use object_store::path::Path;
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::{Instant, timeout};
use vfs_core::{Bytes, Result};

use crate::objects::Objects;

pub(super) const EXTENSION: &str = "json";

const RENEWAL: Duration = Duration::from_secs(5);
/// How long the holder trusts a write of its lease, from when it began that write.
const TERM: Duration = Duration::from_secs(20);
/// How long a request may take that was begun under a trusted lease.
pub(crate) const LONGEST_STEP: Duration = Duration::from_secs(25);
/// How long others respect a write of the lease.
pub(super) const EXPIRY: Duration = Duration::from_secs(60);

pub(super) struct Renewed {
    term: Arc<Mutex<Term>>,
    /// The task ends when this is dropped.
    stop: oneshot::Sender<()>,
    task: JoinHandle<()>,
}

/// It has two starts, because one clock stands still while the machine sleeps and the other can be
/// set back.
#[derive(Clone, Copy)]
struct Term(Instant, SystemTime);

impl Term {
    fn begin() -> Self {
        Self(Instant::now(), SystemTime::now())
    }

    fn is_running(&self) -> bool {
        self.0.elapsed().max(self.1.elapsed().unwrap_or_default()) < TERM
    }
}

impl Renewed {
    pub(super) async fn take(objects: &Objects, key: &Path, contents: Bytes) -> Result<Self> {
        let term = Arc::new(Mutex::new(Term::begin()));
        objects.write(key, contents.clone()).await?;
        let (stop, mut stopped) = oneshot::channel();
        let (objects, key, shared) = (objects.clone(), key.clone(), term.clone());
        let task = tokio::spawn(async move {
            while timeout(RENEWAL, &mut stopped).await.is_err() {
                let next = Term::begin();
                if let Ok(Ok(())) = timeout(TERM, objects.write(&key, contents.clone())).await
                    && let mut term = shared.lock().unwrap_or_else(PoisonError::into_inner)
                    // After a gap, someone may have acted as if there were no lease.
                    && term.is_running()
                {
                    *term = next;
                }
            }
            timeout(RENEWAL, objects.delete(vec![key])).await.ok();
        });
        Ok(Self { term, stop, task })
    }

    pub(super) fn is_unbroken(&self) -> bool {
        self.term.lock().unwrap_or_else(PoisonError::into_inner).is_running()
    }

    pub(super) async fn release(self) {
        drop(self.stop);
        self.task.await.ok();
    }

    pub(super) fn abandon(self) {
        self.task.abort();
    }
}
