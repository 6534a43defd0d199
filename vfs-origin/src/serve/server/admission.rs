//! Bounding the connections, without letting idle ones keep others out.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::io;
use std::net::SocketAddr;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};
use tokio::time::{sleep, timeout};

use super::activity::{Activity, Order};

const DEFAULT_CAPACITY: usize = 10_000;
/// How long one attempt to make room is given before the next.
const PATIENCE: Duration = Duration::from_millis(100);

pub(super) struct Admission {
    capacity: u32,
    free: Arc<Semaphore>,
    seated: Seated,
    last_warning: Mutex<Option<Instant>>,
}

/// The open connections, by the address of their activity.
type Seated = Arc<Mutex<HashMap<usize, Arc<Activity>>>>;

/// A connection's place, which is given up by dropping it.
pub(super) struct Seat {
    pub(super) activity: Arc<Activity>,
    seated: Seated,
    _permit: OwnedSemaphorePermit,
}

impl Admission {
    pub(super) fn new(asked: Option<usize>) -> Self {
        let wanted = asked.unwrap_or(DEFAULT_CAPACITY);
        let capacity = wanted.min(affordable()).clamp(1, u32::MAX as usize >> 3);
        if asked.is_some_and(|asked| asked > capacity) {
            tracing::warn!("the limit on open files allows {capacity} connections, not {wanted}");
        }
        let free = Arc::new(Semaphore::new(capacity));
        let (seated, last_warning) = Default::default();
        Self { capacity: capacity as u32, free, seated, last_warning }
    }

    pub(super) fn capacity(&self) -> u32 {
        self.capacity
    }

    pub(super) async fn next(&self, listener: &TcpListener) -> (TcpStream, SocketAddr, Seat) {
        loop {
            match listener.accept().await {
                Ok((socket, peer)) => return (socket, peer, self.seat().await),
                Err(error) if is_about_one_client(&error) => {}
                // Most likely the process is out of descriptors.
                Err(error) => {
                    self.make_room(format_args!("cannot accept a connection: {error}"));
                    sleep(PATIENCE).await;
                }
            }
        }
    }

    async fn seat(&self) -> Seat {
        let permit = loop {
            if self.free.available_permits() == 0 {
                self.make_room(format_args!("all {} connections are in use", self.capacity));
            }
            if let Ok(permit) = timeout(PATIENCE, self.free.clone().acquire_owned()).await {
                break permit.expect("the semaphore is never closed");
            }
        };
        let activity = Arc::new(Activity::new());
        lock(&self.seated).insert(Arc::as_ptr(&activity).addr(), activity.clone());
        Seat { activity, seated: self.seated.clone(), _permit: permit }
    }

    /// Picks the quietest of the connections that can go at once, or else of the others.
    fn make_room(&self, why: std::fmt::Arguments<'_>) {
        let mut last_warning = lock(&self.last_warning);
        if last_warning.is_none_or(|time| time.elapsed() > Duration::from_secs(60)) {
            *last_warning = Some(Instant::now());
            tracing::warn!("{why}; closing the quietest to make room");
        }
        let seated = lock(&self.seated);
        let candidates =
            seated.values().filter_map(|activity| Some((activity.eviction()?, activity)));
        let best =
            candidates.max_by_key(|&((order, since), _)| (order == Order::Leave, Reverse(since)));
        if let Some(((order, _), activity)) = best {
            activity.give(order);
        }
    }

    /// Returns when every connection has finished its replies.
    pub(super) async fn drain(&self) {
        self.finish_all();
        drop(self.free.acquire_many(self.capacity).await);
    }

    fn finish_all(&self) {
        lock(&self.seated).values().for_each(|activity| activity.give(Order::Finish));
    }
}

/// A server whose future is dropped takes no more requests either.
impl Drop for Admission {
    fn drop(&mut self) {
        self.finish_all();
    }
}

impl Drop for Seat {
    fn drop(&mut self) {
        lock(&self.seated).remove(&Arc::as_ptr(&self.activity).addr());
    }
}

/// A connection takes one descriptor, and another for the object that it is being sent.
#[cfg(unix)]
fn affordable() -> usize {
    use rustix::process::{Resource, getrlimit};

    let limit = getrlimit(Resource::Nofile).current.and_then(|limit| limit.try_into().ok());
    let limit = limit.unwrap_or(usize::MAX);
    let reserved = (limit / 2).min(64);
    (limit - reserved) / 2
}

#[cfg(not(unix))]
fn affordable() -> usize {
    usize::MAX
}

fn is_about_one_client(error: &io::Error) -> bool {
    use io::ErrorKind::{ConnectionAborted, ConnectionRefused, ConnectionReset};

    matches!(error.kind(), ConnectionAborted | ConnectionRefused | ConnectionReset)
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
