//! The front end for components, which import `wasi:filesystem` 0.2.
//!
//! In a host that uses [`wasmtime_wasi::p2`], add a [`VfsCtx`] to the store's data, and call
//! [`add_to_linker_async`] after wasmtime-wasi's.
//!
//! ```
//! use vfs_mount::FsConfig;
//! use vfs_wasi::p2::VfsCtx;
//! use wasmtime::component::{Linker, ResourceTable};
//! use wasmtime::{Engine, Store};
//! use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};
//!
//! struct Host {
//!     wasi: WasiCtx,
//!     table: ResourceTable,
//!     vfs: VfsCtx,
//! }
//!
//! impl WasiView for Host {
//!     fn ctx(&mut self) -> WasiCtxView<'_> {
//!         WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
//!     }
//! }
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> wasmtime::Result<()> {
//! let engine = Engine::default();
//! let mut linker = Linker::<Host>::new(&engine);
//! wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
//! vfs_wasi::p2::add_to_linker_async(&mut linker, |host| &mut host.vfs)?;
//!
//! let vfs = VfsCtx::open(FsConfig::new().build().await?).await?;
//! let store = Store::new(&engine, Host { wasi: WasiCtx::default(), table: ResourceTable::new(), vfs });
//! # Ok(())
//! # }
//! ```

mod bindings;
mod blocking;
mod calls;
mod convert;
mod entries;
mod streams;

use wasmtime::component::{HasData, Linker};
use wasmtime_wasi::WasiView;

use self::calls::Calls;
use crate::component;
pub use crate::component::VfsCtx;

/// Defines `wasi:filesystem/types` and `wasi:filesystem/preopens`, over any that the linker has.
/// `ctx` finds the [`VfsCtx`] in a store's data.
///
/// Call it after [`wasmtime_wasi::p2::add_to_linker_async`], which provides the other interfaces.
/// It leaves [`Linker::allow_shadowing`] off, so that no later call can put the host's filesystem
/// back unnoticed.
///
/// # Errors
///
/// Fails only if the linker runs out of memory.
pub fn add_to_linker_async<T: WasiView + 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Copy + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    component::shadow(linker, |linker| {
        bindings::types::add_to_linker::<T, HasCalls>(linker, |data| Calls(data.ctx().table))?;
        component::add_preopens::<T, bindings::Handle>(linker, bindings::PREOPENS, ctx)
    })
}

/// Like [`add_to_linker_async`], for a host that calls its guests synchronously. Call it after
/// [`wasmtime_wasi::p2::add_to_linker_sync`].
///
/// Each call waits as [`block_on`](crate::block_on) does, so the host needs no tokio runtime, and
/// may be inside one. For that it also defines `wasi:io/streams` and `wasi:io/poll` anew, since
/// wasmtime-wasi's own panic there.
///
/// # Errors
///
/// Fails only if the linker runs out of memory.
pub fn add_to_linker_sync<T: WasiView + 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Copy + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    component::shadow(linker, |linker| {
        blocking::add_to_linker(linker)?;
        component::add_preopens::<T, bindings::Handle>(linker, bindings::PREOPENS, ctx)
    })
}

struct HasCalls;

impl HasData for HasCalls {
    type Data<'a> = Calls<'a>;
}
