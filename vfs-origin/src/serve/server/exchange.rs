//! One request, followed until the last byte of its reply has left.

use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicU16, AtomicU64, Ordering::Relaxed};
use std::task::{Context, Poll};
use std::time::Instant;

use axum::body::{Body, Bytes};
use axum::http::{Request, Response, Version};
use hyper::body::{Body as HttpBody, Frame, SizeHint};

use super::activity::Activity;
use super::log::LogEntry;
use super::metrics::{Metrics, endpoint_of};

/// What nginx logs for a client that left before it was answered.
const ABANDONED: u16 = 499;

/// A request that the server is working on.
pub(super) struct Exchange {
    work: Work,
    account: Arc<Account>,
}

/// It is settled when the reply's body and all of its pieces have been dropped.
struct Account {
    activity: Arc<Activity>,
    started: Instant,
    status: AtomicU16,
    sent: AtomicU64,
    log: Option<LogEntry>,
    metrics: Option<(Arc<Metrics>, &'static str)>,
}

impl Exchange {
    pub(super) fn begin<B>(
        request: &Request<B>,
        peer: SocketAddr,
        activity: Arc<Activity>,
        metrics: Option<Arc<Metrics>>,
    ) -> Self {
        let work = Work::begin(&activity);
        activity.begin_reply(request.version() == Version::HTTP_2);
        let account = Account {
            activity,
            started: Instant::now(),
            status: ABANDONED.into(),
            sent: 0.into(),
            log: LogEntry::of(request, peer),
            metrics: metrics.map(|metrics| (metrics, endpoint_of(request.uri().path()))),
        };
        Self { work, account: Arc::new(account) }
    }

    pub(super) fn reply_with(self, response: Response<Body>) -> Response<Reply> {
        let Self { work, account } = self;
        drop(work);
        account.status.store(response.status().as_u16(), Relaxed);
        response.map(|body| Reply { body, work: None, account })
    }
}

impl Drop for Account {
    fn drop(&mut self) {
        self.activity.end_reply();
        let (status, sent) = (*self.status.get_mut(), *self.sent.get_mut());
        if let Some(entry) = &self.log {
            entry.write(status, sent, self.started.elapsed());
        }
        if let Some((metrics, endpoint)) = &self.metrics {
            metrics.replied(endpoint, status, sent, self.started.elapsed());
        }
    }
}

/// While it lasts, a silence is not the client's fault.
struct Work(Arc<Activity>);

impl Work {
    fn begin(activity: &Arc<Activity>) -> Self {
        activity.begin_work();
        Self(activity.clone())
    }
}

impl Drop for Work {
    fn drop(&mut self) {
        self.0.end_work();
    }
}

pub(super) struct Reply {
    body: Body,
    work: Option<Work>,
    account: Arc<Account>,
}

impl HttpBody for Reply {
    type Data = Bytes;
    type Error = axum::Error;

    fn poll_frame(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
    ) -> Poll<Option<Result<Frame<Bytes>, Self::Error>>> {
        let Self { body, work, account } = &mut *self;
        let polled = Pin::new(body).poll_frame(cx);
        if polled.is_pending() != work.is_some() {
            *work = polled.is_pending().then(|| Work::begin(&account.activity));
        }
        let follow = |bytes: Bytes| {
            account.sent.fetch_add(bytes.len() as u64, Relaxed);
            Bytes::from_owner(Piece { bytes, _account: account.clone() })
        };
        polled.map_ok(|frame| frame.map_data(follow))
    }

    fn is_end_stream(&self) -> bool {
        self.body.is_end_stream()
    }

    fn size_hint(&self) -> SizeHint {
        self.body.size_hint()
    }
}

/// hyper lets go of a body once it has queued the last piece, long before a slow client has that.
struct Piece {
    bytes: Bytes,
    _account: Arc<Account>,
}

impl AsRef<[u8]> for Piece {
    fn as_ref(&self) -> &[u8] {
        &self.bytes
    }
}
