//! Fetching what nobody waits for yet: parts that were announced, and parts that are guessed.

use std::collections::VecDeque;
use std::collections::hash_map::Entry;
use std::ops::Range;
use std::sync::{Arc, Mutex, Weak};

use foldhash::HashMap;
use futures_util::future::BoxFuture;
use tokio::runtime::Handle;
use tokio::task::JoinSet;
use tracing::Instrument;
use vfs_core::Result;

use crate::sync::lock;

/// What may be on its way at once. A read that comes meanwhile shares the link with it, so guesses,
/// which may be of no use to that reader, get little.
const HINTED_IN_FLIGHT: u64 = 4 << 20;
const GUESSED_IN_FLIGHT: u64 = 1 << 20;
/// What a part counts for at least, in view of its request and its place in the cache.
const LEAST_SIZE: u64 = 4 << 10;

/// Something remote, in numbered parts.
pub(crate) trait Parts: Send + Sync + 'static {
    /// How many parts with consecutive numbers one request can bring.
    const MAX_RUN: u64;

    fn size(&self, part: u64) -> Size;

    /// Brings the parts into the cache, with one try.
    fn load(self: Arc<Self>, parts: Range<u64>) -> BoxFuture<'static, Result<()>>;
}

#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub(crate) sent: u64,
    pub(crate) cached: u64,
}

#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub(crate) requests: usize,
    /// What may lie in the cache unread, of all that was fetched here. It holds for guesses too.
    pub(crate) unread: u64,
    /// The same, for guesses alone.
    pub(crate) guessed: u64,
}

/// Its tasks are cancelled when it is dropped.
pub(crate) struct Background<P> {
    parts: Arc<P>,
    bounds: Bounds,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    standings: HashMap<u64, Standing>,
    hinted: Lane,
    guessed: Lane,
    requests: usize,
    in_flight: u64,
    tasks: JoinSet<()>,
}

#[derive(Default)]
struct Lane {
    queue: VecDeque<u64>,
    unread: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    Queued(Reason),
    Fetched(Reason),
    Read,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reason {
    Hint,
    Guess,
}

/// What had become of a part when a reader came for it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reading {
    /// Nothing was fetched for it, or even planned.
    Unforeseen,
    Guessed,
    /// It was announced or read before, so it says nothing new about the reader.
    Known,
}

impl<P: Parts> Background<P> {
    pub(crate) fn new(parts: Arc<P>, bounds: Bounds) -> Arc<Self> {
        Arc::new(Self { parts, bounds, state: Mutex::default() })
    }

    /// Fetches `parts` after those that were announced before, and before any guess.
    pub(crate) fn hint(self: &Arc<Self>, parts: impl Iterator<Item = u64>) {
        let mut state = lock(&self.state);
        for part in parts {
            let standing = state.standings.entry(part).or_insert(Standing::Queued(Reason::Guess));
            if *standing == Standing::Queued(Reason::Guess) {
                *standing = Standing::Queued(Reason::Hint);
                state.hinted.queue.push_back(part);
            }
        }
        self.start(&mut state);
    }

    /// Whether a guess could be fetched now, and so is worth working out.
    pub(crate) fn may_guess(&self) -> bool {
        lock(&self.state).guessed.unread + LEAST_SIZE <= self.bounds.guessed
    }

    /// Fetches the first of the `candidates` that are untouched, up to `bytes` on the wire, before
    /// any older guess. Says whether there was one.
    pub(crate) fn guess(
        self: &Arc<Self>,
        candidates: impl Iterator<Item = u64>,
        bytes: u64,
    ) -> bool {
        let (mut state, mut chosen, mut size) = (lock(&self.state), Vec::new(), 0);
        for part in candidates {
            if size >= bytes {
                break;
            }
            if let Entry::Vacant(untouched) = state.standings.entry(part) {
                untouched.insert(Standing::Queued(Reason::Guess));
                size += self.parts.size(part).sent.max(LEAST_SIZE);
                chosen.push(part);
            }
        }
        chosen.into_iter().rev().for_each(|part| state.guessed.queue.push_front(part));
        self.start(&mut state);
        size > 0
    }

    /// Hears that a reader has come for `part`, which makes room for more.
    pub(crate) fn note_read(self: &Arc<Self>, part: u64) -> Reading {
        let mut state = lock(&self.state);
        let standing = state.standings.insert(part, Standing::Read);
        if let Some(Standing::Fetched(reason)) = standing {
            state.lane(reason).unread -= self.weight(part);
            self.start(&mut state);
        }
        match standing {
            None => Reading::Unforeseen,
            Some(Standing::Queued(Reason::Guess) | Standing::Fetched(Reason::Guess)) => {
                Reading::Guessed
            }
            Some(_) => Reading::Known,
        }
    }

    /// How many of `parts` a reader has come for.
    pub(crate) fn count_read(&self, parts: Range<u64>) -> u64 {
        let state = lock(&self.state);
        parts.filter(|part| state.standings.get(part) == Some(&Standing::Read)).count() as u64
    }

    fn weight(&self, part: u64) -> u64 {
        self.parts.size(part).cached.max(LEAST_SIZE)
    }

    /// Starts as many requests as the bounds allow.
    fn start(self: &Arc<Self>, state: &mut State) {
        let Ok(runtime) = Handle::try_current() else { return };
        while state.tasks.try_join_next().is_some() {}
        while state.requests < self.bounds.requests
            && let Some(run) =
                self.next_run(state, Reason::Hint).or_else(|| self.next_run(state, Reason::Guess))
        {
            let sent = run.clone().map(|part| self.parts.size(part).sent).sum();
            (state.requests, state.in_flight) = (state.requests + 1, state.in_flight + sent);
            let task =
                Self::load(Arc::downgrade(self), self.parts.clone().load(run.clone()), run, sent);
            state.tasks.spawn_on(task.instrument(tracing::debug_span!("ahead")), &runtime);
        }
    }

    fn next_run(&self, state: &mut State, reason: Reason) -> Option<Range<u64>> {
        let (in_flight, unread) = match reason {
            Reason::Hint => (HINTED_IN_FLIGHT, self.bounds.unread),
            Reason::Guess => (GUESSED_IN_FLIGHT, self.bounds.guessed),
        };
        let mut run: Option<Range<u64>> = None;
        while state.in_flight < in_flight
            && let Some(&part) = state.lane(reason).queue.front()
        {
            if state.standings.get(&part) == Some(&Standing::Queued(reason)) {
                let weight = self.weight(part);
                let fits = state.lane(reason).unread + weight <= unread
                    && state.hinted.unread + state.guessed.unread + weight <= self.bounds.unread;
                let Range { start, end } = run.clone().unwrap_or(part..part);
                if !fits || part != end || end - start == P::MAX_RUN {
                    break;
                }
                run = Some(start..end + 1);
                state.standings.insert(part, Standing::Fetched(reason));
                state.lane(reason).unread += weight;
            }
            state.lane(reason).queue.pop_front();
        }
        run
    }

    async fn load(
        this: Weak<Self>,
        loading: BoxFuture<'static, Result<()>>,
        run: Range<u64>,
        sent: u64,
    ) {
        let outcome = loading.await;
        let Some(this) = this.upgrade() else { return };
        let mut state = lock(&this.state);
        (state.requests, state.in_flight) = (state.requests - 1, state.in_flight - sent);
        if let Err(error) = outcome {
            tracing::debug!("left to the reader: {error:#}");
            // A source in trouble has no use for more guesses.
            let abandoned = Vec::from_iter(state.guessed.queue.drain(..));
            for part in abandoned {
                if state.standings.get(&part) == Some(&Standing::Queued(Reason::Guess)) {
                    state.standings.remove(&part);
                }
            }
            // What never came takes no room, and may be guessed again.
            for part in run {
                if let Some(&Standing::Fetched(reason)) = state.standings.get(&part) {
                    state.standings.remove(&part);
                    state.lane(reason).unread -= this.weight(part);
                }
            }
        }
        this.start(&mut state);
    }
}

impl State {
    fn lane(&mut self, reason: Reason) -> &mut Lane {
        match reason {
            Reason::Hint => &mut self.hinted,
            Reason::Guess => &mut self.guessed,
        }
    }
}
