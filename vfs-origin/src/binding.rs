//! The object that ties a layer's id to its bytes for good. Clients cache layers by id alone.

use object_store::path::Path;
use serde::{Deserialize, Serialize};
use vfs_core::{Bytes, Result};
use vfs_manifest::Blob;

use crate::layout::{self, VERSION};
use crate::objects::damaged;
use crate::record::LayerBlob;

#[derive(Deserialize, Serialize)]
pub(crate) struct Binding {
    version: u64,
    pub(crate) id: String,
    pub(crate) blob: LayerBlob,
}

impl Binding {
    pub(crate) fn encode(id: &str, blob: &Blob) -> Bytes {
        layout::encode(&Self { version: VERSION, id: id.to_owned(), blob: blob.into() }).into()
    }

    pub(crate) fn decode(key: &Path, json: &[u8]) -> Result<Self> {
        let binding: Self = layout::decode(key, json)?;
        let is_own = layout::layer_key(&binding.id).is_ok_and(|own| own == *key);
        if is_own { Ok(binding) } else { Err(damaged(key, "describes another layer")) }
    }
}
