//! Counts for Prometheus. A client's text is never a label, so they stay few and give nothing away.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::http::header::{CACHE_CONTROL, CONTENT_TYPE};
use axum::routing::get;
use prometheus_client::encoding::text::encode;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::{ConstGauge, Gauge};
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use vfs_manifest::protocol::{BLOB_ENDPOINT, BOOT_ENDPOINT, LAYER_ENDPOINT, MANIFEST_ENDPOINT};

use crate::serve::ACCESS_ENDPOINT;

pub(super) const PATH: &str = "/metrics";
const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

type Label<Value = &'static str> = [(&'static str, Value); 1];

pub(super) struct Metrics {
    registry: Registry,
    requests: Family<(Label, Label<u16>), Counter>,
    sent: Family<Label, Counter>,
    durations: Family<Label, Histogram>,
    open: Gauge,
    ended: Family<Label, Counter>,
}

impl Metrics {
    pub(super) fn new(max_connections: u32) -> Self {
        let histogram = || Histogram::new(exponential_buckets(0.000_25, 4.0, 10));
        let mut metrics = Self {
            registry: Registry::with_prefix("vfs"),
            requests: Family::default(),
            sent: Family::default(),
            durations: Family::new_with_constructor(histogram),
            open: Gauge::default(),
            ended: Family::default(),
        };
        let Self { registry, requests, sent, durations, open, ended } = &mut metrics;
        let max = ConstGauge::new(i64::from(max_connections));
        registry.register("requests", "Requests that have ended", requests.clone());
        registry.register("sent_bytes", "Bytes in the bodies of replies", sent.clone());
        registry.register("request_duration_seconds", "Time to the last byte", durations.clone());
        registry.register("connections", "Open connections", open.clone());
        registry.register("max_connections", "The bound on open connections", max);
        registry.register("connections_ended", "Connections that have ended", ended.clone());
        metrics
    }

    pub(super) fn connected(&self) {
        self.open.inc();
    }

    pub(super) fn disconnected(&self, reason: &'static str) {
        self.open.dec();
        self.ended.get_or_create(&[("reason", reason)]).inc();
    }

    pub(super) fn replied(&self, endpoint: &'static str, status: u16, sent: u64, time: Duration) {
        let endpoint = [("endpoint", endpoint)];
        self.requests.get_or_create(&(endpoint, [("status", status)])).inc();
        self.sent.get_or_create(&endpoint).inc_by(sent);
        self.durations.get_or_create(&endpoint).observe(time.as_secs_f64());
    }
}

/// Goes by the end of the path, since the origin's router may be nested in another.
pub(super) fn endpoint_of(path: &str) -> &'static str {
    let origin = [BLOB_ENDPOINT, MANIFEST_ENDPOINT, BOOT_ENDPOINT, LAYER_ENDPOINT, ACCESS_ENDPOINT];
    let is_at = |name: &&str| path.strip_suffix(name).is_some_and(|root| root.ends_with('/'));
    origin.into_iter().chain(["health", "metrics"]).find(is_at).unwrap_or("other")
}

pub(super) fn route(metrics: Arc<Metrics>) -> Router {
    let report = async move || {
        let mut text = String::new();
        encode(&mut text, &metrics.registry).expect("writing to a string cannot fail");
        ([(CONTENT_TYPE, OPEN_METRICS), (CACHE_CONTROL, "no-store")], text)
    };
    Router::new().route(PATH, get(report))
}
