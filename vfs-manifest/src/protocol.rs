//! What the two ends of the origin protocol must agree on.
//!
//! Every endpoint is a `GET` below the origin's root URL, with [`DEPLOYMENT_PARAMETER`] in its query.

use std::time::{Duration, SystemTime};

use serde::{Deserialize, Serialize};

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

/// The reply header that holds the isolate config, as one line of JSON.
pub const CONFIG_HEADER: &str = "x-deno-config";

/// The claims of the HS256 token that a request carries as `Authorization: Bearer`.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub struct Claims {
    iat: u64,
    exp: u64,
    deployment_id: String,
}

impl Claims {
    /// Claims to one deployment that are issued now and expire after `lifetime`.
    pub fn new(deployment_id: impl Into<String>, lifetime: Duration) -> Self {
        let iat = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs();
        Self {
            iat,
            exp: iat.saturating_add(lifetime.as_secs()),
            deployment_id: deployment_id.into(),
        }
    }

    /// The one deployment that the token's bearer may read.
    pub fn deployment_id(&self) -> &str {
        &self.deployment_id
    }
}
