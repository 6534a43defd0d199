//! Lookups, reads and a walk in an open bundle.

use std::fs;
use std::hint::black_box;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};
use peer_vfs::VfsPath;
use vfs_mount::tar::BundleOptions;
use vfs_mount::{Bytes, ReadOnlyFsExt};

use super::{APP, OURS, Row, count, mount_bundle, read, stat};
use crate::floors::{self, Index};
use crate::measure::{Side, block_on};
use crate::report::Target::Faster;
use crate::report::Unit::{Millis, Nanos};
use crate::visit::{Visits, reads, repeat};
use crate::workloads::{Listing, all_files, modules_dir, modules_tar, small_files};

pub(super) const ROWS: &[Row] = &[
    Row::new("bundle-stat", Nanos, Faster(3.0), stats),
    Row::new("bundle-exists-missing", Nanos, Faster(2.0), existence_of_missing),
    Row::new("bundle-stat-missing", Nanos, Faster(2.0), stats_of_missing),
    Row::new("bundle-read-eager", Nanos, Faster(4.0), eager_reads),
    Row::new("bundle-read-deferred", Nanos, Faster(2.5), deferred_reads),
    Row::new("bundle-walk", Millis, Faster(3.0), walks),
];

pub(super) const PEER: &str = "vfs-tar";

pub(super) fn open_peer(archive: &Path) -> Result<VfsPath> {
    Ok(peer_vfs_tar::TarFS::new_mmap(archive)?.into())
}

fn stats() -> Result<Vec<Side>> {
    let (tar, files) = (modules_tar()?, all_files()?);
    Ok(vec![
        Visits::sizes(APP, &files).side(OURS, || mount_bundle(&tar), stat)?,
        Visits::sizes("", &files).side(
            PEER,
            || open_peer(&tar),
            async |root, path| Ok(root.join(path)?.metadata()?.len),
        )?,
        Visits::sizes("", &files).side(
            "async call and hash lookup",
            || floors::lookup(&tar),
            async |index, path| Ok(index.size(path).await.unwrap_or(u64::MAX)),
        )?,
    ])
}

/// What a module resolver tries in vain: a file's name with another extension.
pub(super) fn misses(prefix: &str) -> Result<Visits> {
    Ok(Visits(all_files()?.iter().map(|file| (format!("{prefix}{}.node", file.path), 0)).collect()))
}

fn existence_of_missing() -> Result<Vec<Side>> {
    let tar = modules_tar()?;
    Ok(vec![
        misses(APP)?.side(
            OURS,
            || mount_bundle(&tar),
            async |table, path| Ok(table.try_exists(path).await?.into()),
        )?,
        misses("")?.side(
            PEER,
            || open_peer(&tar),
            async |root, path| Ok(root.join(path)?.exists()?.into()),
        )?,
        misses("")?.side(
            "async call and hash lookup",
            || floors::lookup(&tar),
            async |index, path| Ok(index.size(path).await.is_some().into()),
        )?,
    ])
}

/// Here each side also builds an error that names the path.
fn stats_of_missing() -> Result<Vec<Side>> {
    let tar = modules_tar()?;
    Ok(vec![
        misses(APP)?.side(
            OURS,
            || mount_bundle(&tar),
            async |table, path| Ok(black_box(table.metadata(path).await).is_ok().into()),
        )?,
        misses("")?.side(
            PEER,
            || open_peer(&tar),
            async |root, path| Ok(black_box(root.join(path)?.metadata()).is_ok().into()),
        )?,
    ])
}

fn eager_reads() -> Result<Vec<Side>> {
    let (tar, files) = (modules_tar()?, small_files()?);
    let eager = || mount_bundle(BundleOptions::from(&tar).with_eager(true));
    let read_peer = async |root: &VfsPath, path: &str| {
        let mut contents = Vec::new();
        root.join(path)?.open_file()?.read_to_end(&mut contents)?;
        Ok(contents)
    };
    let in_memory = || Ok((Index::of(&tar)?, Bytes::from(fs::read(&tar)?)));
    let slice = async |(index, bytes): &(Index, Bytes), path: &str| {
        let (offset, size) = index.place(path)?;
        Ok(bytes.slice(offset as usize..(offset + size) as usize))
    };
    Ok(vec![
        reads(OURS, APP, &files, eager, read)?,
        reads(PEER, "", &files, || open_peer(&tar), read_peer)?,
        reads("lookup and slice", "", &files, in_memory, slice)?,
    ])
}

fn deferred_reads() -> Result<Vec<Side>> {
    let (tar, files) = (modules_tar()?, small_files()?);
    Ok(vec![
        reads(OURS, APP, &files, || mount_bundle(&tar), read)?,
        reads("std::fs", "", &files, super::dir::enter_modules, async |(), path| {
            Ok(fs::read(path)?)
        })?,
        reads(
            "lookup and pread",
            "",
            &files,
            || Index::of(&tar),
            async |index, path| index.read(path),
        )?,
    ])
}

fn walks() -> Result<Vec<Side>> {
    let (tar, expected) = (modules_tar()?, Listing::of(&modules_dir()?)?.entries);
    let check = move |entries| {
        ensure!(entries == expected, "the walk finds {entries} entries, not {expected}");
        Ok(())
    };
    let walk_peer = |root: &VfsPath| -> Result<usize> {
        Ok(root.walk_dir()?.try_fold(0, |seen, entry| black_box(entry).map(|_| seen + 1))?)
    };
    Ok(vec![
        Side::new(
            OURS,
            || mount_bundle(&tar),
            move |table| repeat(1, || check(block_on(count(table))?.0)),
        )?,
        Side::new(PEER, || open_peer(&tar), move |root| repeat(1, || check(walk_peer(root)?)))?,
    ])
}
