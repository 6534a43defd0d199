//! How the cost grows with mounts, entries and bytes.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use vfs_mount::FsConfig;
use vfs_mount::tar::Bundle;

use super::{APP, Row, count, mount_bundle, stat};
use crate::measure::{Sample, Side, block_on};
use crate::report::Target::Within;
use crate::report::Unit::{Millis, Nanos};
use crate::visit::Visits;
use crate::workloads::{
    LARGE, Listing, TEXT, all_files, cached, modules_dir, modules_tar, text_tar_gz,
};

pub(super) const ROWS: &[Row] = &[
    Row::new("routing-1000-mounts", Nanos, Within(1.3), routing),
    Row::new("scale-entries", Millis, Within(12.0), entries).with_memory(Within(12.0)),
    Row::new("scale-bytes", Millis, Within(12.0), bytes).with_memory(Within(12.0)).with_rounds(5),
];

/// One bundle is behind every mount, so only the routing differs. The stats spread over all mounts.
fn routing() -> Result<Vec<Side>> {
    let (bundle, files) = (Arc::new(block_on(Bundle::open(modules_tar()?))?), all_files()?);
    let side = |(name, mounts): (_, usize)| {
        let point = |index: usize| format!("/srv/tenant-{:03}", index % mounts);
        let add = |config: FsConfig, index| config.with_fs_mount(Arc::clone(&bundle), point(index));
        let build = || Ok(block_on((0..mounts).fold(FsConfig::new(), add).build())?);
        let visits = files.iter().enumerate();
        let visits =
            visits.map(|(index, file)| (format!("{}/{}", point(index), file.path), file.size));
        Visits(visits.collect()).side(name, build, stat)
    };
    [("ours with 1,000 mounts", 1000), ("1 mount", 1)].into_iter().map(side).collect()
}

fn entries() -> Result<Vec<Side>> {
    let files = all_files()?.len();
    let side = |(name, copies)| {
        let archive = names_only(copies)?;
        let found = block_on(count(&mount_bundle(&archive)?))?.1;
        ensure!(found == copies * files, "the bundle has {found} files");
        Side::stateless(name, move || {
            let start = Instant::now();
            let _table = mount_bundle(&archive)?;
            Ok(Sample::since(start, 1))
        })
    };
    [("ours on ten times as many", 10), ("a tenth", 1)].into_iter().map(side).collect()
}

/// A tar archive with the files of Modules several times over, all empty.
fn names_only(copies: usize) -> Result<PathBuf> {
    cached(&format!("names-{copies}.tar"), |out| {
        let files = Listing::of(&modules_dir()?)?.files;
        let mut archive = tar::Builder::new(BufWriter::new(File::create(out)?));
        for (copy, file) in (0..copies).flat_map(|copy| files.iter().map(move |file| (copy, file)))
        {
            let mut header = tar::Header::new_gnu();
            header.set_size(0);
            header.set_mode(0o644);
            archive.append_data(&mut header, format!("{copy}/{}", file.path), io::empty())?;
        }
        Ok(archive.into_inner()?.flush()?)
    })
}

fn bytes() -> Result<Vec<Side>> {
    let side = |(name, size)| {
        let (archive, path) = (text_tar_gz(size)?, format!("{APP}{TEXT}"));
        Side::stateless(name, move || {
            let start = Instant::now();
            let table = mount_bundle(&archive)?;
            ensure!(block_on(stat(&table, &path))? == size as u64, "the size is wrong");
            Ok(Sample::since(start, 1))
        })
    };
    [("ours on ten times as many", LARGE), ("a tenth", LARGE / 10)].into_iter().map(side).collect()
}
