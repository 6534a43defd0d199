//! Whole programs, through `vfs-wasi` and through wasmtime's preopens of the unpacked directories.

use std::cell::RefCell;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use rustix::time::{ClockId, clock_gettime};
use vfs_mount::dir::HostDir;
use vfs_mount::{Bytes, FsConfig, ScratchFs, Source, with_blocking_io};
use vfs_wasi::p1::VfsCtx;
use wasmtime::{Engine, Linker, Module, Store};
use wasmtime_wasi::p2::pipe::MemoryOutputPipe;
use wasmtime_wasi::{FsPerms, I32Exit, WasiCtx, WasiCtxBuilder};

use super::wasi::explain;
use super::{OURS, Row};
use crate::guests::{esbuild_wasm, pip_install, python_wasm};
use crate::measure::{Sample, Side, block_on};
use crate::report::Target::{Faster, Within};
use crate::report::Unit::Millis;
use crate::workloads::{archive, cached, modules_dir, modules_tar, scratch};

pub(super) const ROWS: &[Row] = &[
    Row::new("program-esbuild", Millis, Faster(1.0), esbuild).with_rounds(ROUNDS),
    Row::new("program-python-import", Millis, Faster(1.0), imports).with_rounds(ROUNDS),
    Row::new("program-sqlite-dir", Millis, Within(1.05), || commits(false)).with_rounds(ROUNDS),
    Row::new("program-sqlite-scratch", Millis, Faster(1.0), || commits(true)).with_rounds(ROUNDS),
];

/// The two sides differ by less than one round differs from the next.
const ROUNDS: usize = 31;

const PEER: &str = "wasmtime's preopen, on disk";

const ENTRY: &str = "import * as lodash from 'lodash-es';
import { format } from 'date-fns';
console.log(Object.keys(lodash).length, format(0, 'y'));";

const IMPORTS: &str = "import importlib, pygments.lexers._mapping as known
print(len({importlib.import_module(lexer[0]) for lexer in known.LEXERS.values()}))";

/// By hash, so that the bytecode is good whatever times a copy gives the sources.
const COMPILE: &str = "import glob, py_compile as c
for path in glob.glob('/site/**/*.py', recursive=True):
    c.compile(path, doraise=True, invalidation_mode=c.PycInvalidationMode.UNCHECKED_HASH)";

const COMMITS: &str = "import os, sqlite3
db = sqlite3.connect('/data/rows.db')
db.executescript('PRAGMA synchronous=OFF; CREATE TABLE t(n)')
for n in range(2000):
    db.execute('INSERT INTO t VALUES (?)', (n,))
    db.commit()
print(db.execute('SELECT sum(n) FROM t').fetchone())
db.close()
os.remove('/data/rows.db')";

fn esbuild() -> Result<Vec<Side>> {
    let job = cached("esbuild-job", |dir| {
        fs::create_dir_all(dir.join("node_modules"))?;
        Ok(fs::write(dir.join("entry.js"), ENTRY)?)
    })?;
    let program = Program::new(compile(&esbuild_wasm()?)?, &["esbuild", "/entry.js", "--bundle"]);
    let ours = |name, modules: Source| {
        let config = FsConfig::new().with_read_only_dir_mount(&job, "/");
        program.ours(name, &config.with_mount(modules, "/node_modules"))
    };
    let modules = modules_dir()?.join("node_modules");
    Ok(vec![
        ours("ours, from a tar", Source::bundle(modules_tar()?).subdir("node_modules"))?,
        program.peer(vec![(job.clone(), "/"), (modules.clone(), "/node_modules")])?,
        ours("ours, on disk", Source::read_only_dir(modules))?,
    ])
}

/// Every lexer of Pygments, from bytecode.
fn imports() -> Result<Vec<Side>> {
    let python = python()?;
    let site = cached("pygments", |site| {
        pip_install(&["pygments==2.18.0"], site)?;
        let compiler = Program::new(python.clone(), &["python", "-c", COMPILE]);
        compiler.on_preopens(&[(site.to_owned(), "/site")]).map(drop)
    })?;
    let packed = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("pygments.evfs");
    block_on(async { vfs_mount::tar::pack(&HostDir::open(&site).await?, &packed).await })?;

    let program = Program::new(python, &["python", "-B", "-c", IMPORTS]);
    let ours = |name, site| program.ours(name, &FsConfig::new().with_mount(site, "/site"));
    Ok(vec![
        ours("ours, from a tar", Source::bundle(archive("pygments.tar", "-cf", &site, ".")?))?,
        program.peer(vec![(site.clone(), "/site")])?,
        ours("ours, from an .evfs", Source::bundle(packed))?,
        ours("ours, on disk", Source::read_only_dir(site))?,
    ])
}

fn commits(in_memory: bool) -> Result<Vec<Side>> {
    let program =
        Program { clock: cpu_time, ..Program::new(python()?, &["python", "-c", COMMITS]) };
    let (dir, config) = (scratch()?, FsConfig::new());
    let ours = match in_memory {
        true => program
            .ours("ours, in memory", &config.with_writable_mount(ScratchFs::new(), "/data"))?,
        false => program.ours(OURS, &config.with_dir_mount(dir.path(), "/data"))?,
    };
    let preopens = [(dir.path().to_owned(), "/data")];
    Ok(vec![ours, Side::new(PEER, || Ok(dir), move |_| program.on_preopens(&preopens))?])
}

/// Three rows use it, and it is compiled once.
fn python() -> Result<Module> {
    thread_local!(static COMPILED: RefCell<Option<Module>> = const { RefCell::new(None) });
    if let Some(module) = COMPILED.with_borrow(Clone::clone) {
        return Ok(module);
    }
    let module = compile(&python_wasm()?)?;
    COMPILED.set(Some(module.clone()));
    Ok(module)
}

fn compile(wasm: &Path) -> Result<Module> {
    Module::from_file(&Engine::default(), wasm).map_err(explain)
}

/// A command, which must print the same each time, on every side.
#[derive(Clone)]
struct Program {
    module: Module,
    arguments: &'static [&'static str],
    clock: fn() -> Duration,
    printed: Rc<RefCell<Option<Bytes>>>,
}

impl Program {
    fn new(module: Module, arguments: &'static [&'static str]) -> Self {
        Self { module, arguments, clock: wall_time, printed: Rc::default() }
    }

    /// The table is built once, as by a host that starts many guests, and as the peer's directory
    /// is unpacked once.
    fn ours(&self, name: &'static str, config: &FsConfig) -> Result<Side> {
        let (program, mut linker) = (self.clone(), Linker::new(self.module.engine()));
        vfs_wasi::p1::add_to_linker_async(&mut linker, |ctx| ctx).map_err(explain)?;
        Side::new(
            name,
            || Ok(block_on(config.build())?),
            move |table| {
                program.time(|wasi| {
                    block_on(with_blocking_io(async {
                        let ctx = VfsCtx::open(wasi.build_p1(), table.clone()).await?;
                        let mut store = Store::new(program.module.engine(), ctx);
                        let instance =
                            linker.instantiate_async(&mut store, &program.module).await?;
                        let start = instance.get_typed_func::<(), ()>(&mut store, "_start")?;
                        start.call_async(&mut store, ()).await
                    }))
                })
            },
        )
    }

    fn peer(&self, preopens: Vec<(PathBuf, &'static str)>) -> Result<Side> {
        let program = self.clone();
        Side::stateless(PEER, move || program.on_preopens(&preopens))
    }

    /// Synchronous, and allowed to block its thread, as in wasmtime's own command.
    fn on_preopens(&self, preopens: &[(PathBuf, &str)]) -> Result<Sample> {
        let mut linker = Linker::new(self.module.engine());
        wasmtime_wasi::p1::add_to_linker_sync(&mut linker, |ctx| ctx).map_err(explain)?;
        self.time(|wasi| {
            wasi.allow_blocking_current_thread(true);
            for (dir, guest_path) in preopens {
                wasi.preopened_dir(dir, guest_path, FsPerms::ReadWrite)?;
            }
            let mut store = Store::new(self.module.engine(), wasi.build_p1());
            let instance = linker.instantiate(&mut store, &self.module)?;
            instance.get_typed_func::<(), ()>(&mut store, "_start")?.call(&mut store, ())
        })
    }

    fn time(
        &self,
        run: impl FnOnce(&mut WasiCtxBuilder) -> wasmtime::Result<()>,
    ) -> Result<Sample> {
        let [output, errors] = [(); 2].map(|()| MemoryOutputPipe::new(16 << 20));
        let mut wasi = WasiCtx::builder();
        wasi.args(self.arguments).env("PWD", "/").env("PYTHONPATH", "/site");
        wasi.stdout(output.clone()).stderr(errors.clone());

        let start = (self.clock)();
        let outcome = run(&mut wasi);
        let sample = Sample::new((self.clock)() - start, 1);

        let failure = outcome
            .err()
            .filter(|error| !matches!(error.downcast_ref::<I32Exit>(), Some(I32Exit(0))));
        let complaint = String::from_utf8_lossy(&errors.contents()).into_owned();
        failure.map_or(Ok(()), |error| Err(explain(error).context(complaint)))?;
        let first = self.printed.borrow_mut().get_or_insert_with(|| output.contents()).clone();
        ensure!(output.contents() == first, "the program prints something else than before");
        Ok(sample)
    }
}

fn wall_time() -> Duration {
    thread_local!(static START: Instant = Instant::now());
    START.with(Instant::elapsed)
}

/// Of all threads, in the process and in the kernel.
fn cpu_time() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime).try_into().expect("a process's CPU time is not negative")
}
