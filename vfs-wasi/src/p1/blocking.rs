//! `wasi_snapshot_preview1` for a synchronous store. Each call is the async one, waited for.

use vfs_mount::blocking::block_on;
use wasmtime::{Caller, Linker};
use wasmtime_wasi::p1::wasi_snapshot_preview1 as abi;
use wiggle::GuestMemory;

use super::VfsCtx;
use super::calls::Calls;

/// Calls `act` with the guest's state and memory.
fn enter<T, R>(
    caller: &mut Caller<'_, T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx,
    act: impl FnOnce(&mut Calls, &mut GuestMemory<'_>) -> wasmtime::Result<R>,
) -> wasmtime::Result<R> {
    let export = caller.get_export("memory");
    let (calls, mut memory) = super::enter(caller, &export, ctx)?;
    act(calls, &mut memory)
}

/// Defines the calls that may wait, and then those that never do. The types of their parameters
/// follow from wasmtime-wasi's functions.
pub(super) fn add_to_linker<T: 'static>(
    linker: &mut Linker<T>,
    ctx: impl Fn(&mut T) -> &mut VfsCtx + Copy + Send + Sync + 'static,
) -> wasmtime::Result<()> {
    macro_rules! define {
        ($($name:ident($($arg:ident),*))* ; $($ready:ident($($ready_arg:ident),*))*) => {
            $(define!(@one $name($($arg),*), |call| block_on(call));)*
            $(define!(@one $ready($($ready_arg),*), |call| call);)*
        };
        (@one $name:ident($($arg:ident),*), |$call:ident| $finish:expr) => {
            linker.func_wrap(
                "wasi_snapshot_preview1",
                stringify!($name),
                move |mut caller: Caller<'_, T>, $($arg),*| {
                    enter(&mut caller, ctx, |calls, memory| {
                        let $call = abi::$name(calls, memory, $($arg),*);
                        $finish
                    })
                },
            )?;
        };
    }

    define! {
        fd_advise(fd, offset, len, advice)
        fd_close(fd)
        fd_datasync(fd)
        fd_fdstat_get(fd, out)
        fd_filestat_get(fd, out)
        fd_filestat_set_size(fd, size)
        fd_filestat_set_times(fd, accessed, modified, flags)
        fd_pread(fd, vectors, count, offset, out)
        fd_pwrite(fd, vectors, count, offset, out)
        fd_read(fd, vectors, count, out)
        fd_readdir(fd, buffer, len, cookie, out)
        fd_renumber(from, to)
        fd_seek(fd, delta, whence, out)
        fd_sync(fd)
        fd_write(fd, vectors, count, out)
        path_create_directory(fd, path, len)
        path_filestat_get(fd, lookup, path, len, out)
        path_filestat_set_times(fd, lookup, path, len, accessed, modified, flags)
        path_link(from_fd, lookup, from, from_len, to_fd, to, to_len)
        path_open(fd, lookup, path, len, open, rights, inheriting, flags, out)
        path_readlink(fd, path, len, buffer, room, out)
        path_remove_directory(fd, path, len)
        path_rename(from_fd, from, from_len, to_fd, to, to_len)
        path_symlink(target, target_len, fd, path, len)
        path_unlink_file(fd, path, len)
        poll_oneoff(subscriptions, events, count, out)
        ;
        args_get(pointers, text)
        args_sizes_get(count, size)
        clock_res_get(clock, out)
        clock_time_get(clock, precision, out)
        environ_get(pointers, text)
        environ_sizes_get(count, size)
        fd_allocate(fd, offset, len)
        fd_fdstat_set_flags(fd, flags)
        fd_fdstat_set_rights(fd, rights, inheriting)
        fd_prestat_dir_name(fd, buffer, len)
        fd_prestat_get(fd, out)
        fd_tell(fd, out)
        proc_exit(status)
        proc_raise(signal)
        random_get(buffer, len)
        sched_yield()
        sock_accept(fd, flags, out)
        sock_recv(fd, vectors, count, flags, out, out_flags)
        sock_send(fd, vectors, count, flags, out)
        sock_shutdown(fd, how)
    }
    Ok(())
}
