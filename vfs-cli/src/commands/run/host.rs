//! Compiling a guest, and calling it.

use anyhow::anyhow;
use vfs_mount::with_blocking_io;
use vfs_wasi::wasmtime_wasi::{self, I32Exit, WasiCtx, WasiCtxBuilder, WasiCtxView, WasiView};
use vfs_wasi::{WasiOptions, p1, p2, p3};
use wasmtime::component::{self, Component, ResourceTable};
use wasmtime::error::Context;
use wasmtime::{
    Cache, CodeBuilder, CodeHint, Config, Engine, Linker, Module, Store, WasmBacktrace,
};

/// Runs a module or a component to its end, and gives its exit status.
pub(super) async fn run(
    wasm: &[u8],
    cache: Option<Cache>,
    wasi: WasiCtxBuilder,
    options: WasiOptions,
) -> anyhow::Result<i32> {
    let outcome = async {
        let engine = Engine::new(Config::new().cache(cache).wasm_component_model_async(true))?;
        match CodeBuilder::new(&engine).wasm_binary(wasm, None)?.hint() {
            Some(CodeHint::Module) => run_module(&Module::new(&engine, wasm)?, wasi, options).await,
            Some(CodeHint::Component) => {
                run_component(&Component::new(&engine, wasm)?, wasi, options).await
            }
            None => wasmtime::bail!("it is not a WebAssembly binary"),
        }
    };
    // This thread has nothing to do but run the guest.
    with_blocking_io(outcome).await.or_else(exit_status)
}

async fn run_module(
    module: &Module,
    mut wasi: WasiCtxBuilder,
    options: WasiOptions,
) -> wasmtime::Result<i32> {
    let mut linker = Linker::new(module.engine());
    p1::add_to_linker_async(&mut linker, |ctx| ctx)?;
    let mut store = Store::new(module.engine(), p1::VfsCtx::open(wasi.build_p1(), options).await?);
    let instance = linker.instantiate_async(&mut store, module).await?;
    let start =
        instance.get_typed_func::<(), ()>(&mut store, "_start").context("it is not a command")?;
    start.call_async(&mut store, ()).await?;
    Ok(0)
}

struct Host {
    wasi: WasiCtx,
    table: ResourceTable,
    vfs: p2::VfsCtx,
}

impl WasiView for Host {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
    }
}

async fn run_component(
    component: &Component,
    mut wasi: WasiCtxBuilder,
    options: WasiOptions,
) -> wasmtime::Result<i32> {
    let mut linker = component::Linker::<Host>::new(component.engine());
    wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
    wasmtime_wasi::p3::add_to_linker(&mut linker)?;
    p2::add_to_linker_async(&mut linker, |host| &mut host.vfs)?;
    p3::add_to_linker(&mut linker, |host| &mut host.vfs)?;
    let vfs = p2::VfsCtx::open(options).await?;
    let mut store = Store::new(
        component.engine(),
        Host { wasi: wasi.build(), table: ResourceTable::new(), vfs },
    );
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
fn exit_status(error: wasmtime::Error) -> anyhow::Result<i32> {
    if let Some(I32Exit(status)) = error.downcast_ref() {
        return Ok(*status);
    }
    Err(match error.downcast_ref::<WasmBacktrace>() {
        Some(backtrace) => anyhow!("{}\n{backtrace}", error.root_cause()),
        None => anyhow!("{error:#}"),
    })
}
