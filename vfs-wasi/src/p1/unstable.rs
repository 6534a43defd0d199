//! `wasi_unstable`, which toolchains targeted until 2020. It is preview 1 but for four calls.

use wasmtime::{Caller, Linker};
use wasmtime_wasi::p1::types::{Errno, Filestat, Lookupflags, Whence};
use wasmtime_wasi::p1::wasi_snapshot_preview1::WasiSnapshotPreview1 as _;
use wiggle::{GuestMemory, GuestPtr};

use super::calls::Calls;
use super::outcome::Result;
use super::poll::MAX_SUBSCRIPTIONS;
use super::{VfsCtx, enter};

const MODULE: &str = "wasi_unstable";

/// A subscription is 8 bytes longer here: a clock's has one more field, at this offset.
const SUBSCRIPTION: usize = 56;
const CLOCK_IDENTIFIER: usize = 16;

/// Also defines `wasi_unstable`, for old modules, in a linker that
/// [`add_to_linker_async`](super::add_to_linker_async) has been given.
///
/// # Errors
///
/// Fails if the linker has those functions already, and does not allow shadowing.
pub fn add_unstable_to_linker_async<T: Send + 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Copy + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    macro_rules! define {
        ($($name:ident($($arg:ident),*))*) => {$(
            linker.func_wrap_async(MODULE, stringify!($name), move |mut caller: Caller<'_, T>, ($($arg,)*)| {
                Box::new(async move {
                    let export = caller.get_export("memory");
                    let (calls, mut memory) = enter(&mut caller, &export, ctx)?;
                    errno($name(calls, &mut memory, $($arg),*).await)
                })
            })?;
        )*};
    }

    for name in UNCHANGED.split_whitespace() {
        linker.alias("wasi_snapshot_preview1", name, MODULE, name)?;
    }
    define! {
        fd_filestat_get(fd, out)
        fd_seek(fd, delta, whence, out)
        path_filestat_get(fd, lookup, path, len, out)
        poll_oneoff(subscriptions, events, count, out)
    }
    Ok(())
}

const UNCHANGED: &str = "
    args_get args_sizes_get clock_res_get clock_time_get environ_get environ_sizes_get fd_advise
    fd_allocate fd_close fd_datasync fd_fdstat_get fd_fdstat_set_flags fd_fdstat_set_rights
    fd_filestat_set_size fd_filestat_set_times fd_pread fd_prestat_dir_name fd_prestat_get fd_pwrite
    fd_read fd_readdir fd_renumber fd_sync fd_tell fd_write path_create_directory
    path_filestat_set_times path_link path_open path_readlink path_remove_directory path_rename
    path_symlink path_unlink_file proc_exit proc_raise random_get sched_yield sock_recv sock_send
    sock_shutdown";

fn errno(outcome: Result<()>) -> wasmtime::Result<u32> {
    Ok(outcome.map_or_else(|error| error.downcast(), |()| Ok(Errno::Success))? as u32)
}

async fn fd_filestat_get(
    calls: &mut Calls,
    memory: &mut GuestMemory<'_>,
    fd: u32,
    out: u32,
) -> Result<()> {
    let stat = calls.fd_filestat_get(memory, fd.into()).await?;
    write_filestat(memory, out, &stat)
}

async fn path_filestat_get(
    calls: &mut Calls,
    memory: &mut GuestMemory<'_>,
    fd: u32,
    lookup: u32,
    path: u32,
    len: u32,
    out: u32,
) -> Result<()> {
    let (lookup, path) = (Lookupflags::try_from(lookup)?, GuestPtr::new((path, len)));
    let stat = calls.path_filestat_get(memory, fd.into(), lookup, path).await?;
    write_filestat(memory, out, &stat)
}

/// The count of links has 32 bits here, and shares a word with the type.
fn write_filestat(memory: &mut GuestMemory<'_>, out: u32, stat: &Filestat) -> Result<()> {
    let type_and_links = stat.filetype as u64 | stat.nlink.min(u32::MAX.into()) << 32;
    let words = [stat.dev, stat.ino, type_and_links, stat.size, stat.atim, stat.mtim, stat.ctim];
    let bytes = words.map(u64::to_le_bytes).concat();
    Ok(memory.copy_from_slice(&bytes, GuestPtr::new((out, bytes.len() as u32)))?)
}

async fn fd_seek(
    calls: &mut Calls,
    memory: &mut GuestMemory<'_>,
    fd: u32,
    delta: i64,
    whence: u32,
    out: u32,
) -> Result<()> {
    let whence = [Whence::Cur, Whence::End, Whence::Set].get(whence as usize).copied();
    let offset = calls.fd_seek(memory, fd.into(), delta, whence.ok_or(Errno::Inval)?).await?;
    Ok(memory.write(GuestPtr::new(out), offset)?)
}

/// The subscriptions are rewritten where they lie, and put back afterwards.
async fn poll_oneoff(
    calls: &mut Calls,
    memory: &mut GuestMemory<'_>,
    subscriptions: u32,
    events: u32,
    count: u32,
    out: u32,
) -> Result<()> {
    if count > MAX_SUBSCRIPTIONS {
        return Err(Errno::Inval.into());
    }
    let bytes_at = |len: usize| GuestPtr::<[u8]>::new((subscriptions, len as u32));
    let given = memory.to_vec(bytes_at(count as usize * SUBSCRIPTION))?;
    let mut shortened = Vec::new();
    for subscription in given.as_chunks::<SUBSCRIPTION>().0 {
        let is_clock = subscription[8] == 0;
        let unused = if is_clock { CLOCK_IDENTIFIER } else { SUBSCRIPTION - 8 };
        shortened.extend(subscription[..unused].iter().chain(&subscription[unused + 8..]));
    }
    memory.copy_from_slice(&shortened, bytes_at(shortened.len()))?;
    let ready =
        calls.poll_oneoff(memory, GuestPtr::new(subscriptions), GuestPtr::new(events), count).await;
    if events != subscriptions {
        memory.copy_from_slice(&given, bytes_at(given.len()))?;
    }
    Ok(memory.write(GuestPtr::new(out), ready?)?)
}
