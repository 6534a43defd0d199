//! The origin protocol over a store.

mod auth;
mod body;
mod caching;
mod catalog;
mod contents;
mod encoding;
mod endpoints;
mod frames;
mod range;
mod refusal;
mod resource;
mod server;

use std::sync::Arc;

use axum::Router;
use tokio::net::TcpListener;
use vfs_core::Result;
use vfs_manifest::protocol::{BLOB_ENDPOINT, BOOT_ENDPOINT, LAYER_ENDPOINT, MANIFEST_ENDPOINT};

pub use self::auth::Auth;
use self::endpoints::{Endpoint, Origin};
pub use self::server::Server;
use crate::Store;

const ACCESS_ENDPOINT: &str = "fs/access";

/// An origin for the deployments in `store`, to [`serve`] or to nest in a service of your own.
///
/// A request reaches only the blobs and layers that its own deployment lists. Bodies are streamed.
/// The router only reads the store and has no state of its own, so any number of them can serve
/// one. Failures of the store are logged through `tracing`, and their details are not sent.
///
/// ```
/// use vfs_origin::axum::{Router, routing::get};
/// use vfs_origin::{Auth, Store, router};
///
/// fn service(store: Store, secret: &str) -> vfs_core::Result<Router> {
///     let origin = router(store, Auth::secret(secret)?);
///     Ok(Router::new().route("/health", get("ok")).nest("/v0", origin))
/// }
/// ```
pub fn router<S>(store: Store, auth: Auth) -> Router<S> {
    Router::new()
        .route(&format!("/{MANIFEST_ENDPOINT}"), Endpoint::Manifest.route())
        .route(&format!("/{BLOB_ENDPOINT}"), Endpoint::Blob.route())
        .route(&format!("/{BOOT_ENDPOINT}"), Endpoint::Boot.route())
        .route(&format!("/{LAYER_ENDPOINT}"), Endpoint::Layer.route())
        .route(&format!("/{ACCESS_ENDPOINT}"), Endpoint::Access.route())
        .with_state(Arc::new(Origin::new(store, auth)))
}

/// Serves `router` over HTTP/1.1 and cleartext HTTP/2 until `shutdown` completes. Then it stops
/// listening, and returns once the replies under way are sent.
///
/// It is a [`Server`] with its default timeouts and bound on connections.
pub async fn serve(
    listener: TcpListener,
    router: Router,
    shutdown: impl Future<Output = ()> + Send + 'static,
) -> Result<()> {
    Server::new(router).run(listener, shutdown).await
}
