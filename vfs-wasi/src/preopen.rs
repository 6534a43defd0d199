//! The directories that a guest starts with.

use std::sync::Arc;

use vfs_mount::{ErrorKind, GuestPath, Mount, Result};

use crate::WasiOptions;
use crate::descriptor::{Descriptor, Dir, Guest};

#[derive(Clone, Debug)]
pub(crate) struct Preopen {
    pub(crate) name: String,
    pub(crate) descriptor: Arc<Descriptor>,
}

/// Sets up one guest: the root comes first, and then the mounts if the options ask for them.
pub(crate) async fn all(options: WasiOptions) -> Result<Vec<Preopen>> {
    let guest = Arc::new(Guest::new(&options));
    let mut preopens = vec![preopen(&guest, &GuestPath::root(), "/").await?];
    if !options.mount_preopens {
        return Ok(preopens);
    }
    for mount in options.table.mounts() {
        let Some(name) = preopen_name(mount) else { continue };
        match preopen(&guest, mount.guest_path(), name).await {
            // The policy hides such a mount from listings, and so from here.
            Err(error) if error.kind() == ErrorKind::Denied => {}
            outcome => preopens.push(outcome?),
        }
    }
    Ok(preopens)
}

/// A single file cannot be a preopen, nor can a name that is not text. The root is one already.
fn preopen_name(mount: &Mount) -> Option<&str> {
    mount.spelling().to_str().filter(|name| !mount.is_file() && !name.trim_matches('/').is_empty())
}

async fn preopen(guest: &Arc<Guest>, path: &GuestPath, name: &str) -> Result<Preopen> {
    let descriptor = Arc::new(Descriptor::Dir(Box::new(Dir::preopen(guest, path).await?)));
    Ok(Preopen { name: name.to_owned(), descriptor })
}
