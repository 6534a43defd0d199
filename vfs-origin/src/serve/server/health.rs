//! Whether this server is worth sending requests to.

use std::sync::Arc;
use std::time::Duration;

use axum::Router;
use axum::extract::State;
use axum::http::StatusCode;
use axum::response::IntoResponse;
use axum::routing::get;
use tokio::sync::Mutex;
use tokio::time::{Instant, timeout};
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};

use crate::serve::caching::NO_STORE;
use crate::{Store, layout};

pub(super) const PATH: &str = "/health";
/// Anyone may ask, so the store is not asked more often than this.
const VERDICT_LIFETIME: Duration = Duration::from_secs(1);
const PATIENCE: Duration = Duration::from_secs(3);

struct Health {
    store: Store,
    verdict: Mutex<Option<(bool, Instant)>>,
}

pub(super) fn route(store: Store) -> Router {
    let health = Arc::new(Health { store, verdict: Mutex::default() });
    Router::new().route(PATH, get(report)).with_state(health)
}

async fn report(health: State<Arc<Health>>) -> impl IntoResponse {
    let (status, text) = match health.is_good().await {
        true => (StatusCode::OK, "ok\n"),
        false => (StatusCode::SERVICE_UNAVAILABLE, "the store cannot be read\n"),
    };
    (status, NO_STORE, text)
}

impl Health {
    async fn is_good(&self) -> bool {
        let mut verdict = self.verdict.lock().await;
        if let Some((is_good, _)) = verdict.filter(|(_, time)| time.elapsed() < VERDICT_LIFETIME) {
            return is_good;
        }
        let silent = |_| Err(Error::new(ErrorKind::Unavailable, "the store does not answer"));
        let outcome = timeout(PATIENCE, self.probe()).await.unwrap_or_else(silent);
        let is_good = outcome.inspect_err(|error| tracing::error!("unhealthy: {error:#}")).is_ok();
        *verdict = Some((is_good, Instant::now()));
        is_good
    }

    async fn probe(&self) -> Result<()> {
        // A directory that is gone would pass for an empty store.
        if let Some(directory) = self.store.directory.clone() {
            unblock(move || Ok(directory.metadata()?)).await?;
        }
        layout::check(&self.store.objects).await
    }
}
