//! A mount table as the filesystem of a WASI guest in wasmtime.
//!
//! ```
//! use vfs_mount::{FsConfig, MemoryFs};
//! use vfs_wasi::p1::VfsCtx;
//! use wasmtime::{Engine, Linker, Module, Store};
//! use wasmtime_wasi::WasiCtx;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> wasmtime::Result<()> {
//! let files = MemoryFs::new().with_file("motd", "hello");
//! let table = FsConfig::new().with_fs_mount(files, "/etc").build().await?;
//!
//! let engine = Engine::default();
//! let mut linker = Linker::new(&engine);
//! vfs_wasi::p1::add_to_linker_async(&mut linker, |ctx| ctx)?;
//! let ctx = VfsCtx::open(WasiCtx::builder().build_p1(), table).await?;
//! let mut store = Store::new(&engine, ctx);
//!
//! // This guest asks for the size of /etc/motd.
//! let guest = Module::new(&engine, wat::parse_str(r#"(module
//!     (import "wasi_snapshot_preview1" "path_filestat_get"
//!         (func $stat (param i32 i32 i32 i32 i32) (result i32)))
//!     (memory (export "memory") 1)
//!     (data (i32.const 0) "etc/motd")
//!     (func (export "size") (result i64)
//!         (drop (call $stat (i32.const 3) (i32.const 0) (i32.const 0) (i32.const 8) (i32.const 64)))
//!         (i64.load (i32.const 96))))"#)?)?;
//! let instance = linker.instantiate_async(&mut store, &guest).await?;
//! let size = instance.get_typed_func::<(), u64>(&mut store, "size")?;
//! assert_eq!(size.call_async(&mut store, ()).await?, 5);
//! # Ok(())
//! # }
//! ```
//!
//! [`p1`] serves core modules and [`p2`] serves components, as does `p3` for WASI 0.3, behind the
//! feature of that name. Each replaces the filesystem alone: standard streams, arguments, clocks
//! and random numbers stay wasmtime-wasi's.
//!
//! In an async store, a guest that waits for a disk or an origin is suspended, and holds no thread.
//! Where the thread has nothing else to do, [`vfs_mount::with_blocking_io`] makes its calls to the
//! disk several times faster. For a synchronous store, use `add_to_linker_sync` and [`block_on`].
//!
//! # What a guest can reach
//!
//! It gets one preopen, `/`. A path resolves beneath the descriptor that it came with: an absolute
//! path, an absolute link or a step above that directory is `not-permitted`. The table's policy
//! applies to every call, and only a writable mount can be changed.
//!
//! # What a guest can cost
//!
//! Descriptors, streams and listings count against the limits in [`WasiOptions`]. Data moves in
//! pieces of at most 1 MiB, whatever length a guest asks for, and a bad pointer is a trap. What it
//! may add to a writable mount is for that mount's quota to limit.

mod component;
mod descriptor;
mod error;
mod limits;
mod options;
pub mod p1;
pub mod p2;
#[cfg(feature = "p3")]
pub mod p3;
mod preopen;
mod task;

pub use options::WasiOptions;
pub use vfs_mount::blocking::block_on;
pub use {wasmtime, wasmtime_wasi};
