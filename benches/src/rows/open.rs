//! Opening a bundle, up to the point where any file can be read.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::thread::available_parallelism;
use std::time::Instant;

use anyhow::{Result, ensure};
use vfs_mount::tar::BundleOptions;

use super::bundle::{PEER, open_peer};
use super::{APP, OURS, Row, count, mount_bundle, read, stat};
use crate::floors;
use crate::measure::{Sample, Side, block_on};
use crate::ratarmount::Ratarmount;
use crate::report::Target::{Budget, Faster, Within};
use crate::report::Unit::Millis;
use crate::visit::compare;
use crate::workloads::{
    Listing, Member, all_files, modules_dir, modules_tar, modules_tar_gz, run, scratch,
};

pub(super) const ROWS: &[Row] = &[
    Row::new("open-tar", Millis, Faster(2.0), plain).with_memory(Budget(16.0)),
    Row::new("open-tar-gz", Millis, Within(1.5), gzip).with_rounds(9),
    Row::new("open-evfs", Millis, Faster(15.0), evfs),
    #[cfg(feature = "origin")]
    Row::new("open-tar-gz-cached", Millis, Within(1.5), cached_gzip),
];

fn plain() -> Result<Vec<Side>> {
    let (tar, files) = (modules_tar()?, all_files()?.len());
    Ok(vec![
        ours(OURS, tar.clone().into())?,
        peer()?,
        Side::stateless("header scan", move || {
            let start = Instant::now();
            ensure!(floors::scan_headers(&tar)? == files, "the scan misses files");
            Ok(Sample::since(start, 1))
        })?,
    ])
}

fn gzip() -> Result<Vec<Side>> {
    let (archive, files) = (modules_tar_gz()?, all_files()?.len());
    let expanded = fs::metadata(modules_tar()?)?.len();
    let [for_floor, for_tar, for_python] = [(); 3].map(|()| archive.clone());
    let threads = available_parallelism()?.get();
    Ok(vec![
        ours(OURS, archive.into())?,
        Side::stateless("one inflate", move || {
            let start = Instant::now();
            ensure!(floors::inflate(&for_floor)? == expanded, "the size is wrong");
            Ok(Sample::since(start, 1))
        })?,
        Side::stateless("tar xzf", move || {
            let (out, start) = (scratch()?, Instant::now());
            run(Command::new("tar").arg("-xzf").arg(&for_tar).arg("-C").arg(out.path()))?;
            let sample = Sample::since(start, 1);
            ensure!(Listing::of(out.path())?.files.len() == files, "files are missing");
            Ok(sample)
        })?,
        Side::new("ratarmountcore", Ratarmount::start, move |python| {
            python.open(&for_python, threads, files)
        })?,
    ])
}

fn evfs() -> Result<Vec<Side>> {
    Ok(vec![ours(OURS, packed_evfs()?.into())?, peer()?])
}

/// Setting our side up opens the bundle for the first time, which fills the cache.
#[cfg(feature = "origin")]
fn cached_gzip() -> Result<Vec<Side>> {
    let dir = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("index-cache");
    let cache = block_on(vfs_mount::manifest::Cache::open(dir))?;
    Ok(vec![
        ours(OURS, BundleOptions::from(modules_tar_gz()?).with_cache(cache))?,
        ours("ours, on an .evfs", packed_evfs()?.into())?,
        ours("ours, without the cache", modules_tar_gz()?.into())?,
    ])
}

pub(super) fn packed_evfs() -> Result<PathBuf> {
    // Packed anew for each run, since it is this library's own output.
    let packed = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("modules.evfs");
    block_on(async {
        let modules = vfs_mount::dir::HostDir::open(modules_dir()?).await?;
        anyhow::Ok(vfs_mount::tar::pack(&modules, &packed).await?)
    })?;
    Ok(packed)
}

/// Both sides also stat one file, so that neither can put its index off.
pub(super) fn witness() -> Result<Member> {
    Ok(all_files()?.swap_remove(0))
}

pub(super) fn ours(name: &'static str, bundle: BundleOptions) -> Result<Side> {
    let (files, table) = (all_files()?, mount_bundle(bundle.clone())?);
    ensure!(block_on(count(&table))?.1 == files.len(), "the bundle has other files");
    block_on(compare(APP, &files, async |path| read(&table, path).await))?;

    let Member { path, size } = witness()?;
    let path = format!("{APP}{path}");
    Side::stateless(name, move || {
        let start = Instant::now();
        let table = mount_bundle(bundle.clone())?;
        ensure!(block_on(stat(&table, &path))? == size, "{path} has the wrong size");
        Ok(Sample::since(start, 1))
    })
}

fn peer() -> Result<Side> {
    let (tar, Member { path, size }) = (modules_tar()?, witness()?);
    Side::stateless(PEER, move || {
        let start = Instant::now();
        let root = open_peer(&tar)?;
        ensure!(root.join(&path)?.metadata()?.len == size, "{path} has the wrong size");
        Ok(Sample::since(start, 1))
    })
}
