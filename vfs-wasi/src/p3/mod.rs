//! The front end for components that import `wasi:filesystem` 0.3.
//!
//! In a host that uses [`wasmtime_wasi::p3`], add a [`VfsCtx`] to the store's data, and call
//! [`add_to_linker`] after wasmtime-wasi's. Many such components import WASI 0.2 as well. Give
//! [`p2`](crate::p2) the same `VfsCtx` then, so that both see one tree within one set of limits.
//!
//! ```
//! use wasmtime::component::{Linker, ResourceTable};
//! use wasmtime_wasi::{WasiCtx, WasiCtxView, WasiView};
//!
//! struct Host {
//!     wasi: WasiCtx,
//!     table: ResourceTable,
//!     vfs: vfs_wasi::p3::VfsCtx,
//! }
//!
//! impl WasiView for Host {
//!     fn ctx(&mut self) -> WasiCtxView<'_> {
//!         WasiCtxView { ctx: &mut self.wasi, table: &mut self.table }
//!     }
//! }
//!
//! let engine = wasmtime::Engine::new(wasmtime::Config::new().wasm_component_model_async(true))?;
//! let mut linker = Linker::<Host>::new(&engine);
//! wasmtime_wasi::p2::add_to_linker_async(&mut linker)?;
//! wasmtime_wasi::p3::add_to_linker(&mut linker)?;
//! vfs_wasi::p2::add_to_linker_async(&mut linker, |host| &mut host.vfs)?;
//! vfs_wasi::p3::add_to_linker(&mut linker, |host| &mut host.vfs)?;
//! # Ok::<(), wasmtime::Error>(())
//! ```

mod calls;
mod convert;
mod streams;

use wasmtime::component::Linker;
use wasmtime_wasi::WasiView;
use wasmtime_wasi::p3::bindings::filesystem::types;

use self::calls::{Calls, HasCalls};
use crate::component;
pub use crate::component::VfsCtx;

/// The version must be that of wasmtime-wasi's bindings, or the linker keeps both.
const PREOPENS: &str = "wasi:filesystem/preopens@0.3.0";

/// Defines `wasi:filesystem/types` and `wasi:filesystem/preopens`, over any that the linker has.
/// `ctx` finds the [`VfsCtx`] in a store's data.
///
/// Call it after [`wasmtime_wasi::p3::add_to_linker`], which provides the other interfaces. It
/// leaves [`Linker::allow_shadowing`] off, so that no later call can put the host's filesystem back
/// unnoticed.
///
/// # Errors
///
/// Fails only if the linker runs out of memory.
pub fn add_to_linker<T: WasiView + 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Copy + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    component::shadow(linker, |linker| {
        types::add_to_linker::<T, HasCalls>(linker, |data| Calls(data.ctx().table))?;
        component::add_preopens::<T, types::Descriptor>(linker, PREOPENS, ctx)
    })
}
