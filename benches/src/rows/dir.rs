//! A host directory.

use std::fs;

use anyhow::Result;
use cap_std::fs::Dir;
use vfs_mount::{FsConfig, MountTable, ReadOnlyFsExt};

use super::bundle::misses;
use super::{APP, OURS, Row, read, stat};
use crate::measure::{Side, block_on};
use crate::report::Target::Within;
use crate::report::Unit::Micros;
use crate::visit::{Visits, compare, reads};
use crate::workloads::{all_files, modules_dir, small_files};

pub(super) const ROWS: &[Row] = &[
    Row::new("dir-stat", Micros, Within(1.2), stats),
    Row::new("dir-exists-missing", Micros, Within(1.2), existence_of_missing),
    Row::new("dir-read", Micros, Within(1.2), small_reads),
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
