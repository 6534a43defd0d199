//! The life of one connection.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::{Request, Response};
use futures_util::future::{Either, select};
use hyper::body::Incoming;
use hyper::service::{Service as _, service_fn};
use hyper_util::rt::{TokioExecutor, TokioIo};
use hyper_util::server::conn::auto::Builder;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpStream;
use tokio::time::timeout;

use super::activity::{Activity, Order, Timeouts, Wait};
use super::admission::Seat;
use super::exchange::{Exchange, Reply};
use super::metrics::Metrics;
use super::socket::Socket;

/// What all connections share.
pub(super) struct Service {
    http: Builder<TokioExecutor>,
    router: TowerToHyperService<Router>,
    /// By path. They are kept apart because merging panics on a route that `router` has too.
    own_routes: Vec<(&'static str, TowerToHyperService<Router>)>,
    timeouts: Timeouts,
    metrics: Option<Arc<Metrics>>,
}

impl Service {
    pub(super) fn new(
        router: Router,
        own_routes: impl Iterator<Item = (&'static str, Router)>,
        timeouts: Timeouts,
        metrics: Option<Arc<Metrics>>,
    ) -> Self {
        let mut http = Builder::new(TokioExecutor::new());
        // As `axum::serve` does, for a router that also has WebSockets.
        http.http2().enable_connect_protocol();
        // Without its state, a router would set its handlers up again for each request.
        let ready = |router: Router| TowerToHyperService::new(router.with_state(()));
        let own_routes = own_routes.map(|(path, route)| (path, ready(route))).collect();
        Self { http, router: ready(router), own_routes, timeouts, metrics }
    }

    pub(super) async fn converse(self: Arc<Self>, stream: TcpStream, peer: SocketAddr, seat: Seat) {
        // Without this, a small streamed body can wait 40 ms for the acknowledgement of its headers.
        // It fails only on a connection that is gone already.
        stream.set_nodelay(true).ok();
        let activity = &seat.activity;
        let socket = TokioIo::new(Socket { stream, activity: activity.clone() });
        let service = service_fn(|request| self.answer(request, peer, activity));
        let mut connection = pin!(self.http.serve_connection_with_upgrades(socket, service));
        self.metrics.iter().for_each(|metrics| metrics.connected());

        let mut is_finishing = false;
        let end = loop {
            if !is_finishing && activity.order() != Order::Serve {
                is_finishing = true;
                connection.as_mut().graceful_shutdown();
            }
            let alarm = pin!(timeout(self.next_look(activity), activity.changed.notified()));
            if let Either::Left(_) = select(connection.as_mut(), alarm).await {
                break "closed";
            }
            match (activity.order(), activity.time_left(self.timeouts)) {
                (Order::Leave, _) => break "evicted",
                (_, Some((Wait::Reading, Duration::ZERO))) => break "send_timeout",
                (Order::Finish, Some((_, Duration::ZERO))) if is_finishing => break "closed",
                (Order::Serve, Some((Wait::Headers, Duration::ZERO))) => break "header_timeout",
                (Order::Serve, Some((Wait::NextRequest, Duration::ZERO))) => break "idle_timeout",
                _ => {}
            }
        };
        tracing::debug!(%peer, end, "connection ended");
        self.metrics.iter().for_each(|metrics| metrics.disconnected(end));
    }

    /// Requests leave the timer alone, to be cheap, so it must ring before any timeout could end.
    fn next_look(&self, activity: &Activity) -> Duration {
        let Timeouts { header, idle, send } = self.timeouts;
        let shortest = header.min(idle).min(send).max(Duration::from_millis(10));
        activity.time_left(self.timeouts).map_or(shortest, |(_, left)| left.min(shortest))
    }

    fn answer(
        &self,
        request: Request<Incoming>,
        peer: SocketAddr,
        activity: &Arc<Activity>,
    ) -> impl Future<Output = Result<Response<Reply>, Infallible>> + use<> {
        let exchange = Exchange::begin(&request, peer, activity.clone(), self.metrics.clone());
        let own = self.own_routes.iter().find(|(path, _)| *path == request.uri().path());
        let response = own.map_or(&self.router, |(_, route)| route).call(request);
        async move { Ok(exchange.reply_with(response.await?)) }
    }
}
