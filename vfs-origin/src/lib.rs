//! The other side of the wire: publishes deployments to an object store, reads them from it, and
//! serves them as an origin.
//!
//! ```
//! use vfs_core::{MemoryFs, ReadOnlyFsExt};
//! use vfs_origin::Store;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_core::Result<()> {
//! # let directory = tempfile::tempdir()?;
//! let store = Store::open(directory.path()).await?;
//! let site = MemoryFs::new().with_file("index.html", "<h1>Hi</h1>");
//! store.publish(&site, "v1").await?;
//!
//! let published = store.publish(&site.with_file("app.js", "start()"), "v2").await?;
//! assert_eq!((published.files(), published.uploaded_blobs()), (2, 1));
//! assert_eq!(store.deployment("v2").await?.read_to_string("/app.js").await?, "start()");
//! # Ok(())
//! # }
//! ```
//!
//! | Feature | Adds |
//! |---|---|
//! | `s3` | stores at `s3://` URLs |
//! | `serve` | `router`, `serve`, `Server` and `Auth`: the origin protocol over HTTP |
//!
//! # Guarantees
//!
//! - A deployment appears whole or not at all, and never changes. Neither does a layer.
//! - No bytes are stored under another content's digest, even if a file changes while it is
//!   published.
//! - [Collecting garbage](Upkeep) never takes a blob from a deployment, even one that is being
//!   published.
//! - No id becomes a path in the store: keys are made of digests.

mod binding;
mod layout;
mod lease;
mod listing;
mod objects;
mod publish;
mod record;
mod seal;
#[cfg(feature = "serve")]
mod serve;
mod store;
mod tombstone;
mod upkeep;

/// The web framework of [`router`].
#[cfg(feature = "serve")]
pub use axum;
/// The stores that [`StoreOptions`] can be made from.
pub use object_store;
pub use publish::{PublishOptions, Published};
#[cfg(feature = "serve")]
pub use serve::{Auth, Server, router, serve};
pub use store::{Store, StoreOptions};
pub use upkeep::{Collected, Damage, DeploymentSummary, Upkeep, Verified};
