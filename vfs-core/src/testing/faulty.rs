//! A wrapper with scripted faults.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use async_trait::async_trait;
use tokio::sync::watch;

use super::intercept::{Hook, Operation, impl_intercepted};
use super::intercept_writes::impl_intercepted_writes;
use crate::{Error, ErrorKind, GuestPath, ReadOnlyFs, RelPath, Result};

/// Wraps a backend, and makes chosen calls fail, wait, hang or write short.
///
/// Nothing is random, and delays use tokio's clock, so they pass at once while it is paused. Clones
/// share their counts.
///
/// ```
/// use vfs_core::testing::{Fault, Faulty, Operation};
/// use vfs_core::{ErrorKind, MemoryFs, ReadOnlyFsExt};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() {
/// let fs = Faulty::new(MemoryFs::new().with_file("a", "text"))
///     .with_fault(Operation::Read, "/a", Fault::fail(ErrorKind::Unavailable).nth(2));
/// assert!(fs.read("/a").await.is_ok());
/// assert_eq!(fs.read("/a").await.unwrap_err().kind(), ErrorKind::Unavailable);
/// assert!(fs.read("/a").await.is_ok());
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Faulty<F> {
    inner: F,
    hook: Arc<Script>,
}

#[derive(Clone, Debug, Default)]
struct Script {
    cues: Vec<Arc<Cue>>,
    /// The bytes that may still be written, if the disk is to fill.
    room: Option<Arc<AtomicU64>>,
}

#[derive(Debug)]
struct Cue {
    operation: Operation,
    path: Result<GuestPath>,
    fault: Fault,
    calls: AtomicU64,
}

impl<F: ReadOnlyFs> Faulty<F> {
    /// Wraps `inner`, with no fault yet.
    pub fn new(inner: F) -> Self {
        Self { inner, hook: Arc::default() }
    }

    /// Scripts a fault for `operation` on `path`, which counts from the backend's own root and
    /// holds no link. Faults on one call take effect in the order in which they were added.
    ///
    /// A path with `..` could never match, so it makes every call fail with that complaint.
    #[must_use]
    pub fn with_fault(
        mut self,
        operation: Operation,
        path: impl AsRef<[u8]>,
        fault: Fault,
    ) -> Self {
        let cue = Cue { operation, path: GuestPath::new(path), fault, calls: AtomicU64::new(0) };
        Arc::make_mut(&mut self.hook).cues.push(Arc::new(cue));
        self
    }

    /// Makes the disk fill once `bytes` have been written, to whichever files. The write that meets
    /// that is short, and each later one is [`StorageFull`](ErrorKind::StorageFull).
    #[must_use]
    pub fn with_disk_full_after(mut self, bytes: u64) -> Self {
        Arc::make_mut(&mut self.hook).room = Some(Arc::new(AtomicU64::new(bytes)));
        self
    }
}

#[async_trait]
impl Hook for Script {
    async fn admit(&self, operation: Operation, path: &RelPath, mut len: usize) -> Result<usize> {
        // Every cue counts the call before any takes effect, so that one fault cannot shift
        // another.
        let mut due = Vec::new();
        for cue in &self.cues {
            if cue.path.as_deref().map_err(Error::clone)? == path && cue.operation == operation {
                let call = cue.calls.fetch_add(1, Ordering::Relaxed) + 1;
                due.extend(
                    cue.fault.nth.is_none_or(|nth| nth == call).then_some(&cue.fault.effect),
                );
            }
        }
        for effect in due {
            match effect {
                Effect::Fail(kind) => return Err(Error::new(*kind, format!("{kind} (scripted)"))),
                Effect::Delay(duration) => tokio::time::sleep(*duration).await,
                Effect::Hang(gate) => gate.pass().await,
                Effect::Short(most) => len = len.min(*most),
            }
        }
        let Some(room) = self.room.as_ref().filter(|_| len > 0) else { return Ok(len) };
        match room
            .update(Ordering::Relaxed, Ordering::Relaxed, |left| left.saturating_sub(len as u64))
        {
            0 => Err(Error::new(ErrorKind::StorageFull, "the disk is full (scripted)")),
            left => Ok(left.min(len as u64) as usize),
        }
    }
}

impl_intercepted!(Faulty);
impl_intercepted_writes!(Faulty);

/// What happens to a call. It happens each time, unless [`nth`](Self::nth) picks one.
#[derive(Clone, Debug)]
pub struct Fault {
    effect: Effect,
    nth: Option<u64>,
}

#[derive(Clone, Debug)]
enum Effect {
    Fail(ErrorKind),
    Delay(Duration),
    Hang(Gate),
    Short(usize),
}

impl Fault {
    /// The call fails with `kind`.
    pub fn fail(kind: ErrorKind) -> Self {
        Self { effect: Effect::Fail(kind), nth: None }
    }

    /// The call goes on after `duration`.
    pub fn delay(duration: Duration) -> Self {
        Self { effect: Effect::Delay(duration), nth: None }
    }

    /// The call goes on once `gate` is released.
    pub fn hang(gate: &Gate) -> Self {
        Self { effect: Effect::Hang(gate.clone()), nth: None }
    }

    /// A [`Write`](Operation::Write) stores no more than its first `bytes`, and at least one.
    pub fn short(bytes: usize) -> Self {
        Self { effect: Effect::Short(bytes.max(1)), nth: None }
    }

    /// Only the `nth` matching call is affected. The first is 1.
    #[must_use]
    pub fn nth(self, nth: u64) -> Self {
        Self { nth: Some(nth), ..self }
    }
}

/// Holds calls until a test lets them go. See [`Fault::hang`].
#[derive(Clone, Debug, Default)]
pub struct Gate {
    reached: watch::Sender<bool>,
    released: watch::Sender<bool>,
}

impl Gate {
    /// A closed gate.
    pub fn new() -> Self {
        Self::default()
    }

    /// Waits until a call has come to the gate.
    pub async fn reached(&self) {
        until_set(&self.reached).await;
    }

    /// Lets the waiting calls go on, and all later ones.
    pub fn release(&self) {
        self.released.send_replace(true);
    }

    async fn pass(&self) {
        self.reached.send_replace(true);
        until_set(&self.released).await;
    }
}

async fn until_set(flag: &watch::Sender<bool>) {
    // Waiting fails only once the sender is gone, and it is borrowed here.
    let _ = flag.subscribe().wait_for(|&set| set).await;
}
