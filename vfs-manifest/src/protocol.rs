//! What the two ends of the origin protocol must agree on.
//!
//! Every endpoint is a `GET` below the origin's root URL, with [`DEPLOYMENT_PARAMETER`] in its
//! query.

pub use crate::json::decode_json_text;

/// Replies with the deployment's [`Manifest`](crate::Manifest).
pub const MANIFEST_ENDPOINT: &str = "fs/manifest";
/// Replies with the blob that [`BLOB_PARAMETER`] names, or with a `Range` of it.
pub const BLOB_ENDPOINT: &str = "fs/blob";
/// Replies with the isolate config in [`CONFIG_HEADER`], and the inline layer as the body.
pub const BOOT_ENDPOINT: &str = "boot";
/// Replies with the layer that [`LAYER_PARAMETER`] names.
pub const LAYER_ENDPOINT: &str = "layer";

/// The query parameter that names the deployment.
pub const DEPLOYMENT_PARAMETER: &str = "deployment_id";
/// The query parameter that names a blob.
pub const BLOB_PARAMETER: &str = "hash";
/// The query parameter that names a layer.
pub const LAYER_PARAMETER: &str = "layer_id";

/// The request header in which this library's client repeats `Range`, since a caching proxy may
/// drop that. An origin need not know it.
#[doc(hidden)]
pub const RANGE_COPY_HEADER: &str = "x-vfs-range";

/// The reply header that holds the isolate config, as one line of JSON.
pub const CONFIG_HEADER: &str = "x-deno-config";
/// The most bytes in [`CONFIG_HEADER`] that are sure to reach a client, over HTTP/1.1 or HTTP/2.
pub const MAX_CONFIG_SIZE: u32 = 128 << 10;
/// The reply header that may declare the body's digest, as `sha-256=:BASE64:` (RFC 9530).
pub const DIGEST_HEADER: &str = "repr-digest";
