//! What a connection is waiting for, and for how long it may.

use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use tokio::sync::Notify;
use tokio::time::Instant;

/// How long an HTTP/2 client gets to learn that its connection is closing.
const LINGER: Duration = Duration::from_millis(500);
/// A connection that has waited less than this may not have been read yet.
const FAIR_CHANCE: Duration = Duration::from_millis(250);
/// HTTP/2 answers each ping, so writing this little does not show that a reply is being taken.
const CHATTER: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(super) struct Timeouts {
    pub(super) header: Duration,
    pub(super) idle: Duration,
    pub(super) send: Duration,
}

/// What the server wants of a client.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Wait {
    Headers,
    NextRequest,
    Reading,
}

/// What a connection has been told to do, from the mildest.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) enum Order {
    Serve,
    /// Finish the replies under way, and take no more requests.
    Finish,
    Leave,
}

pub(super) struct Activity {
    state: Mutex<State>,
    /// Wakes the connection's task, whose deadline may have come closer.
    pub(super) changed: Notify,
}

struct State {
    order: Order,
    is_http2: bool,
    /// Whether a request has begun to arrive, as the first has by connecting.
    awaits_headers: bool,
    /// The requests whose replies are not yet sent.
    replies: usize,
    /// Those of them that wait for the server, and not for the client.
    working: usize,
    since: Instant,
}

impl State {
    fn wait(&self) -> Option<Wait> {
        match self {
            Self { working: 1.., .. } => None,
            Self { replies: 1.., .. } => Some(Wait::Reading),
            Self { awaits_headers: true, .. } => Some(Wait::Headers),
            Self { .. } => Some(Wait::NextRequest),
        }
    }
}

impl Activity {
    pub(super) fn new() -> Self {
        let state = State {
            order: Order::Serve,
            is_http2: false,
            awaits_headers: true,
            replies: 0,
            working: 0,
            since: Instant::now(),
        };
        Self { state: Mutex::new(state), changed: Notify::new() }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn received(&self) {
        let mut state = self.state();
        if state.wait() == Some(Wait::NextRequest) && !state.is_http2 {
            (state.awaits_headers, state.since) = (true, Instant::now());
        }
    }

    pub(super) fn sent(&self, len: usize) {
        if len > CHATTER
            && let mut state = self.state()
            && state.replies > 0
        {
            state.since = Instant::now();
        }
    }

    pub(super) fn begin_reply(&self, is_http2: bool) {
        let mut state = self.state();
        (state.is_http2, state.awaits_headers) = (is_http2, false);
        state.replies += 1;
    }

    pub(super) fn end_reply(&self) {
        let mut state = self.state();
        state.replies -= 1;
        state.since = Instant::now();
        if state.order != Order::Serve {
            self.changed.notify_one();
        }
    }

    pub(super) fn begin_work(&self) {
        self.state().working += 1;
    }

    pub(super) fn end_work(&self) {
        let mut state = self.state();
        state.working -= 1;
        state.since = Instant::now();
    }

    pub(super) fn order(&self) -> Order {
        self.state().order
    }

    pub(super) fn give(&self, order: Order) {
        let mut state = self.state();
        if order > state.order {
            state.order = order;
            if state.is_http2 && state.replies == 0 {
                state.since = Instant::now();
            }
            self.changed.notify_one();
        }
    }

    /// What the client is wanted for, and how much time it has left for that.
    pub(super) fn time_left(&self, timeouts: Timeouts) -> Option<(Wait, Duration)> {
        let state = self.state();
        let wait = state.wait()?;
        let allowed = match (wait, state.order) {
            (Wait::Reading, _) => timeouts.send,
            (Wait::Headers, Order::Serve) => timeouts.header,
            (Wait::NextRequest, Order::Serve) => timeouts.idle,
            _ if state.is_http2 => LINGER,
            _ => Duration::ZERO,
        };
        Some((wait, allowed.saturating_sub(state.since.elapsed())))
    }

    /// How to make room for another client at this one's cost, and since when it has been quiet.
    pub(super) fn eviction(&self) -> Option<(Order, Instant)> {
        /// A reader may pause for this long, even while others wait.
        const PAUSE: Duration = Duration::from_secs(10);

        let state = self.state();
        let order = match (state.wait(), state.since.elapsed()) {
            (Some(Wait::Reading), quiet) if quiet >= PAUSE => Order::Leave,
            (Some(Wait::Headers | Wait::NextRequest), quiet) if quiet >= FAIR_CHANCE => {
                Order::Leave
            }
            (Some(Wait::Headers), _) => return None,
            _ => Order::Finish,
        };
        (order > state.order).then_some((order, state.since))
    }
}
