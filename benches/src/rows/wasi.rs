//! One guest, on a bundle through `vfs-wasi` and on the unpacked directory through wasmtime's
//! preopen.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use vfs_mount::MountTable;
use vfs_mount::tar::BundleOptions;
use vfs_wasi::p1::VfsCtx;
use wasmtime::{Engine, Instance, Linker, Module, Store, TypedFunc};
use wasmtime_wasi::{FsPerms, WasiCtx};

use super::{OURS, Row, mount_bundle};
use crate::measure::{Side, block_on};
use crate::report::Target::Faster;
use crate::report::Unit::{Millis, Nanos};
use crate::visit::repeat;
use crate::workloads::{Member, all_files, archive, cached, modules_dir, modules_tar};

pub(super) const ROWS: &[Row] = &[
    Row::new("wasi-stat", Nanos, Faster(5.0), stats),
    Row::new("wasi-open-read-close", Nanos, Faster(3.0), reads),
    Row::new("wasi-list", Millis, Faster(500.0), listing).with_rounds(3),
];

/// Where the guest expects its records.
const RECORDS: usize = 8192;
const NAMES: usize = 10_000;

pub(super) const ASYNC: &str = "ours, in an async store";

/// One of the guest's exports. It takes where the records start and end, and gives a sum.
type Export = TypedFunc<(u32, u32), u64>;

/// How our host calls its guest. The peer's is always synchronous.
#[derive(Clone, Copy)]
pub(super) enum Calling {
    Sync,
    Async,
}

impl Calling {
    pub(super) fn instantiate(
        self,
        module: &Module,
        table: MountTable,
    ) -> wasmtime::Result<(Store<VfsCtx>, Instance)> {
        let ctx = block_on(VfsCtx::open(WasiCtx::builder().build_p1(), table))?;
        let (mut store, mut linker) =
            (Store::new(module.engine(), ctx), Linker::new(module.engine()));
        let instance = match self {
            Self::Sync => {
                vfs_wasi::p1::add_to_linker_sync(&mut linker, |ctx| ctx)?;
                linker.instantiate(&mut store, module)?
            }
            Self::Async => {
                vfs_wasi::p1::add_to_linker_async(&mut linker, |ctx| ctx)?;
                block_on(linker.instantiate_async(&mut store, module))?
            }
        };
        Ok((store, instance))
    }

    pub(super) fn call(
        self,
        export: &Export,
        store: &mut Store<VfsCtx>,
        records: (u32, u32),
    ) -> wasmtime::Result<u64> {
        match self {
            Self::Sync => export.call(store, records),
            Self::Async => block_on(export.call_async(store, records)),
        }
    }
}

/// What the guest is to do, and what it must return.
struct Job {
    export: &'static str,
    paths: Vec<String>,
    sum: u64,
}

fn stats() -> Result<Vec<Side>> {
    let files = all_files()?;
    let sum = files.iter().map(|file| file.size).sum();
    let job = Job { export: "stat", paths: paths(files), sum };
    Ok(vec![
        job.ours(OURS, modules_tar()?.into(), Calling::Sync)?,
        job.peer(&modules_dir()?)?,
        job.ours(ASYNC, modules_tar()?.into(), Calling::Async)?,
    ])
}

fn reads() -> Result<Vec<Side>> {
    let (modules, mut files, mut sum) = (modules_dir()?, all_files()?, 0_u64);
    files.retain(|file| file.size >= 4096);
    for file in &files {
        let contents = fs::read(modules.join(&file.path))?;
        for at in [0, 4088] {
            sum = sum.wrapping_add(u64::from_le_bytes(contents[at..at + 8].try_into()?));
        }
    }
    let job = Job { export: "read", paths: paths(files), sum };
    let deferred = BundleOptions::from(modules_tar()?);
    Ok(vec![
        job.ours(OURS, deferred.clone(), Calling::Sync)?,
        job.peer(&modules)?,
        job.ours(ASYNC, deferred.clone(), Calling::Async)?,
        job.ours("ours, eager", deferred.with_eager(true), Calling::Sync)?,
    ])
}

fn listing() -> Result<Vec<Side>> {
    let names = || (0..NAMES).map(|index| format!("file-{index}.js"));
    let dir: PathBuf = cached("wide", |dir| {
        fs::create_dir_all(dir.join("wide"))?;
        Ok(names().try_for_each(|name| fs::write(dir.join("wide").join(name), ""))?)
    })?;
    let sum = names().chain([".".into(), "..".into()]).map(|name| name.len() as u64).sum();
    let job = Job { export: "list", paths: vec!["wide".into()], sum };
    let bundle = archive("wide.tar", "-cf", &dir, "wide")?;
    Ok(vec![job.ours(OURS, bundle.into(), Calling::Sync)?, job.peer(&dir)?])
}

fn paths(files: Vec<Member>) -> Vec<String> {
    files.into_iter().map(|file| file.path).collect()
}

impl Job {
    fn ours(&self, name: &'static str, bundle: BundleOptions, calling: Calling) -> Result<Side> {
        let (module, arguments, sum) = (guest()?, records(&self.paths), self.sum);
        let set_up = |table| {
            let (mut store, instance) = calling.instantiate(&module, table)?;
            Ok((self.load(&mut store, instance, "app/")?, store))
        };
        let operations = self.paths.len();
        Side::new(
            name,
            || set_up(mount_bundle(bundle)?).map_err(explain),
            move |(run, store)| {
                repeat(operations, || check(calling.call(run, store, arguments), sum))
            },
        )
    }

    /// Synchronous, and allowed to block its thread: the default goes through the blocking pool,
    /// and is several times slower.
    fn peer(&self, dir: &Path) -> Result<Side> {
        let (module, arguments, sum) = (guest()?, records(&self.paths), self.sum);
        let set_up = || {
            let mut linker = Linker::new(module.engine());
            wasmtime_wasi::p1::add_to_linker_sync(&mut linker, |ctx| ctx)?;
            let mut wasi = WasiCtx::builder();
            wasi.allow_blocking_current_thread(true);
            wasi.preopened_dir(dir, "/", FsPerms::ReadOnly)?;
            let mut store = Store::new(module.engine(), wasi.build_p1());
            let instance = linker.instantiate(&mut store, &module)?;
            Ok((self.load(&mut store, instance, "")?, store))
        };
        let operations = self.paths.len();
        Side::new(
            "wasmtime's preopen",
            || set_up().map_err(explain),
            move |(run, store)| repeat(operations, || check(run.call(&mut *store, arguments), sum)),
        )
    }

    /// Puts the records and the paths into the guest's memory, and gives the function to call.
    fn load<T>(
        &self,
        store: &mut Store<T>,
        instance: Instance,
        prefix: &str,
    ) -> wasmtime::Result<Export> {
        load_paths(store, instance, prefix, &self.paths)?;
        instance.get_typed_func(store, self.export)
    }
}

/// Puts a record for each path into the guest's memory, and gives where the records start and end.
pub(super) fn load_paths<T>(
    store: &mut Store<T>,
    instance: Instance,
    prefix: &str,
    paths: &[String],
) -> wasmtime::Result<(u32, u32)> {
    let memory = instance.get_memory(&mut *store, "memory").expect("the guest exports its memory");
    let (start, end) = records(paths);
    let mut free = end as usize;
    for (index, path) in paths.iter().enumerate() {
        let path = format!("{prefix}{path}");
        let record = [free as u32, path.len() as u32].map(u32::to_le_bytes);
        memory.write(&mut *store, RECORDS + 8 * index, record.as_flattened())?;
        memory.write(&mut *store, free, path.as_bytes())?;
        free += path.len();
    }
    Ok((start, end))
}

fn records(paths: &[String]) -> (u32, u32) {
    (RECORDS as u32, (RECORDS + 8 * paths.len()) as u32)
}

pub(super) fn guest() -> Result<Module> {
    Module::new(&Engine::default(), wat::parse_str(include_str!("guest.wat"))?).map_err(explain)
}

pub(super) fn explain(error: wasmtime::Error) -> anyhow::Error {
    anyhow!("{error:?}")
}

fn check(outcome: wasmtime::Result<u64>, expected: u64) -> Result<()> {
    let sum = outcome.map_err(explain)?;
    ensure!(sum == expected, "the guest's sum is {sum}, not {expected}");
    Ok(())
}
