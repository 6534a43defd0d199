//! Linking a guest, and calling it.

use anyhow::anyhow;
use vfs_wasi::wasmtime_wasi::{self, I32Exit, WasiCtx, WasiCtxBuilder, WasiCtxView, WasiView};
use vfs_wasi::{WasiOptions, p1, p2, p3};
use wasmtime::component::{self, Component, ResourceTable};
use wasmtime::error::Context;
use wasmtime::{Engine, GcHeapOutOfMemory, Linker, Module, Store, Trap, WasmBacktrace};

use super::bounds::{Bounds, MemoryBudget};
use super::program::Program;

/// A program, and all that it is given.
pub(super) struct Guest {
    pub(super) program: Program,
    pub(super) wasi: WasiCtxBuilder,
    pub(super) options: WasiOptions,
    pub(super) bounds: Bounds,
}

/// A store's data.
struct Bounded<T> {
    state: T,
    memory: MemoryBudget,
}

impl Guest {
    /// Runs it to its end, and gives its exit status.
    pub(super) async fn run(self) -> anyhow::Result<i32> {
        let Self { program, mut wasi, options, bounds } = self;
        match program {
            Program::Module(module) => {
                let state = p1::VfsCtx::open(wasi.build_p1(), options).await?;
                let mut store = new_store(module.engine(), state, bounds);
                let outcome = run_module(&mut store, &module).await;
                outcome.or_else(|error| exit_status(error, &store.data().memory, bounds))
            }
            Program::Component(component) => {
                let vfs = p2::VfsCtx::open(options).await?;
                let state = Host { wasi: wasi.build(), table: ResourceTable::new(), vfs };
                let mut store = new_store(component.engine(), state, bounds);
                let outcome = run_component(&mut store, &component).await;
                outcome.or_else(|error| exit_status(error, &store.data().memory, bounds))
            }
        }
    }
}

fn new_store<T: 'static>(engine: &Engine, state: T, bounds: Bounds) -> Store<Bounded<T>> {
    let mut store = Store::new(engine, Bounded { state, memory: bounds.memory() });
    store.limiter(|data| &mut data.memory);
    store.set_epoch_deadline(1);
    store
}

async fn run_module(
    store: &mut Store<Bounded<p1::VfsCtx>>,
    module: &Module,
) -> wasmtime::Result<i32> {
    let mut linker = Linker::<Bounded<p1::VfsCtx>>::new(module.engine());
    p1::add_to_linker_async(&mut linker, |data| &mut data.state)?;
    p1::add_unstable_to_linker_async(&mut linker, |data| &mut data.state)?;
    let instance = linker.instantiate_async(&mut *store, module).await?;
    let start =
        instance.get_typed_func::<(), ()>(&mut *store, "_start").context("it is not a command")?;
    start.call_async(store, ()).await?;
    Ok(0)
}

struct Host {
    wasi: WasiCtx,
    table: ResourceTable,
    vfs: p2::VfsCtx,
}

impl WasiView for Bounded<Host> {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.state.wasi, table: &mut self.state.table }
    }
}

async fn run_component(
    mut store: &mut Store<Bounded<Host>>,
    component: &Component,
) -> wasmtime::Result<i32> {
    let mut linker = component::Linker::<Bounded<Host>>::new(component.engine());
    wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
    wasmtime_wasi::p3::add_to_linker(&mut linker)?;
    p2::add_to_linker_async(&mut linker, |data| &mut data.state.vfs)?;
    p3::add_to_linker(&mut linker, |data| &mut data.state.vfs)?;
    let instance = linker.instantiate_async(&mut store, component).await?;
    let outcome = match wasmtime_wasi::p3::bindings::Command::new(&mut store, &instance) {
        Ok(command) => {
            store
                .run_concurrent(async |store| command.wasi_cli_run().call_run(store).await)
                .await??
        }
        Err(_) => {
            let command = wasmtime_wasi::p2::bindings::Command::new(&mut store, &instance);
            command.context("it is not a command")?.wasi_cli_run().call_run(&mut store).await?
        }
    };
    Ok(outcome.map_or(1, |()| 0))
}

/// wasmtime reports an exit as an error too.
fn exit_status(
    error: wasmtime::Error,
    memory: &MemoryBudget,
    bounds: Bounds,
) -> anyhow::Result<i32> {
    if let Some(I32Exit(status)) = error.downcast_ref() {
        return Ok(*status);
    }
    let is_out_of_memory = error.is::<vfs_mount::Error>() || error.is::<GcHeapOutOfMemory<()>>();
    if let Some(refusal) = memory.refusal.clone().filter(|_| is_out_of_memory) {
        return Err(refusal.into());
    }
    if error.downcast_ref() == Some(&Trap::StackOverflow) {
        return Err(bounds.stack().exceeded("its stack").into());
    }
    Err(match error.downcast_ref::<WasmBacktrace>() {
        Some(backtrace) => anyhow!("{}\n{backtrace}", error.root_cause()),
        None => anyhow!("{error:#}"),
    })
}
