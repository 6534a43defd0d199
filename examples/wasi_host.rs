//! A wasmtime host whose guest sees a mount table. Two lines differ from a host that uses
//! wasmtime-wasi alone.
//!
//! `cargo run --example wasi_host --features wasi` runs a small built-in guest that prints
//! `/etc/motd`. Add `-- GUEST.wasm [ARG]...` to run a preview 1 module of your own, which also
//! finds the working directory at `/host`.

use std::{env, fs};

use vfs_mount::{FsConfig, MemoryFs};
use vfs_wasi::p1::VfsCtx;
use vfs_wasi::wasmtime_wasi::{I32Exit, WasiCtx, WasiCtxBuilder};
use wasmtime::{Engine, Linker, Module, Result, Store};

const MOTD: &str = "Hello from a file that is on no disk.\n";

const PRINT_MOTD: &str = r#"(module
    (import "wasi_snapshot_preview1" "path_open"
        (func $open (param i32 i32 i32 i32 i32 i64 i64 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "fd_read" (func $read (param i32 i32 i32 i32) (result i32)))
    (import "wasi_snapshot_preview1" "fd_write" (func $write (param i32 i32 i32 i32) (result i32)))
    (memory (export "memory") 1)
    (data (i32.const 0) "etc/motd")
    ;; At 8, a buffer: it starts at 256 and holds 4096 bytes. At 16, the descriptor.
    (data (i32.const 8) "\00\01\00\00\00\10\00\00")
    (func (export "_start")
        (drop (call $open (i32.const 3) (i32.const 0) (i32.const 0) (i32.const 8)
            (i32.const 0) (i64.const 2) (i64.const 0) (i32.const 0) (i32.const 16)))
        (drop (call $read (i32.load (i32.const 16)) (i32.const 8) (i32.const 1) (i32.const 12)))
        (drop (call $write (i32.const 1) (i32.const 8) (i32.const 1) (i32.const 20)))))"#;

struct Host {
    wasi: VfsCtx,
}

/// Runs a command module, and gives its exit status.
async fn run(wasm: &[u8], wasi: &mut WasiCtxBuilder) -> Result<i32> {
    let table = FsConfig::new()
        .with_fs_mount(MemoryFs::new().with_file("motd", MOTD), "/etc")
        .with_read_only_dir_mount(".", "/host")
        .build()
        .await?;

    let engine = Engine::default();
    let mut linker = Linker::<Host>::new(&engine);
    // First, this stands in for `wasmtime_wasi::p1::add_to_linker_async`.
    vfs_wasi::p1::add_to_linker_async(&mut linker, |host| &mut host.wasi)?;
    // Second, wasmtime-wasi's state is wrapped. One table can serve any number of stores.
    let wasi = VfsCtx::open(wasi.build_p1(), &table).await?;

    let mut store = Store::new(&engine, Host { wasi });
    let instance = linker.instantiate_async(&mut store, &Module::new(&engine, wasm)?).await?;
    let start = instance.get_typed_func::<(), ()>(&mut store, "_start")?;
    match start.call_async(&mut store, ()).await {
        Ok(()) => Ok(0),
        Err(error) => error.downcast().map(|I32Exit(status)| status),
    }
}

#[tokio::main]
async fn main() -> Result<()> {
    let arguments: Vec<String> = env::args().skip(1).collect();
    let wasm = match arguments.first() {
        Some(path) => fs::read(path)?,
        None => wat::parse_str(PRINT_MOTD)?,
    };
    std::process::exit(run(&wasm, WasiCtx::builder().inherit_stdio().args(&arguments)).await?)
}
