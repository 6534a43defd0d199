//! A host directory.

use std::fs;

use anyhow::{Result, ensure};
use cap_std::fs::Dir;
use vfs_mount::{FsConfig, MountTable, ReadOnlyFsExt, with_blocking_io};

use super::bundle::misses;
use super::{APP, OURS, Row, count, read, stat};
use crate::measure::{Side, block_on};
use crate::report::Target::Within;
use crate::report::Unit::{Micros, Millis};
use crate::visit::{Visits, compare, reads, repeat};
use crate::workloads::{Listing, all_files, modules_dir, small_files};

pub(super) const ROWS: &[Row] = &[
    Row::new("dir-stat", Micros, Within(1.2), stats),
    Row::new("dir-exists-missing", Micros, Within(1.2), existence_of_missing),
    Row::new("dir-read", Micros, Within(1.2), small_reads),
    Row::new("dir-walk", Millis, Within(1.1), walks),
];

fn mount() -> Result<MountTable> {
    Ok(block_on(FsConfig::new().with_read_only_dir_mount(modules_dir()?, APP).build())?)
}

fn open_cap_std() -> Result<Dir> {
    Ok(Dir::open_ambient_dir(modules_dir()?, cap_std::ambient_authority())?)
}

/// Lets the sides without a handle use relative paths, so that the kernel walks as few names for
/// them.
pub(super) fn enter_modules() -> Result<()> {
    Ok(std::env::set_current_dir(modules_dir()?)?)
}

fn stats() -> Result<Vec<Side>> {
    let files = all_files()?;
    let visits = || Visits::sizes("", &files);
    Ok(vec![
        Visits::sizes(APP, &files).side(OURS, mount, stat)?,
        visits().side("cap-std", open_cap_std, async |dir, path| Ok(dir.metadata(path)?.len()))?,
        visits().side("std::fs", enter_modules, async |(), path| Ok(fs::metadata(path)?.len()))?,
        visits().side("tokio::fs", enter_modules, async |(), path| {
            Ok(tokio::fs::metadata(path).await?.len())
        })?,
    ])
}

fn existence_of_missing() -> Result<Vec<Side>> {
    Ok(vec![
        misses(APP)?
            .side(OURS, mount, async |table, path| Ok(table.try_exists(path).await?.into()))?,
        misses("")?
            .side("cap-std", open_cap_std, async |dir, path| Ok(dir.try_exists(path)?.into()))?,
    ])
}

fn small_reads() -> Result<Vec<Side>> {
    let (table, files) = (mount()?, small_files()?);
    block_on(compare(APP, &all_files()?, async |path| read(&table, path).await))?;
    Ok(vec![
        reads(OURS, APP, &files, mount, read)?,
        reads("cap-std", "", &files, open_cap_std, async |dir, path| Ok(dir.read(path)?))?,
        reads("std::fs", "", &files, enter_modules, async |(), path| Ok(fs::read(path)?))?,
        reads("tokio::fs", "", &files, enter_modules, async |(), path| {
            Ok(tokio::fs::read(path).await?)
        })?,
    ])
}

/// Each side gets the metadata of every entry.
fn walks() -> Result<Vec<Side>> {
    let expected = Listing::of(&modules_dir()?)?.entries;
    let check = move |entries| {
        ensure!(entries == expected, "the walk finds {entries} entries, not {expected}");
        Ok(())
    };
    let walk_peer = || -> Result<usize> {
        let mut entries = walkdir::WalkDir::new(".").min_depth(1).into_iter();
        Ok(entries.try_fold(0, |seen, entry| entry?.metadata().map(|_| seen + 1))?)
    };
    Ok(vec![
        Side::new(OURS, mount, move |table| repeat(1, || check(block_on(count(table))?.0)))?,
        Side::new("walkdir", enter_modules, move |()| repeat(1, || check(walk_peer()?)))?,
        Side::new("ours, blocking as walkdir does", mount, move |table| {
            repeat(1, || check(block_on(with_blocking_io(count(table)))?.0))
        })?,
    ])
}
