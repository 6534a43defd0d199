//! `wasi:filesystem` and `wasi:io` for a synchronous store. Each call is the async one, waited for.

use vfs_mount::blocking::block_on;
use wasmtime::StoreContextMut;
use wasmtime::component::{Linker, Resource, ResourceTable, ResourceType};
use wasmtime_wasi::WasiView;
use wasmtime_wasi::p2::bindings::io::poll::{self, HostPollable};
use wasmtime_wasi::p2::bindings::io::streams::{self, HostInputStream, HostOutputStream};
use wasmtime_wasi::p2::{DynInputStream, DynOutputStream};

use super::HasCalls;
use super::bindings::types::{self, HostDescriptor};
use super::bindings::{POLL, STREAMS, TYPES};
use super::calls::Calls;

/// Defines methods of a resource. `$host` gives what implements them, and `$code` what becomes of
/// their outcome.
macro_rules! define {
    (
        $instance:ident, $resource:literal: $trait:ident, |$table:ident| $host:expr, $code:expr;
        $($name:ident($($arg:ident),*) $(.$wait:tt)?)*
    ) => {$(
        $instance.func_wrap(
            &format!("[method]{}.{}", $resource, stringify!($name).replace('_', "-")),
            |mut store: StoreContextMut<'_, T>, ($($arg,)*)| {
                let $table = store.data_mut().ctx().table;
                block_on(async {
                    let outcome = $trait::$name($host, $($arg),*)$(.$wait)?;
                    wasmtime::error::Ok(($code($table, outcome)?,))
                })
            },
        )?;
    )*};
}

pub(super) fn add_to_linker<T: WasiView + 'static>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    add_filesystem(linker)?;
    add_streams(linker)?;
    add_poll(linker)
}

/// The calls that never wait stay as the bindings define them.
fn add_filesystem<T: WasiView + 'static>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    types::add_to_linker::<T, HasCalls>(linker, |data| Calls(data.ctx().table))?;
    let mut types = linker.instance(TYPES)?;
    define! {
        types, "descriptor": HostDescriptor, |table| &mut Calls(table), error_code;
        create_directory_at(fd, path).await
        link_at(from_fd, lookup, from, to_fd, to).await
        metadata_hash(fd).await
        metadata_hash_at(fd, lookup, path).await
        open_at(fd, lookup, path, open, flags).await
        read(fd, len, offset).await
        read_directory(fd).await
        readlink_at(fd, path).await
        remove_directory_at(fd, path).await
        rename_at(from_fd, from, to_fd, to).await
        set_size(fd, size).await
        set_times(fd, accessed, modified).await
        set_times_at(fd, lookup, path, accessed, modified).await
        stat(fd).await
        stat_at(fd, lookup, path).await
        symlink_at(fd, target, path).await
        sync(fd).await
        sync_data(fd).await
        unlink_file_at(fd, path).await
        write(fd, bytes, offset).await
    }
    define! {
        types, "descriptor": HostDescriptor, |table| &mut Calls(table), trap;
        is_same_object(fd, other).await
    }
    Ok(())
}

/// The calls that do not wait are here too: they start work, which needs the runtime.
fn add_streams<T: WasiView + 'static>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    let mut io = linker.instance(STREAMS)?;
    define! {
        io, "input-stream": HostInputStream, |table| table, stream_error;
        blocking_read(stream, len).await
        blocking_skip(stream, len).await
        read(stream, len)
        skip(stream, len)
    }
    define! {
        io, "output-stream": HostOutputStream, |table| table, stream_error;
        blocking_flush(stream).await
        blocking_splice(stream, source, len).await
        blocking_write_and_flush(stream, bytes).await
        blocking_write_zeroes_and_flush(stream, len).await
        check_write(stream)
        flush(stream)
        splice(stream, source, len)
        write(stream, bytes)
        write_zeroes(stream, len)
    }
    io.resource("input-stream", ResourceType::host::<DynInputStream>(), |mut store, rep| {
        block_on(HostInputStream::drop(store.data_mut().ctx().table, Resource::new_own(rep)))
    })?;
    io.resource("output-stream", ResourceType::host::<DynOutputStream>(), |mut store, rep| {
        block_on(HostOutputStream::drop(store.data_mut().ctx().table, Resource::new_own(rep)))
    })
}

fn add_poll<T: WasiView + 'static>(linker: &mut Linker<T>) -> wasmtime::Result<()> {
    let mut io = linker.instance(POLL)?;
    define! {
        io, "pollable": HostPollable, |table| table, trap;
        ready(pollable).await
    }
    io.func_wrap("[method]pollable.block", |mut store: StoreContextMut<'_, T>, (pollable,)| {
        block_on(HostPollable::block(store.data_mut().ctx().table, pollable))
    })?;
    io.func_wrap("poll", |mut store: StoreContextMut<'_, T>, (pollables,)| {
        Ok((block_on(poll::Host::poll(store.data_mut().ctx().table, pollables))?,))
    })
}

fn error_code<V>(
    table: &mut ResourceTable,
    outcome: Result<V, super::convert::Failure>,
) -> wasmtime::Result<Result<V, types::ErrorCode>> {
    let code = |failure| types::Host::convert_error_code(&mut Calls(table), failure).map(Err);
    outcome.map(Ok).or_else(code)
}

fn stream_error<V>(
    table: &mut ResourceTable,
    outcome: wasmtime_wasi::p2::StreamResult<V>,
) -> wasmtime::Result<Result<V, streams::StreamError>> {
    outcome.map(Ok).or_else(|error| streams::Host::convert_stream_error(table, error).map(Err))
}

fn trap<V>(_: &mut ResourceTable, outcome: wasmtime::Result<V>) -> wasmtime::Result<V> {
    outcome
}
