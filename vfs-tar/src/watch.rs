//! The link between long work on another thread and the future that waits for it.

use std::fmt;
use std::sync::{Arc, Weak};

use vfs_core::{Error, ErrorKind, Progress};

use crate::fault::Fault;

/// The caller's progress callback, if it gave one.
#[derive(Clone, Default)]
pub(crate) struct Reporter(Option<Arc<dyn Fn(Progress) + Send + Sync>>);

impl Reporter {
    pub(crate) fn new(report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(report)))
    }

    pub(crate) fn report(&self, done: u64, total: u64) {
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

/// Lets blocking work report its progress, and stop once no one waits for it.
#[derive(Clone, Debug)]
pub(crate) struct Watch(Weak<Reporter>);

impl Watch {
    /// The work goes on for as long as `waiter` lives.
    pub(crate) fn new(waiter: &Arc<Reporter>) -> Self {
        Self(Arc::downgrade(waiter))
    }

    pub(crate) fn report(&self, done: u64, total: u64) -> Result<(), Fault> {
        self.waiter().map(|waiter| waiter.report(done, total))
    }

    pub(crate) fn check(&self) -> Result<(), Fault> {
        self.waiter().map(drop)
    }

    fn waiter(&self) -> Result<Arc<Reporter>, Fault> {
        self.0
            .upgrade()
            .ok_or_else(|| Error::new(ErrorKind::Io, "no one waits for the bundle").into())
    }
}
