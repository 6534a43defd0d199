//! Each function of `wasi_snapshot_preview1`, sent to a descriptor or on to wasmtime-wasi.

use vfs_mount::GuestPath;
use wasmtime_wasi::I32Exit;
use wasmtime_wasi::p1::WasiP1Ctx;
use wasmtime_wasi::p1::types::{
    Advice, CiovecArray, Clockid, Errno, Event, Fd, Fdflags, Fdstat, Filestat, Fstflags,
    IovecArray, Lookupflags, Oflags, Prestat, PrestatDir, Riflags, Rights, Roflags, Sdflags,
    Signal, Subscription, Whence,
};
use wasmtime_wasi::p1::wasi_snapshot_preview1::WasiSnapshotPreview1;
use wiggle::{GuestMemory, GuestPtr};

use super::convert::{self, SYNC_FLAGS, follows};
use super::cursor::Cursor;
use super::memory::{self, Buffers};
use super::outcome::Result;
use super::table::{Entry, Open, Table};
use super::{poll, readdir};
use crate::descriptor::Durability;
use crate::preopen::Preopen;

type Mem<'a> = GuestMemory<'a>;
type Path = GuestPtr<str>;

pub(super) struct Calls {
    pub(super) wasi: WasiP1Ctx,
    table: Table,
    /// The most bytes that the current call may move.
    fuel: usize,
}

impl Calls {
    pub(super) fn new(wasi: WasiP1Ctx, preopens: Vec<Preopen>, working_dir: GuestPath) -> Self {
        Self { wasi, table: Table::new(preopens, working_dir), fuel: 0 }
    }

    async fn close(&mut self, mem: &mut Mem<'_>, entry: Entry) -> Result<()> {
        match entry {
            Entry::Stdio(fd) => Box::pin(self.wasi.fd_close(mem, fd)).await,
            Entry::Open(_) => Ok(()),
        }
    }
}

/// Calls that involve no descriptor.
macro_rules! forward {
    ($($name:ident($($arg:ident: $type:ty),*) -> $output:ty;)*) => {$(
        fn $name(&mut self, mem: &mut Mem<'_>, $($arg: $type),*) -> Result<$output> {
            self.wasi.$name(mem, $($arg),*)
        }
    )*};
}

/// Calls on sockets, of which a preview 1 guest of wasmtime has none. A directory is `EBADF`, as in
/// other calls that move data: the WASI test suite expects that of number 3, which is always `/`.
macro_rules! not_a_socket {
    ($($name:ident($($type:ty),*) -> $output:ty;)*) => {$(
        fn $name(&mut self, _: &mut Mem<'_>, fd: Fd, $(_: $type),*) -> Result<$output> {
            if let Entry::Open(open) = self.table.get(fd)? {
                open.descriptor.file()?;
            }
            Err(Errno::Notsock.into())
        }
    )*};
}

/// Calls that take a directory and a path, and nothing else.
macro_rules! on_a_path {
    ($($name:ident => $method:ident;)*) => {$(
        async fn $name(&mut self, mem: &mut Mem<'_>, fd: Fd, path: Path) -> Result<()> {
            let (dir, path) = self.table.locate(mem, fd, path).await?;
            Ok(dir.$method(&path).await?)
        }
    )*};
}

impl WasiSnapshotPreview1 for Calls {
    fn set_hostcall_fuel(&mut self, fuel: usize) {
        self.fuel = fuel;
        self.wasi.set_hostcall_fuel(fuel);
    }

    forward! {
        args_get(pointers: GuestPtr<GuestPtr<u8>>, text: GuestPtr<u8>) -> ();
        args_sizes_get() -> (u32, u32);
        environ_get(pointers: GuestPtr<GuestPtr<u8>>, text: GuestPtr<u8>) -> ();
        environ_sizes_get() -> (u32, u32);
        clock_res_get(clock: Clockid) -> u64;
        clock_time_get(clock: Clockid, precision: u64) -> u64;
        proc_raise(signal: Signal) -> ();
        random_get(buffer: GuestPtr<u8>, len: u32) -> ();
        sched_yield() -> ();
    }

    not_a_socket! {
        sock_accept(Fdflags) -> Fd;
        sock_recv(IovecArray, Riflags) -> (u32, Roflags);
        sock_send(CiovecArray, u16) -> u32;
        sock_shutdown(Sdflags) -> ();
    }

    on_a_path! {
        path_create_directory => create_dir;
        path_remove_directory => remove_dir;
        path_unlink_file => remove_file;
    }

    fn proc_exit(&mut self, _: &mut Mem<'_>, status: u32) -> wasmtime::Error {
        I32Exit(status.cast_signed()).into()
    }

    async fn poll_oneoff(
        &mut self,
        mem: &mut Mem<'_>,
        subscriptions: GuestPtr<Subscription>,
        events: GuestPtr<Event>,
        count: u32,
    ) -> Result<u32> {
        poll::poll(&self.table, &mut self.wasi, mem, subscriptions.as_array(count), events).await
    }

    async fn fd_close(&mut self, mem: &mut Mem<'_>, fd: Fd) -> Result<()> {
        let entry = self.table.remove(fd)?;
        self.close(mem, entry).await
    }

    async fn fd_renumber(&mut self, mem: &mut Mem<'_>, from: Fd, to: Fd) -> Result<()> {
        match self.table.renumber(from, to)? {
            Some(displaced) => self.close(mem, displaced).await,
            None => Ok(()),
        }
    }

    fn fd_prestat_get(&mut self, _: &mut Mem<'_>, fd: Fd) -> Result<Prestat> {
        let pr_name_len = self.table.preopen_name(fd)?.len().try_into()?;
        Ok(Prestat::Dir(PrestatDir { pr_name_len }))
    }

    fn fd_prestat_dir_name(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        buffer: GuestPtr<u8>,
        len: u32,
    ) -> Result<()> {
        let name = self.table.preopen_name(fd)?;
        if name.len() > len as usize {
            return Err(Errno::Nametoolong.into());
        }
        Ok(mem.copy_from_slice(name.as_bytes(), buffer.as_array(name.len().try_into()?))?)
    }

    async fn fd_fdstat_get(&mut self, mem: &mut Mem<'_>, fd: Fd) -> Result<Fdstat> {
        match self.table.get(fd)? {
            Entry::Stdio(fd) => Box::pin(self.wasi.fd_fdstat_get(mem, *fd)).await,
            Entry::Open(open) => Ok(convert::fdstat(open)),
        }
    }

    /// As with Linux's `F_SETFL`, the flags that ask for synchronous writes stay as they were
    /// opened.
    fn fd_fdstat_set_flags(&mut self, mem: &mut Mem<'_>, fd: Fd, flags: Fdflags) -> Result<()> {
        match self.table.get_mut(fd)? {
            Entry::Stdio(fd) => self.wasi.fd_fdstat_set_flags(mem, *fd, flags),
            Entry::Open(Open { cursor, .. }) => {
                cursor.flags = (cursor.flags & SYNC_FLAGS) | (flags - SYNC_FLAGS);
                Ok(())
            }
        }
    }

    fn fd_fdstat_set_rights(
        &mut self,
        _: &mut Mem<'_>,
        fd: Fd,
        _: Rights,
        _: Rights,
    ) -> Result<()> {
        self.table.get(fd)?;
        Err(Errno::Notsup.into())
    }

    async fn fd_filestat_get(&mut self, mem: &mut Mem<'_>, fd: Fd) -> Result<Filestat> {
        match self.table.get(fd)? {
            Entry::Stdio(fd) => Box::pin(self.wasi.fd_filestat_get(mem, *fd)).await,
            Entry::Open(open) => Ok(convert::filestat(&open.descriptor.stat().await?)),
        }
    }

    async fn fd_filestat_set_size(&mut self, _: &mut Mem<'_>, fd: Fd, size: u64) -> Result<()> {
        Ok(self.table.open(fd)?.descriptor.set_len(size).await?)
    }

    async fn fd_filestat_set_times(
        &mut self,
        _: &mut Mem<'_>,
        fd: Fd,
        accessed: u64,
        modified: u64,
        flags: Fstflags,
    ) -> Result<()> {
        let times = convert::times(accessed, modified, flags)?;
        Ok(self.table.open(fd)?.descriptor.set_times(times).await?)
    }

    async fn fd_advise(
        &mut self,
        _: &mut Mem<'_>,
        fd: Fd,
        _: u64,
        _: u64,
        _: Advice,
    ) -> Result<()> {
        self.table.seekable(fd)?.descriptor.file()?;
        Ok(())
    }

    /// wasmtime declares this call synchronous, so it cannot wait for a disk. Later versions of
    /// WASI dropped it.
    fn fd_allocate(&mut self, _: &mut Mem<'_>, fd: Fd, _: u64, _: u64) -> Result<()> {
        self.table.seekable(fd)?.descriptor.writable()?;
        Err(Errno::Notsup.into())
    }

    async fn fd_sync(&mut self, _: &mut Mem<'_>, fd: Fd) -> Result<()> {
        Ok(self.table.open(fd)?.descriptor.sync(Durability::All).await?)
    }

    async fn fd_datasync(&mut self, _: &mut Mem<'_>, fd: Fd) -> Result<()> {
        Ok(self.table.open(fd)?.descriptor.sync(Durability::Data).await?)
    }

    async fn fd_read(&mut self, mem: &mut Mem<'_>, fd: Fd, vectors: IovecArray) -> Result<u32> {
        match self.table.get_mut(fd)? {
            Entry::Stdio(fd) => Box::pin(self.wasi.fd_read(mem, *fd, vectors)).await,
            Entry::Open(Open { descriptor, cursor, .. }) => {
                let (file, buffers) =
                    (descriptor.readable()?, Buffers::to_fill(mem, vectors, self.fuel)?);
                cursor.read(file, mem, buffers).await
            }
        }
    }

    async fn fd_pread(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        vectors: IovecArray,
        offset: u64,
    ) -> Result<u32> {
        let Open { descriptor, cursor, .. } = self.table.seekable(fd)?;
        let (file, buffers) = (descriptor.readable()?, Buffers::to_fill(mem, vectors, self.fuel)?);
        Cursor { offset, ..*cursor }.read(file, mem, buffers).await
    }

    async fn fd_write(&mut self, mem: &mut Mem<'_>, fd: Fd, vectors: CiovecArray) -> Result<u32> {
        match self.table.get_mut(fd)? {
            Entry::Stdio(fd) => self.wasi.fd_write(mem, *fd, vectors).await,
            Entry::Open(Open { descriptor, cursor, .. }) => {
                let (file, buffers) =
                    (descriptor.writable()?, Buffers::to_drain(mem, vectors, self.fuel)?);
                cursor.write(file, mem, buffers).await
            }
        }
    }

    async fn fd_pwrite(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        vectors: CiovecArray,
        offset: u64,
    ) -> Result<u32> {
        let Open { descriptor, cursor, .. } = self.table.seekable(fd)?;
        let (file, buffers) = (descriptor.writable()?, Buffers::to_drain(mem, vectors, self.fuel)?);
        Cursor { offset, ..*cursor }.write(file, mem, buffers).await
    }

    async fn fd_seek(
        &mut self,
        _: &mut Mem<'_>,
        fd: Fd,
        delta: i64,
        whence: Whence,
    ) -> Result<u64> {
        let Open { descriptor, cursor, .. } = self.table.seekable(fd)?;
        cursor.seek(descriptor.file()?, delta, whence).await
    }

    fn fd_tell(&mut self, _: &mut Mem<'_>, fd: Fd) -> Result<u64> {
        let Open { descriptor, cursor, .. } = self.table.seekable(fd)?;
        descriptor.file()?;
        Ok(cursor.offset)
    }

    async fn fd_readdir(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        buffer: GuestPtr<u8>,
        len: u32,
        cookie: u64,
    ) -> Result<u32> {
        let (open, buffer) = (self.table.open(fd)?, Buffers::single(mem, buffer, len)?);
        readdir::read(open, mem, buffer, cookie).await
    }

    async fn path_open(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        lookup: Lookupflags,
        path: Path,
        open: Oflags,
        rights: Rights,
        _inheriting: Rights,
        flags: Fdflags,
    ) -> Result<Fd> {
        let request = convert::open_request(lookup, open, rights, flags);
        let (dir, path) = self.table.locate(mem, fd, path).await?;
        let descriptor = dir.open(&path, request).await?;
        Ok(self.table.insert(Open::new(descriptor, Cursor { offset: 0, flags }))?)
    }

    async fn path_filestat_get(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        lookup: Lookupflags,
        path: Path,
    ) -> Result<Filestat> {
        let (dir, path) = self.table.locate(mem, fd, path).await?;
        Ok(convert::filestat(&dir.stat_at(&path, follows(lookup)).await?))
    }

    async fn path_filestat_set_times(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        lookup: Lookupflags,
        path: Path,
        accessed: u64,
        modified: u64,
        flags: Fstflags,
    ) -> Result<()> {
        let times = convert::times(accessed, modified, flags)?;
        let (dir, path) = self.table.locate(mem, fd, path).await?;
        Ok(dir.set_times_at(&path, follows(lookup), times).await?)
    }

    async fn path_readlink(
        &mut self,
        mem: &mut Mem<'_>,
        fd: Fd,
        path: Path,
        buffer: GuestPtr<u8>,
        len: u32,
    ) -> Result<u32> {
        let (dir, path) = self.table.locate(mem, fd, path).await?;
        let target = dir.read_link(&path).await?;
        let mut buffer = Buffers::single(mem, buffer, len)?;
        buffer.fill(mem, &target)?;
        Ok(buffer.used())
    }

    async fn path_symlink(
        &mut self,
        mem: &mut Mem<'_>,
        target: Path,
        fd: Fd,
        path: Path,
    ) -> Result<()> {
        let target = memory::path(mem, target)?;
        let (dir, path) = self.table.locate(mem, fd, path).await?;
        Ok(dir.symlink(&target, &path).await?)
    }

    async fn path_link(
        &mut self,
        mem: &mut Mem<'_>,
        from_fd: Fd,
        lookup: Lookupflags,
        from: Path,
        to_fd: Fd,
        to: Path,
    ) -> Result<()> {
        let (from_dir, from) = self.table.locate(mem, from_fd, from).await?;
        let (to_dir, to) = self.table.locate(mem, to_fd, to).await?;
        Ok(from_dir.hard_link(&from, follows(lookup), to_dir, &to).await?)
    }

    async fn path_rename(
        &mut self,
        mem: &mut Mem<'_>,
        from_fd: Fd,
        from: Path,
        to_fd: Fd,
        to: Path,
    ) -> Result<()> {
        let (from_dir, from) = self.table.locate(mem, from_fd, from).await?;
        let (to_dir, to) = self.table.locate(mem, to_fd, to).await?;
        Ok(from_dir.rename(&from, to_dir, &to).await?)
    }
}
