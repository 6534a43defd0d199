//! The access log.

use std::net::SocketAddr;
use std::time::Duration;

use axum::http::header::RANGE;
use axum::http::{Method, Request};
use tracing::Level;
use url::form_urlencoded;
use vfs_core::Name;
use vfs_manifest::protocol::{BLOB_PARAMETER, DEPLOYMENT_PARAMETER, LAYER_PARAMETER};

pub(super) const TARGET: &str = "vfs_origin::access";

const MAX_FIELD_LEN: usize = 200;

/// What is logged of a request. Its query as a whole is not, since some clients put a token there.
pub(super) struct LogEntry {
    peer: SocketAddr,
    method: Method,
    path: String,
    deployment: Option<String>,
    object: Option<String>,
    range: Option<String>,
}

impl LogEntry {
    /// Gives `None` if nobody reads the log.
    pub(super) fn of<B>(request: &Request<B>, peer: SocketAddr) -> Option<Self> {
        if !tracing::event_enabled!(target: TARGET, Level::INFO) {
            return None;
        }
        let query = form_urlencoded::parse(request.uri().query().unwrap_or_default().as_bytes());
        let parameter = |name| {
            query.into_iter().find(|(key, _)| key == name).map(|(_, value)| tame(value.as_bytes()))
        };
        Some(Self {
            peer,
            method: request.method().clone(),
            path: tame(request.uri().path().as_bytes()),
            deployment: parameter(DEPLOYMENT_PARAMETER),
            object: parameter(BLOB_PARAMETER).or_else(|| parameter(LAYER_PARAMETER)),
            range: request.headers().get(RANGE).map(|range| tame(range.as_bytes())),
        })
    }

    pub(super) fn write(&self, status: u16, bytes: u64, elapsed: Duration) {
        tracing::info!(
            target: TARGET,
            peer = %self.peer,
            method = tame(self.method.as_str().as_bytes()),
            path = self.path,
            deployment = self.deployment,
            object = self.object,
            range = self.range,
            status,
            bytes,
            ms = elapsed.as_micros() as f64 / 1e3,
            "request",
        );
    }
}

/// A client's text, short and without control characters, up to where a JWT seems to start.
fn tame(text: &[u8]) -> String {
    let token = text.windows(3).position(|start| start == b"eyJ");
    let token = token.filter(|&start| text[start..].contains(&b'.'));
    let shown = &text[..token.unwrap_or(text.len()).min(MAX_FIELD_LEN)];
    format!("{}{}", Name::from(shown), if shown.len() < text.len() { "..." } else { "" })
}
