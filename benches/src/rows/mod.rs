//! What is measured, against whom, and with which target.

mod bundle;
mod detours;
mod dir;
mod large;
mod open;
#[cfg(feature = "origin")]
mod origin;
#[cfg(feature = "wasi")]
mod programs;
#[cfg(feature = "origin")]
mod remote;
mod scale;
mod scratch;
mod threads;
#[cfg(feature = "wasi")]
mod wasi;
#[cfg(feature = "wasi")]
mod wasi_writes;
mod zips;

use anyhow::Result;
use vfs_mount::tar::BundleOptions;
use vfs_mount::{Bytes, FsConfig, MountTable, ReadOnlyFsExt};

use crate::measure::{Side, block_on};
use crate::report::{Target, Unit};

/// One comparison.
pub(crate) struct Row {
    pub(crate) name: &'static str,
    pub(crate) unit: Unit,
    pub(crate) target: Target,
    /// A target for peak memory, which gets a line of its own.
    pub(crate) memory: Option<Target>,
    pub(crate) rounds: usize,
    /// Ours, the side that the target refers to, and any others.
    pub(crate) sides: fn() -> Result<Vec<Side>>,
}

impl Row {
    const fn new(
        name: &'static str,
        unit: Unit,
        target: Target,
        sides: fn() -> Result<Vec<Side>>,
    ) -> Self {
        Self { name, unit, target, memory: None, rounds: 15, sides }
    }

    const fn with_memory(self, target: Target) -> Self {
        Self { memory: Some(target), ..self }
    }

    const fn with_rounds(self, rounds: usize) -> Self {
        Self { rounds, ..self }
    }
}

pub(crate) fn all() -> impl Iterator<Item = &'static Row> {
    let groups = [
        bundle::ROWS,
        open::ROWS,
        zips::ROWS,
        large::ROWS,
        dir::ROWS,
        detours::ROWS,
        #[cfg(feature = "wasi")]
        programs::ROWS,
        #[cfg(feature = "wasi")]
        wasi::ROWS,
        #[cfg(feature = "wasi")]
        wasi_writes::ROWS,
        #[cfg(feature = "origin")]
        origin::ROWS,
        scratch::ROWS,
        #[cfg(feature = "origin")]
        remote::ROWS,
        threads::ROWS,
        scale::ROWS,
    ];
    groups.into_iter().flatten()
}

const OURS: &str = "ours";
/// Where our side mounts a workload. It is not the root, so that routing is paid for.
const APP: &str = "/app/";

fn mount_bundle(bundle: impl Into<BundleOptions>) -> Result<MountTable> {
    Ok(block_on(FsConfig::new().with_bundle_mount(bundle, APP).build())?)
}

async fn stat(table: &MountTable, path: &str) -> Result<u64> {
    Ok(table.metadata(path).await?.size())
}

async fn read(table: &MountTable, path: &str) -> Result<Bytes> {
    Ok(table.read(path).await?)
}

/// Walks the workload, and counts its entries and the regular files among them.
async fn count(table: &MountTable) -> Result<(usize, usize)> {
    let (mut walk, mut entries, mut files) = (table.walk(APP).await?, 0, 0);
    while let Some(entry) = walk.next_entry().await? {
        entries += 1;
        files += usize::from(std::hint::black_box(entry).metadata().is_file());
    }
    Ok((entries, files))
}
