//! Compiling a guest, and calling it.

use anyhow::anyhow;
use vfs_wasi::wasmtime_wasi::p2::bindings::Command;
use vfs_wasi::wasmtime_wasi::{self, I32Exit, WasiCtx, WasiCtxBuilder, WasiCtxView, WasiView};
use vfs_wasi::{WasiOptions, p1, p2};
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
        let engine = Engine::new(Config::new().cache(cache))?;
        match CodeBuilder::new(&engine).wasm_binary(wasm, None)?.hint() {
            Some(CodeHint::Module) => run_module(&Module::new(&engine, wasm)?, wasi, options).await,
            Some(CodeHint::Component) => {
                run_component(&Component::new(&engine, wasm)?, wasi, options).await
            }
            None => wasmtime::bail!("it is not a WebAssembly binary"),
        }
    };
    outcome.await.or_else(exit_status)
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
    p2::add_to_linker_async(&mut linker, |host| &mut host.vfs)?;
    let vfs = p2::VfsCtx::open(options).await?;
    let mut store = Store::new(
        component.engine(),
        Host { wasi: wasi.build(), table: ResourceTable::new(), vfs },
    );
    let command = Command::instantiate_async(&mut store, component, &linker).await?;
    Ok(command.wasi_cli_run().call_run(&mut store).await?.map_or(1, |()| 0))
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
