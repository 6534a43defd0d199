//! The front end for core modules, which import `wasi_snapshot_preview1`.
//!
//! In a host that uses [`wasmtime_wasi::p1`], wrap the [`WasiP1Ctx`] in a [`VfsCtx`], and call
//! [`add_to_linker_async`] in place of wasmtime-wasi's. The [crate's example](crate) does both.

mod blocking;
mod calls;
mod convert;
mod cursor;
mod memory;
mod outcome;
mod poll;
mod readdir;
mod table;
mod unstable;
mod working_dir;

use std::fmt;

use wasmtime::{AsContextMut, Caller, Extern, Linker};
use wasmtime_wasi::p1::wasi_snapshot_preview1::WasiSnapshotPreview1 as _;
use wasmtime_wasi::p1::{WasiP1Ctx, wasi_snapshot_preview1};
use wasmtime_wasi::{WasiCtxView, WasiView};
use wiggle::GuestMemory;

use self::calls::Calls;
pub use self::unstable::add_unstable_to_linker_async;
use crate::{WasiOptions, preopen};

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
        let options = options.into();
        let working_dir = options.working_dir.clone();
        Ok(Self(Calls::new(wasi, preopen::all(options).await?, working_dir)))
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

/// The state and the memory of a guest, for a call that wasmtime-wasi's own glue does not make.
fn enter<'a, T>(
    caller: &'a mut Caller<'_, T>,
    memory: &'a Option<Extern>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx,
) -> wasmtime::Result<(&'a mut Calls, GuestMemory<'a>)> {
    let fuel = caller.as_context_mut().hostcall_fuel();
    let (memory, data) = match memory {
        Some(Extern::Memory(memory)) => {
            let (bytes, data) = memory.data_and_store_mut(caller);
            (GuestMemory::Unshared(bytes), data)
        }
        Some(Extern::SharedMemory(memory)) => {
            (GuestMemory::Shared(memory.data()), caller.data_mut())
        }
        _ => wasmtime::bail!("the guest exports no memory"),
    };
    let calls = &mut ctx(data).0;
    calls.set_hostcall_fuel(fuel);
    Ok((calls, memory))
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
