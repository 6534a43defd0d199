//! What no listing of blobs shows: the uploads of killed writers, and what a repair set aside.

use std::fs;

use object_store::path::Path;
use vfs_core::Result;
use vfs_core::host::unblock;

use super::sweep::{Collected, Sweep};
use crate::Store;
use crate::layout::{self, BLOBS, DAMAGED, DEPLOYMENTS, LAYERS};
use crate::lease::{Claims, Mark};
use crate::listing::{Listed, unless_absent};

pub(super) async fn sweep(store: &Store, sweep: Sweep, collected: &mut Collected) -> Result<()> {
    sweep_set_aside(store, sweep, collected).await?;
    #[cfg(feature = "s3")]
    sweep_uploads(store, sweep, collected).await?;
    sweep_staged(store, sweep, collected).await
}

async fn sweep_set_aside(store: &Store, sweep: Sweep, collected: &mut Collected) -> Result<()> {
    let aside = store.list(DAMAGED.into(), |name| layout::time_set_aside(name).is_some()).await?;
    for object in aside {
        if layout::time_set_aside(object.name()).is_some_and(|time| sweep.is_past_grace(time)) {
            collected.count_leftover(object.size);
            if !sweep.is_dry {
                store.objects.delete(vec![object.key]).await?;
            }
        }
    }
    Ok(())
}

#[cfg(feature = "s3")]
async fn sweep_uploads(store: &Store, sweep: Sweep, collected: &mut Collected) -> Result<()> {
    let Some(uploads) = &store.uploads else { return Ok(()) };
    let unfinished = uploads.list().await.unwrap_or_else(|error| {
        collected.warnings.push(format!("{error:#}"));
        Vec::new()
    });
    let claims = store.writers_claims().await?;
    for upload in unfinished {
        if sweep.is_past_grace(upload.begun) && is_orphan(&upload.digest, &claims) {
            collected.count_leftover(0);
            if !sweep.is_dry {
                uploads.abort(&upload).await?;
            }
        }
    }
    Ok(())
}

async fn sweep_staged(store: &Store, sweep: Sweep, collected: &mut Collected) -> Result<()> {
    let mut staged = staged_files(store).await?;
    staged.retain(|file| sweep.is_past_grace(file.modified));
    // A writer takes its lease first, so one that is still at work on any of them shows now.
    let claims = store.writers_claims().await?;
    for file in staged.into_iter().filter(|file| is_orphan(file.name(), &claims)) {
        let size = file.size;
        if sweep.is_dry || remove_unchanged(store, file).await? {
            collected.count_leftover(size);
        }
    }
    Ok(())
}

/// A lease names blobs alone, so any writer may be the one that is writing a document.
fn is_orphan(name: &str, claims: &Claims) -> bool {
    match layout::blob_named(destination(name).unwrap_or(name)) {
        Some(_) => !claims.blobs.contains(&Mark::of(name)),
        None => claims.holders == 0,
    }
}

/// A local store writes `NAME#1`, and then renames it.
fn destination(staged: &str) -> Option<&str> {
    let (name, number) = staged.split_once('#')?;
    number.parse::<u64>().is_ok().then_some(name)
}

async fn staged_files(store: &Store) -> Result<Vec<Listed>> {
    let mut staged = Vec::new();
    if store.directory.is_some() {
        let mut shards = store.list(BLOBS.into(), |name| name.len() == 2).await?;
        shards.retain(|shard| shard.is_directory);
        let others = [Path::default(), DEPLOYMENTS.into(), LAYERS.into()];
        for directory in shards.into_iter().map(|shard| shard.key).chain(others) {
            let is_staged = |name: &str| destination(name).is_some_and(layout::is_object_name);
            staged.extend(store.list(directory, is_staged).await?);
        }
    }
    Ok(staged)
}

/// The name is used again once its file is renamed, so it may stand for a new writer's by now.
async fn remove_unchanged(store: &Store, file: Listed) -> Result<bool> {
    let Some(root) = &store.directory else { return Ok(false) };
    let path = root.join(file.key.as_ref());
    unblock(move || {
        let modified = unless_absent(&path, path.metadata().and_then(|now| now.modified()))?;
        Ok(modified == Some(file.modified)
            && unless_absent(&path, fs::remove_file(&path))?.is_some())
    })
    .await
}
