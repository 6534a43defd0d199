//! The front end for core modules, which import `wasi_snapshot_preview1`.
//!
//! In a host that uses [`wasmtime_wasi::p1`], wrap the [`WasiP1Ctx`] in a [`VfsCtx`], and call
//! [`add_to_linker_async`] in place of wasmtime-wasi's. The [crate's example](crate) does both.

mod blocking;
mod calls;
mod convert;
mod cursor;
mod memory;
mod poll;
mod readdir;
mod table;

use std::fmt;

use wasmtime::Linker;
use wasmtime_wasi::p1::{WasiP1Ctx, types, wasi_snapshot_preview1};
use wasmtime_wasi::{WasiCtxView, WasiView};

use self::calls::Calls;
use crate::{WasiOptions, preopen};

/// An errno for the guest, or a trap.
type Result<T> = std::result::Result<T, types::Error>;

/// One module's WASI state: its open files, and the [`WasiP1Ctx`] that serves everything else.
pub struct VfsCtx(Calls);

impl VfsCtx {
    /// Gives a guest the tree of a mount table. Standard streams, arguments, the environment,
    /// clocks and random numbers come from `wasi`. Directories that were preopened on `wasi` are
    /// out of the guest's reach.
    ///
    /// # Errors
    ///
    /// Fails if a directory to preopen cannot be looked up.
    pub async fn open(wasi: WasiP1Ctx, options: impl Into<WasiOptions>) -> vfs_mount::Result<Self> {
        Ok(Self(Calls::new(wasi, preopen::all(options.into()).await?)))
    }
}

impl WasiView for VfsCtx {
    fn ctx(&mut self) -> WasiCtxView<'_> {
        self.0.wasi.ctx()
    }
}

impl fmt::Debug for VfsCtx {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("VfsCtx").finish_non_exhaustive()
    }
}

/// Defines all of `wasi_snapshot_preview1`, in place of [`wasmtime_wasi::p1::add_to_linker_async`].
/// `ctx` finds the [`VfsCtx`] in a store's data.
///
/// A guest that exits ends its call with [`wasmtime_wasi::I32Exit`], whatever its status.
/// wasmtime-wasi itself keeps only those below 126.
///
/// # Errors
///
/// Fails if the linker has those functions already, and does not allow shadowing.
pub fn add_to_linker_async<T: Send + 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Copy + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    wasi_snapshot_preview1::add_to_linker(linker, move |data| &mut ctx(data).0)
}

/// Like [`add_to_linker_async`], for a host that calls its guests synchronously, in place of
/// [`wasmtime_wasi::p1::add_to_linker_sync`].
///
/// Each call waits as [`block_on`](crate::block_on) does, so the host needs no tokio runtime, and
/// may be inside one.
///
/// # Errors
///
/// Fails if the linker has those functions already, and does not allow shadowing.
pub fn add_to_linker_sync<T: Send + 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Copy + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    blocking::add_to_linker(linker, ctx)
}
