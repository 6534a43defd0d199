//! The origin protocol over a store.

mod auth;
mod body;
mod catalog;
mod endpoints;
mod range;
mod refusal;
mod resource;

use std::sync::Arc;

use axum::Router;
use axum::routing::get;
use axum::serve::ListenerExt;
use tokio::net::TcpListener;
use vfs_core::Result;
use vfs_manifest::protocol::{BLOB_ENDPOINT, BOOT_ENDPOINT, LAYER_ENDPOINT, MANIFEST_ENDPOINT};

pub use self::auth::Auth;
use self::endpoints::Origin;
use crate::Store;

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
        .route(&format!("/{MANIFEST_ENDPOINT}"), get(endpoints::manifest))
        .route(&format!("/{BLOB_ENDPOINT}"), get(endpoints::blob))
        .route(&format!("/{BOOT_ENDPOINT}"), get(endpoints::boot))
        .route(&format!("/{LAYER_ENDPOINT}"), get(endpoints::layer))
        .with_state(Arc::new(Origin::new(store, auth)))
}

/// Serves `router` over HTTP/1.1 and cleartext HTTP/2 until `shutdown` completes. Then it stops
/// listening, and returns once the replies under way are sent.
///
/// It is [`axum::serve()`] with `TCP_NODELAY`. Without that, a small streamed body can wait 40 ms
/// for the acknowledgement of its headers.
pub async fn serve(
    listener: TcpListener,
    router: Router,
    shutdown: impl Future<Output = ()> + Send + 'static,
) -> Result<()> {
    // This fails only on a connection that is gone already.
    let listener = listener.tap_io(|connection| drop(connection.set_nodelay(true)));
    Ok(axum::serve(listener, router).with_graceful_shutdown(shutdown).await?)
}
