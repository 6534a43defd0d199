//! A wrapper that notes every call.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use async_trait::async_trait;

use super::intercept::{Hook, Operation, impl_intercepted};
use super::intercept_writes::impl_intercepted_writes;
use crate::{GuestPath, ReadOnlyFs, RelPath, Result};

/// Wraps a backend, and notes each call in the order in which they start.
///
/// Clones share the notes, so mount one and keep another. Paths count from the backend's own root.
#[derive(Clone, Debug)]
pub struct Recorder<F> {
    inner: F,
    hook: Arc<Log>,
}

#[derive(Debug, Default)]
struct Log(Mutex<Vec<(Operation, GuestPath)>>);

impl<F: ReadOnlyFs> Recorder<F> {
    /// Wraps `inner`.
    pub fn new(inner: F) -> Self {
        Self { inner, hook: Arc::default() }
    }

    /// Every call so far.
    pub fn calls(&self) -> Vec<(Operation, GuestPath)> {
        self.hook.lock().clone()
    }

    /// The path of every call of one sort so far. They compare with text: `["/a", "/b"]`.
    pub fn paths(&self, operation: Operation) -> Vec<GuestPath> {
        self.calls().into_iter().filter(|call| call.0 == operation).map(|call| call.1).collect()
    }

    /// Forgets the calls so far.
    pub fn clear(&self) {
        self.hook.lock().clear();
    }
}

impl Log {
    fn lock(&self) -> MutexGuard<'_, Vec<(Operation, GuestPath)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[async_trait]
impl Hook for Log {
    async fn admit(&self, operation: Operation, path: &RelPath, len: usize) -> Result<usize> {
        self.lock().push((operation, path.into()));
        Ok(len)
    }
}

impl_intercepted!(Recorder);
impl_intercepted_writes!(Recorder);
