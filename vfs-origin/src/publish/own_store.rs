//! Recognising the store within the tree that is published to it.
//!
//! Publishing `.` to `./store` must not publish the store, with the secrets of other deployments in
//! it. A tree does not say where it is on the host, and a policy may hide any part of the store. So
//! only what the tree shows is judged: a directory that is the store is left out, and if one of the
//! store's objects turns up all the same, the tree is refused.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::SystemTime;

use vfs_core::host::unblock;
use vfs_core::{DirEntry, Error, ErrorKind, Metadata, ReadOnlyFs, ReadOnlyFsExt, Result, View};

use crate::objects::Objects;
use crate::{Store, layout};

pub(super) struct OwnStore<'a> {
    objects: &'a Objects,
    /// A local store's directory, and when it last changed.
    local: Option<(Arc<Path>, SystemTime)>,
}

impl<'a> OwnStore<'a> {
    pub(super) async fn of(store: &'a Store) -> Result<Self> {
        let directory = store.directory.clone();
        let dated = |path: Arc<Path>| modified(&path).map(|time| (path, time));
        let local = unblock(move || Ok(directory.and_then(dated))).await?;
        Ok(Self { objects: &store.objects, local })
    }

    /// Whether the directory at `path` is the store. Its time alone proves nothing, since a clock
    /// ticks coarsely, so each entry that it shows must be in the store too, with the same time.
    pub(super) async fn is_at(
        &self,
        fs: &dyn ReadOnlyFs,
        path: &str,
        metadata: &Metadata,
    ) -> Result<bool> {
        let Some((directory, time)) = &self.local else { return Ok(false) };
        if metadata.modified() != Some(*time) {
            return Ok(false);
        }
        let view = View::new(fs).with_max_path_len(usize::MAX);
        let (directory, entries) = (directory.clone(), view.read_dir(path).await?);
        let is_stored = move |entry: &DirEntry| {
            let stored = entry.name().to_str().and_then(|name| modified(&directory.join(name)));
            stored.is_some() && stored == entry.metadata().modified()
        };
        unblock(move || Ok(!entries.is_empty() && entries.iter().all(is_stored))).await
    }

    /// Refuses a file with the name, size and time of one of the store's records or blobs.
    pub(super) async fn refuse_object(&self, path: &str, file: &Metadata) -> Result<()> {
        let name = path.rsplit('/').next().unwrap_or(path);
        // Many trees name their files by digest, and a bucket would be asked about each one.
        let blob = || self.local.as_ref().and_then(|_| layout::blob_named(name));
        let Some(key) = layout::record_named(name).or_else(blob) else { return Ok(()) };
        let is_stored = self.objects.describe(&key).await?.is_some_and(|object| {
            file.size() == object.size && file.modified() == Some(object.last_modified.into())
        });
        if is_stored {
            Err(refusal("it is a file of the store itself").context(path))
        } else {
            Ok(())
        }
    }

    /// Refuses a tree whose root is the store, as nothing would be left of it.
    pub(super) async fn refuse_root(&self, fs: &dyn ReadOnlyFs) -> Result<()> {
        if self.local.is_some() && self.is_at(fs, "/", &fs.symlink_metadata("/").await?).await? {
            return Err(refusal("the tree is the store itself"));
        }
        Ok(())
    }
}

fn modified(path: &Path) -> Option<SystemTime> {
    fs::symlink_metadata(path).and_then(|metadata| metadata.modified()).ok()
}

fn refusal(fault: &str) -> Error {
    Error::new(
        ErrorKind::InvalidInput,
        format!("{fault}, which holds what other deployments keep private"),
    )
}
