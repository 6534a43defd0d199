//! A writable tree in memory, beside the memory and overlay filesystems of the `vfs` crate.

use std::io::{Read, Write};
use std::time::Instant;

use anyhow::{Result, ensure};
use peer_vfs::{MemoryFS, OverlayFS, VfsPath};
use vfs_mount::{FsConfig, MemoryFs, MountTable, ReadOnlyFsExt, ScratchFs, WritableFsExt};

use super::{APP, OURS, Row};
use crate::measure::{Sample, Side, block_on};
use crate::report::Target::{Budget, Faster, Within};
use crate::report::Unit::Nanos;

const FORKS: usize = 10_000;
/// 4 KiB for each of the forks, in MiB.
const FORKS_MEMORY: f64 = FORKS as f64 * 4.0 / 1024.0;

pub(super) const ROWS: &[Row] = &[
    Row::new("scratch-write", Nanos, Faster(1.0), || writes(Start::Empty)),
    Row::new("scratch-read", Nanos, Faster(1.0), || reads(Start::Empty)),
    Row::new("cow-write", Nanos, Faster(1.0), || writes(Start::OverBase)),
    Row::new("cow-read", Nanos, Faster(1.0), || reads(Start::OverBase)),
    Row::new("scratch-fork", Nanos, Within(1.5), forks).with_memory(Budget(FORKS_MEMORY)),
];

const DIRS: usize = 30;
const FILES: usize = 3000;
static CONTENTS: [u8; 1024] = [7; _];

#[derive(Clone, Copy, PartialEq)]
enum Start {
    /// There are the directories, and no file.
    Empty,
    /// A base in memory has all the files.
    OverBase,
}

fn dirs() -> impl Iterator<Item = String> {
    (0..DIRS).map(|dir| format!("src/package-{dir}"))
}

fn files(root: &str, count: usize) -> Vec<String> {
    (0..count).map(|file| format!("{root}src/package-{}/module-{file}.py", file % DIRS)).collect()
}

fn base() -> MemoryFs {
    files("", FILES).into_iter().map(|path| (path, CONTENTS.to_vec())).collect()
}

async fn mount(files: ScratchFs) -> Result<MountTable> {
    Ok(FsConfig::new().with_writable_mount(files, APP).build().await?)
}

async fn scratch(start: Start) -> Result<ScratchFs> {
    if start == Start::OverBase {
        return Ok(ScratchFs::over(base()));
    }
    let files = ScratchFs::new();
    for dir in dirs() {
        files.create_dir_all(dir).await?;
    }
    Ok(files)
}

async fn write_all(fs: &impl WritableFsExt, paths: &[String]) -> Result<()> {
    for path in paths {
        fs.write(path, &CONTENTS[..]).await?;
    }
    Ok(())
}

async fn read_all(table: &MountTable, paths: &[String]) -> Result<Sample> {
    let start = Instant::now();
    for path in paths {
        ensure!(table.read(path).await? == CONTENTS[..], "{path} is wrong");
    }
    Ok(Sample::since(start, paths.len()))
}

fn peer(start: Start) -> Result<VfsPath> {
    let memory = VfsPath::new(MemoryFS::new());
    dirs().try_for_each(|dir| memory.join(dir)?.create_dir_all())?;
    if start == Start::Empty {
        return Ok(memory);
    }
    peer_write_all(&memory, &files("", FILES))?;
    Ok(OverlayFS::new(&[MemoryFS::new().into(), memory]).into())
}

fn peer_name(start: Start) -> &'static str {
    match start {
        Start::Empty => "the vfs crate's MemoryFS",
        Start::OverBase => "the vfs crate's OverlayFS",
    }
}

fn peer_write_all(root: &VfsPath, paths: &[String]) -> Result<()> {
    paths.iter().try_for_each(|path| Ok(root.join(path)?.create_file()?.write_all(&CONTENTS)?))
}

fn peer_read_all(root: &VfsPath, paths: &[String]) -> Result<Sample> {
    let start = Instant::now();
    for path in paths {
        let mut contents = Vec::with_capacity(CONTENTS.len());
        root.join(path)?.open_file()?.read_to_end(&mut contents)?;
        ensure!(contents == CONTENTS, "{path} is wrong");
    }
    Ok(Sample::since(start, paths.len()))
}

/// Each round makes the files anew, or replaces those of the base.
fn writes(start: Start) -> Result<Vec<Side>> {
    let (guest_paths, paths) = (files(APP, FILES), files("", FILES));
    let ours = Side::stateless(OURS, move || {
        block_on(async {
            let (table, begun) = (mount(scratch(start).await?).await?, Instant::now());
            write_all(&table, &guest_paths).await?;
            let sample = Sample::since(begun, FILES);
            read_all(&table, &guest_paths).await.and(Ok(sample))
        })
    });
    let theirs = Side::stateless(peer_name(start), move || {
        let (root, begun) = (peer(start)?, Instant::now());
        peer_write_all(&root, &paths)?;
        let sample = Sample::since(begun, FILES);
        peer_read_all(&root, &paths).and(Ok(sample))
    });
    [ours, theirs].into_iter().collect()
}

/// Reads files that were written before, or unchanged ones of the base.
fn reads(start: Start) -> Result<Vec<Side>> {
    let to_write = if start == Start::Empty { FILES } else { 0 };
    let side = |name, table: MountTable| {
        let paths = files(APP, FILES);
        Side::stateless(name, move || block_on(read_all(&table, &paths)))
    };
    let (table, root, paths) =
        (block_on(mount(block_on(scratch(start))?))?, peer(start)?, files("", FILES));
    block_on(write_all(&table, &files(APP, to_write)))?;
    peer_write_all(&root, &paths[..to_write])?;
    let mut sides = vec![
        side(OURS, table)?,
        Side::stateless(peer_name(start), move || peer_read_all(&root, &paths))?,
    ];
    if start == Start::OverBase {
        sides.push(side(
            "the base alone",
            block_on(FsConfig::new().with_fs_mount(base(), APP).build())?,
        )?);
    }
    Ok(sides)
}

/// The templates are made first, so that the memory is that of the forks and their tables.
fn forks() -> Result<Vec<Side>> {
    let side = |(name, changed)| {
        let (template, paths) = (ScratchFs::over(base()), files("", changed));
        block_on(write_all(&template, &paths))?;
        let last = format!("{APP}{}", paths[changed - 1]);
        Side::stateless(name, move || {
            block_on(async {
                let (mut tables, start) = (Vec::with_capacity(FORKS), Instant::now());
                for _ in 0..FORKS {
                    tables.push(mount(template.fork()).await?);
                }
                let sample = Sample::since(start, FORKS);
                read_all(&tables[FORKS - 1], std::slice::from_ref(&last)).await.and(Ok(sample))
            })
        })
    };
    [("ours with 20,000 changed files", 20_000), ("20 changed files", 20)]
        .into_iter()
        .map(side)
        .collect()
}
