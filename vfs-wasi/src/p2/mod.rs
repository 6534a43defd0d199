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
mod calls;
mod convert;
mod entries;
mod streams;
mod task;

use wasmtime::StoreContextMut;
use wasmtime::component::{HasData, Linker};
use wasmtime_wasi::WasiView;

use self::calls::Calls;
use crate::WasiOptions;
use crate::preopen::{self, Preopen};

/// One component's filesystem. What the guest opens lives in the store's resource table.
#[derive(Debug)]
pub struct VfsCtx {
    preopens: Vec<Preopen>,
}

impl VfsCtx {
    /// Gives a guest the tree of a mount table. Directories that were preopened on its
    /// [`WasiCtx`](wasmtime_wasi::WasiCtx) are out of the guest's reach.
    ///
    /// # Errors
    ///
    /// Fails if a directory to preopen cannot be looked up.
    pub async fn open(options: impl Into<WasiOptions>) -> vfs_mount::Result<Self> {
        Ok(Self { preopens: preopen::all(options.into()).await? })
    }
}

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
    linker.allow_shadowing(true);
    let added =
        bindings::types::add_to_linker::<T, HasCalls>(linker, |data| Calls(data.ctx().table))
            .and_then(|()| add_preopens(linker, ctx));
    linker.allow_shadowing(false);
    added
}

/// Written by hand because generated bindings cannot hold `ctx`. They would need a trait on the
/// store's data.
fn add_preopens<T: WasiView + 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    let get_directories = move |mut store: StoreContextMut<'_, T>, (): ()| {
        let preopens = ctx(store.data_mut()).preopens.clone();
        let table = store.data_mut().ctx().table;
        let handles =
            preopens.into_iter().map(|preopen| Ok((table.push(preopen.descriptor)?, preopen.name)));
        Ok((handles.collect::<wasmtime::Result<Vec<_>>>()?,))
    };
    linker.instance(bindings::PREOPENS)?.func_wrap("get-directories", get_directories)
}

struct HasCalls;

impl HasData for HasCalls {
    type Data<'a> = Calls<'a>;
}
