//! A router behind a listener, with all that it takes to leave it running.

mod activity;
mod admission;
mod connection;
mod exchange;
mod health;
mod log;
mod metrics;
mod socket;

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use futures_util::future::{Either, select};
use tokio::net::TcpListener;
use vfs_core::Result;

use self::activity::Timeouts;
use self::admission::Admission;
use self::connection::Service;
use self::metrics::Metrics;
use crate::Store;

/// Serves a [`router`](crate::router) over HTTP/1.1 and cleartext HTTP/2, and lets no client hold on
/// to what others need.
///
/// Each reply is logged through `tracing` when it ends, at the level `INFO` and with the target
/// [`ACCESS_LOG`](Self::ACCESS_LOG).
///
/// ```no_run
/// use vfs_origin::{Auth, Server, Store, router};
///
/// # async fn run(store: Store, auth: Auth) -> vfs_core::Result<()> {
/// let listener = tokio::net::TcpListener::bind("127.0.0.1:8080").await?;
/// let server = Server::new(router(store.clone(), auth)).with_health(store).with_metrics(true);
/// server.run(listener, std::future::pending()).await
/// # }
/// ```
#[derive(Clone, Debug)]
pub struct Server {
    router: Router,
    timeouts: Timeouts,
    max_connections: Option<usize>,
    health: Option<Store>,
    has_metrics: bool,
}

impl Server {
    /// The `tracing` target of the access log.
    pub const ACCESS_LOG: &str = log::TARGET;

    /// A server with the default limits, and no route but those of `router`.
    pub fn new(router: Router) -> Self {
        let timeouts = Timeouts {
            header: Duration::from_secs(10),
            idle: Duration::from_secs(75),
            send: Duration::from_secs(60),
        };
        Self { router, timeouts, max_connections: None, health: None, has_metrics: false }
    }

    /// Bounds the time from connecting, or from a request's first byte, to the end of its headers.
    /// The default is 10 seconds.
    #[must_use]
    pub fn with_header_timeout(self, header: Duration) -> Self {
        Self { timeouts: Timeouts { header, ..self.timeouts }, ..self }
    }

    /// Bounds the time between two requests on a connection. The default is 75 seconds, which
    /// outlasts the minute for which most proxies keep one.
    #[must_use]
    pub fn with_idle_timeout(self, idle: Duration) -> Self {
        Self { timeouts: Timeouts { idle, ..self.timeouts }, ..self }
    }

    /// Bounds how long a reply may wait for room in the client's buffers. The default is 60 seconds.
    #[must_use]
    pub fn with_send_timeout(self, send: Duration) -> Self {
        Self { timeouts: Timeouts { send, ..self.timeouts }, ..self }
    }

    /// Bounds the open connections. At the bound, a new one takes the place of the one that has been
    /// idle longest, or waits for a reply to end.
    ///
    /// The default is 10,000. Either is lowered to what the process's limit on descriptors allows,
    /// at two for each connection.
    #[must_use]
    pub fn with_max_connections(self, connections: usize) -> Self {
        Self { max_connections: Some(connections), ..self }
    }

    /// Answers `GET /health` without a token: 200 while `store` can be read, and 503 otherwise.
    #[must_use]
    pub fn with_health(self, store: Store) -> Self {
        Self { health: Some(store), ..self }
    }

    /// Answers `GET /metrics` without a token, for Prometheus. No metric names a deployment.
    #[must_use]
    pub fn with_metrics(self, has_metrics: bool) -> Self {
        Self { has_metrics, ..self }
    }

    /// Serves until `shutdown` completes. Then it closes the port and the connections that have no
    /// request, and returns once the replies under way are sent.
    pub async fn run(
        self,
        listener: TcpListener,
        shutdown: impl Future<Output = ()>,
    ) -> Result<()> {
        let admission = Admission::new(self.max_connections);
        let service = Arc::new(self.into_service(&admission));
        let accept = async {
            loop {
                let (socket, peer, seat) = admission.next(&listener).await;
                tokio::spawn(service.clone().converse(socket, peer, seat));
            }
        };
        let (Either::Left(((), _)) | Either::Right(((), _))) =
            select(pin!(shutdown), Box::pin(accept)).await;
        drop(listener);
        admission.drain().await;
        Ok(())
    }

    fn into_service(self, admission: &Admission) -> Service {
        let metrics = self.has_metrics.then(|| Arc::new(Metrics::new(admission.capacity())));
        let health = self.health.map(|store| (health::PATH, health::route(store)));
        let report = metrics.clone().map(|metrics| (metrics::PATH, metrics::route(metrics)));
        Service::new(self.router, health.into_iter().chain(report), self.timeouts, metrics)
    }
}
