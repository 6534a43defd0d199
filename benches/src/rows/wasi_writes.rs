//! A guest that writes small files: in a host directory and in memory through `vfs-wasi`, and in
//! the same host directory through wasmtime's preopen.

use std::time::Instant;

use anyhow::{Result, ensure};
use tempfile::TempDir;
use vfs_mount::{FsConfig, ScratchFs};
use wasmtime::{Instance, Linker, Store};
use wasmtime_wasi::{FsPerms, WasiCtx};

use super::wasi::{ASYNC, Calling, explain, guest, load_paths};
use super::{OURS, Row};
use crate::measure::{Sample, Side, block_on};
use crate::report::Target::{Faster, Within};
use crate::report::Unit::Nanos;
use crate::workloads::cached;

pub(super) const ROWS: &[Row] = &[
    Row::new("wasi-dir-create", Nanos, Within(1.1), || on_disk("create")),
    Row::new("wasi-dir-stat", Nanos, Within(1.1), || on_disk("stat")),
    Row::new("wasi-dir-open-read-close", Nanos, Within(1.1), || on_disk("read")),
    Row::new("wasi-dir-write-64", Nanos, Within(1.1), || on_disk("write")),
    Row::new("wasi-dir-unlink", Nanos, Within(1.1), || on_disk("unlink")),
    Row::new("wasi-scratch-create", Nanos, Faster(4.0), || in_memory("create")),
    Row::new("wasi-scratch-stat", Nanos, Faster(4.0), || in_memory("stat")),
    Row::new("wasi-scratch-open-read-close", Nanos, Faster(4.0), || in_memory("read")),
    Row::new("wasi-scratch-write-64", Nanos, Faster(4.0), || in_memory("write")),
    Row::new("wasi-scratch-unlink", Nanos, Faster(4.0), || in_memory("unlink")),
];

const FILES: u64 = 3000;
/// The guest's exports in the order in which each round calls them, with the sum for each file.
/// Each file is 4 KiB, and starts with the number 1.
const PHASES: [(&str, u64); 5] =
    [("create", 4096), ("stat", 4096), ("read", 1), ("write", 64), ("unlink", 1)];

fn on_disk(timed: &'static str) -> Result<Vec<Side>> {
    let dir = host_dir()?;
    let config = FsConfig::new().with_dir_mount(dir.path(), "/");
    Ok(vec![
        ours(OURS, timed, &config, Calling::Sync)?,
        peer(timed, dir)?,
        ours(ASYNC, timed, &config, Calling::Async)?,
    ])
}

fn in_memory(timed: &'static str) -> Result<Vec<Side>> {
    let files = ScratchFs::new();
    block_on(vfs_mount::WritableFsExt::create_dir(&files, "d"))?;
    let config = FsConfig::new().with_writable_mount(files, "/");
    Ok(vec![
        ours("ours, in memory", timed, &config, Calling::Sync)?,
        peer(timed, host_dir()?)?,
        ours(ASYNC, timed, &config, Calling::Async)?,
    ])
}

/// It lies beside the workloads, since the system's temporary folder may be in memory.
fn host_dir() -> Result<TempDir> {
    let dir = TempDir::new_in(cached("writes", |dir| Ok(std::fs::create_dir_all(dir)?))?)?;
    std::fs::create_dir(dir.path().join("d"))?;
    Ok(dir)
}

fn ours(
    name: &'static str,
    timed: &'static str,
    config: &FsConfig,
    calling: Calling,
) -> Result<Side> {
    let module = guest()?;
    let set_up = || {
        let (store, instance) = calling.instantiate(&module, block_on(config.build())?)?;
        Guest::new(store, instance)
    };
    Side::new(
        name,
        || set_up().map_err(explain),
        move |Guest { store, instance, records }| {
            round(timed, |export| {
                calling.call(&instance.get_typed_func(&mut *store, export)?, store, *records)
            })
        },
    )
}

/// Synchronous, and allowed to block its thread, as in wasmtime's own command.
fn peer(timed: &'static str, dir: TempDir) -> Result<Side> {
    let module = guest()?;
    let set_up = || {
        let mut linker = Linker::new(module.engine());
        wasmtime_wasi::p1::add_to_linker_sync(&mut linker, |ctx| ctx)?;
        let mut wasi = WasiCtx::builder();
        wasi.allow_blocking_current_thread(true).preopened_dir(&dir, "/", FsPerms::ReadWrite)?;
        let mut store = Store::new(module.engine(), wasi.build_p1());
        let instance = linker.instantiate(&mut store, &module)?;
        Ok((Guest::new(store, instance)?, dir))
    };
    Side::new(
        "wasmtime's preopen, on disk",
        || set_up().map_err(explain),
        move |(guest, _)| {
            let Guest { store, instance, records } = guest;
            round(timed, |export| {
                instance.get_typed_func(&mut *store, export)?.call(&mut *store, *records)
            })
        },
    )
}

struct Guest<T: 'static> {
    store: Store<T>,
    instance: Instance,
    records: (u32, u32),
}

impl<T> Guest<T> {
    fn new(mut store: Store<T>, instance: Instance) -> wasmtime::Result<Self> {
        let paths: Vec<_> = (0..FILES).map(|index| format!("f{index}")).collect();
        let records = load_paths(&mut store, instance, "d/", &paths)?;
        Ok(Self { store, instance, records })
    }
}

fn round(timed: &str, mut call: impl FnMut(&str) -> wasmtime::Result<u64>) -> Result<Sample> {
    let mut sample = None;
    for (export, each) in PHASES {
        let start = Instant::now();
        let sum = call(export).map_err(explain)?;
        sample = sample.or((export == timed).then(|| Sample::since(start, FILES as usize)));
        ensure!(sum == each * FILES, "the guest's sum for {export} is {sum}");
    }
    Ok(sample.expect("each row times one of the phases"))
}
