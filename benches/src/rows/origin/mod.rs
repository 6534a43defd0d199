//! A deployment on this library's own origin, which serves from memory on loopback.

mod serve;

use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use object_store::memory::InMemory;
use sha2::{Digest, Sha256};
use tokio::io::AsyncBufReadExt;
use vfs_mount::dir::HostDir;
use vfs_mount::manifest::{OriginOptions, client_builder, reqwest};
use vfs_mount::store::{Auth, Store, router};
use vfs_mount::{FsConfig, MountTable, ReadOnlyFsExt};

use super::{APP, OURS, Row};
use crate::bucket::serve_on_a_thread;
use crate::measure::{Sample, Side, block_on};
use crate::report::Target::{Faster, Within};
use crate::report::Unit::{Micros, Millis, Nanos};
use crate::workloads::{LARGE, TEXT, modules_dir, text_dir};

pub(super) const ROWS: &[Row] = &[
    Row::new("origin-stream", Millis, Within(1.25), streams).with_rounds(9),
    Row::new("threads-read-origin", Nanos, Faster(1.8), cached_reads),
    Row::new("serve-packed", Micros, Within(1.5), || serve::sides(true)).with_rounds(9),
    Row::new("serve-loose", Micros, Within(1.5), || serve::sides(false)).with_rounds(9),
];

const DEPLOYMENT: &str = "bench";

/// Publishes `dir` and gives the origin's URL. It serves on its own thread until the process ends.
fn start_origin(dir: &Path) -> Result<String> {
    let store = block_on(async {
        let store = Store::open(Arc::new(InMemory::new())).await?;
        store.publish(&HostDir::open(dir).await?, DEPLOYMENT).await?;
        anyhow::Ok(store)
    })?;
    Ok(format!("http://{}", serve_on_a_thread(router(store, Auth::none()))?))
}

/// Each table has a cache of its own, which starts empty.
fn mount(url: &str) -> Result<MountTable> {
    let origin = OriginOptions::from(format!("{url}/?deployment_id={DEPLOYMENT}"))
        .with_client(client_builder().no_proxy().build()?)
        .with_verification(true);
    Ok(block_on(FsConfig::new().with_origin_mount(origin, APP).build())?)
}

fn streams() -> Result<Vec<Side>> {
    let dir = text_dir(LARGE)?;
    let (url, digest) = (start_origin(&dir)?, Sha256::digest(std::fs::read(dir.join(TEXT))?));
    let blob = format!("{url}/fs/blob?deployment_id={DEPLOYMENT}&hash={}", hex::encode(digest));

    let mut hasher = Sha256::new();
    block_on(stream(&mount(&url)?, |piece| hasher.update(piece)))?;
    ensure!(hasher.finalize() == digest, "the stream's bytes are wrong");

    let ours = Side::stateless(OURS, move || {
        let (table, start) = (mount(&url)?, Instant::now());
        block_on(stream(&table, |piece| _ = black_box(piece)))?;
        Ok(Sample::since(start, 1))
    })?;
    let floor = Side::stateless("one GET with SHA-256", move || {
        let (client, start) = (reqwest::Client::builder().no_proxy().build()?, Instant::now());
        let mut hasher = Sha256::new();
        block_on(async {
            let mut reply = client.get(&blob).send().await?.error_for_status()?;
            while let Some(piece) = reply.chunk().await? {
                hasher.update(piece);
            }
            anyhow::Ok(())
        })?;
        ensure!(hasher.finalize() == digest, "the reply's bytes are wrong");
        Ok(Sample::since(start, 1))
    })?;
    Ok(vec![ours, floor])
}

async fn stream(table: &MountTable, mut take: impl FnMut(&[u8])) -> Result<()> {
    let (mut file, mut total) = (table.open(format!("{APP}{TEXT}")).await?, 0);
    while let piece @ [_, ..] = file.fill_buf().await? {
        let len = piece.len();
        take(piece);
        file.consume(len);
        total += len;
    }
    ensure!(total == LARGE, "the stream ends after {total} bytes");
    Ok(())
}

fn cached_reads() -> Result<Vec<Side>> {
    super::threads::cached_reads(mount(&start_origin(&modules_dir()?)?)?)
}
