//! A wasmtime host with a synchronous store and no tokio runtime, as a plug-in system has.
//!
//! `cargo run --example sync_host --features wasi -- [-m MOUNT]... [--env NAME=VALUE]... GUEST.wasm [ARG]...`
//! runs a preview 1 module. A mount is written as for the `vfs` command, such as `./out:/out:rw`.

use std::{env, fs};

use vfs_mount::{FsConfig, MountSpec, MountTable};
use vfs_wasi::block_on;
use vfs_wasi::p1::VfsCtx;
use vfs_wasi::wasmtime_wasi::{I32Exit, WasiCtx, WasiCtxBuilder};
use wasmtime::error::Context;
use wasmtime::{Engine, Linker, Module, Result, Store};

/// Runs a command module, and gives its exit status.
fn run(wasm: &[u8], table: MountTable, wasi: &mut WasiCtxBuilder) -> Result<i32> {
    let engine = Engine::default();
    let mut linker = Linker::new(&engine);
    // This stands in for `wasmtime_wasi::p1::add_to_linker_sync`.
    vfs_wasi::p1::add_to_linker_sync(&mut linker, |ctx| ctx)?;
    let mut store = Store::new(&engine, block_on(VfsCtx::open(wasi.build_p1(), table))?);

    let instance = linker.instantiate(&mut store, &Module::new(&engine, wasm)?)?;
    match instance.get_typed_func::<(), ()>(&mut store, "_start")?.call(&mut store, ()) {
        Ok(()) => Ok(0),
        Err(error) => error.downcast().map(|I32Exit(status)| status),
    }
}

fn main() -> Result<()> {
    let (mut config, mut wasi) = (FsConfig::new(), WasiCtx::builder());
    let mut arguments = env::args().skip(1).peekable();
    while let Some(flag) = arguments.next_if(|word| word == "-m" || word == "--env") {
        let value = arguments.next().with_context(|| format!("{flag} needs a value"))?;
        if flag == "-m" {
            config = config.with_spec(&value.parse::<MountSpec>()?);
        } else {
            let (name, value) = value.split_once('=').context("--env takes NAME=VALUE")?;
            wasi.env(name, value);
        }
    }
    let command: Vec<String> = arguments.collect();
    let wasm = fs::read(command.first().context("name a guest to run")?)?;
    let table = block_on(config.build())?;
    std::process::exit(run(&wasm, table, wasi.inherit_stdio().args(&command))?)
}

#[cfg(test)]
mod tests {
    use tokio::runtime::{Builder, Runtime};
    use vfs_mount::MemoryFs;
    use vfs_mount::store::{Auth, Store, router};

    use super::*;

    /// Exits with the first byte of `/f`.
    const GUEST: &str = r#"(module
        (import "wasi_snapshot_preview1" "path_open"
            (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
        (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
        (import "wasi_snapshot_preview1" "proc_exit" (func $exit (param i32)))
        (memory (export "memory") 1)
        (data (i32.const 0) "f")
        (data (i32.const 8) "\40\00\00\00\01\00\00\00")
        (func (export "_start")
            (drop (call $open (i32.const 3) (i32.const 0) (i32.const 0) (i32.const 1)
                (i32.const 0) (i64.const 2) (i64.const 0) (i32.const 0) (i32.const 16)))
            (drop (call $read (i32.load (i32.const 16)) (i32.const 8) (i32.const 1) (i32.const 20)))
            (call $exit (i32.load8_u (i32.const 64)))))"#;

    #[test]
    fn a_guest_reads_from_an_origin_wherever_its_table_was_built() {
        let (server, dir) = (Runtime::new().unwrap(), tempfile::tempdir().unwrap());
        let url = server.block_on(async {
            let store = Store::open(dir.path()).await.unwrap();
            store.publish(&MemoryFs::new().with_file("f", "*"), "demo").await.unwrap();
            let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
            let url = format!("http://{}/?deployment_id=demo", listener.local_addr().unwrap());
            tokio::spawn(
                vfs_mount::store::axum::serve(listener, router(store, Auth::none())).into_future(),
            );
            url
        });
        // Without retries, a read that stalled on the host's runtime would fail.
        let origin = vfs_mount::manifest::OriginOptions::from(url).with_max_retries(0);
        let config = FsConfig::new().with_origin_mount(origin, "/");
        let first_byte =
            |table| run(&wat::parse_str(GUEST).unwrap(), table, &mut WasiCtx::builder()).unwrap();
        assert_eq!(first_byte(block_on(config.build()).unwrap()), 42);

        let hosts = Builder::new_current_thread().enable_all().build().unwrap();
        assert_eq!(first_byte(hosts.block_on(config.build()).unwrap()), 42);
        assert_eq!(hosts.block_on(async { first_byte(config.build().await.unwrap()) }), 42);
    }
}
