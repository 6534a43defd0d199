//! A remote deployment as a [`ReadOnlyFs`](vfs_core::ReadOnlyFs): a manifest, with blobs fetched on
//! demand.
//!
//! ```
//! use std::collections::HashMap;
//!
//! use vfs_core::{Bytes, ReadOnlyFsExt};
//! use vfs_manifest::{Deployment, DeploymentOptions, Limits, Manifest};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_core::Result<()> {
//! let json = br#"{"entries": {
//!     "":       {"kind": "directory"},
//!     "/a.txt": {"kind": "file", "size": 5, "hash": "blob-1"}
//! }}"#;
//! let manifest = Manifest::parse(json, Limits::default())?;
//! let blobs = HashMap::from([("blob-1".to_owned(), Bytes::from("hello"))]);
//! let fs = Deployment::from_manifest(manifest, blobs, DeploymentOptions::default()).await?;
//!
//! assert_eq!(fs.metadata("/a.txt").await?.size(), 5);
//! assert_eq!(fs.stats().requests(), 0);
//! assert_eq!(fs.read_to_string("/a.txt").await?, "hello");
//! assert_eq!(fs.stats().requests(), 1);
//! # Ok(())
//! # }
//! ```
//!
//! [`Deployment::open`] takes the manifest and the blobs from an origin over HTTP instead, as
//! [`OriginOptions`] say. Either way, contents come in chunks, through a [`Cache`].
//!
//! # Guarantees
//!
//! - Where contents are verified, no byte is handed out or cached before it has been.
//! - A reply that is not the range that was asked for is never taken for it.
//! - A failed fetch is never "not found".
//! - Readers of one chunk share one request, which is cancelled only when all of them are.
//! - No error, log line or `Debug` output holds a secret or a token.

mod background;
mod blob;
mod cache;
mod deployment;
mod digest;
mod fetch;
mod gzip;
mod json;
mod limits;
mod manifest;
mod origin;
mod pace;
mod pack;
pub mod protocol;
mod proxy;
mod remote_file;
mod source;
mod spool;
mod stats;
mod sync;

pub use blob::{Blob, BlobHasher};
pub use cache::{Cache, CacheOptions};
pub use deployment::{Deployment, DeploymentOptions};
pub use limits::Limits;
pub use manifest::{Manifest, ManifestBuilder};
pub use origin::{BootReply, Origin, OriginOptions, client_builder};
/// The HTTP client of [`OriginOptions::with_client`].
pub use reqwest;
pub use source::BlobSource;
pub use stats::Stats;

/// What `vfs-origin` shares with this crate. It is no part of the API, and may change at any time.
#[doc(hidden)]
pub mod internal {
    pub use crate::fetch::DEFAULT_MAX_REQUESTS;
    #[cfg(feature = "gzip")]
    pub use crate::gzip::compress;
    pub use crate::gzip::expand;
    pub use crate::pace::{DEFAULT_MIN_SPEED, Pace};
    pub use crate::pack::{Frame, Pack, Place};
    pub use crate::proxy::Proxy;
    pub use crate::remote_file::object::{Answer, Object, fingerprint};
    pub use crate::remote_file::{FileSettings, RemoteFile};
    pub use crate::sync::PerRuntime;
}
