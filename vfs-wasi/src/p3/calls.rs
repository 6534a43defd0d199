//! Each function of `wasi:filesystem/types` 0.3, sent to a descriptor.
//!
//! The bindings are wasmtime-wasi's. A resource is only a number in the store's table, so ours go
//! by the name of its descriptor there.

use std::iter;
use std::sync::Arc;

use wasmtime::component::{
    Access, Accessor, FutureReader, HasData, Resource, ResourceTable, ResourceTableError,
    StreamReader,
};
use wasmtime_wasi::p1::types::Errno;
use wasmtime_wasi::p3::bindings::filesystem::types::{
    self, Advice, DescriptorFlags, DescriptorStat, DescriptorType, DirectoryEntry, ErrorCode,
    MetadataHashValue, NewTimestamp, OpenFlags, PathFlags,
};
use wasmtime_wasi::p3::filesystem::{FilesystemError, FilesystemResult as Result};

use super::convert::{self, follows};
use super::streams::{Ending, Entries, FileReader, FileWriter, Line};
use crate::descriptor::{Descriptor, Durability, Position};
use crate::error::Error;

type Fd = Resource<types::Descriptor>;
type Handle = Arc<Descriptor>;
type Host<T> = Accessor<T, HasCalls>;
type Lookup<T> = std::result::Result<T, ResourceTableError>;

pub(super) struct Calls<'a>(pub(super) &'a mut ResourceTable);

pub(super) struct HasCalls;

impl HasData for HasCalls {
    type Data<'a> = Calls<'a>;
}

impl Calls<'_> {
    fn get(&self, fd: &Fd) -> Lookup<Handle> {
        self.0.get(&Resource::<Handle>::new_borrow(fd.rep())).cloned()
    }
}

fn get<T>(host: &Host<T>, fd: &Fd) -> Lookup<Handle> {
    host.with(|mut store| store.get().get(fd))
}

fn write<T>(
    mut store: Access<'_, T, HasCalls>,
    fd: &Fd,
    mut data: StreamReader<u8>,
    position: Position,
) -> wasmtime::Result<FutureReader<Ending>> {
    let file = store.get().get(fd)?;
    let (line, ended) = Line::open(&file, file.writable().and_then(|file| file.limits().stream()));
    match line {
        Some(line) => data.pipe(&mut store, FileWriter::new(line, position))?,
        None => data.close(&mut store)?,
    }
    FutureReader::new(&mut store, ended)
}

impl types::Host for Calls<'_> {
    fn convert_error_code(&mut self, error: FilesystemError) -> wasmtime::Result<ErrorCode> {
        error.downcast()
    }
}

impl types::HostDescriptor for Calls<'_> {
    fn drop(&mut self, fd: Fd) -> wasmtime::Result<()> {
        self.0.delete(Resource::<Handle>::new_own(fd.rep()))?;
        Ok(())
    }
}

impl<T> types::HostDescriptorWithStore<T> for HasCalls {
    fn read_via_stream(
        mut store: Access<'_, T, Self>,
        fd: Fd,
        offset: u64,
    ) -> wasmtime::Result<(StreamReader<u8>, FutureReader<Ending>)> {
        let file = store.get().get(&fd)?;
        let permit = file.readable().and_then(|file| file.limits().stream());
        let (line, ended) = Line::open(&file, permit);
        let stream = match line {
            Some(line) => StreamReader::new(&mut store, FileReader::new(line, offset))?,
            None => StreamReader::new(&mut store, iter::empty())?,
        };
        Ok((stream, FutureReader::new(&mut store, ended)?))
    }

    fn write_via_stream(
        store: Access<'_, T, Self>,
        fd: Fd,
        data: StreamReader<u8>,
        offset: u64,
    ) -> wasmtime::Result<FutureReader<Ending>> {
        write(store, &fd, data, Position::At(offset))
    }

    fn append_via_stream(
        store: Access<'_, T, Self>,
        fd: Fd,
        data: StreamReader<u8>,
    ) -> wasmtime::Result<FutureReader<Ending>> {
        write(store, &fd, data, Position::End)
    }

    fn read_directory(
        mut store: Access<'_, T, Self>,
        fd: Fd,
    ) -> wasmtime::Result<(StreamReader<DirectoryEntry>, FutureReader<Ending>)> {
        let dir = store.get().get(&fd)?;
        let (line, ended) = Line::open(&dir, dir.dir().and_then(|dir| dir.limits().stream()));
        let stream = match line {
            Some(line) => StreamReader::new(&mut store, Entries::new(line))?,
            None => StreamReader::new(&mut store, iter::empty())?,
        };
        Ok((stream, FutureReader::new(&mut store, ended)?))
    }

    async fn advise(host: &Host<T>, fd: Fd, _: u64, _: u64, _: Advice) -> Result<()> {
        Ok(get(host, &fd)?.file().map(drop)?)
    }

    async fn sync(host: &Host<T>, fd: Fd) -> Result<()> {
        Ok(get(host, &fd)?.sync(Durability::All).await?)
    }

    async fn sync_data(host: &Host<T>, fd: Fd) -> Result<()> {
        Ok(get(host, &fd)?.sync(Durability::Data).await?)
    }

    async fn get_flags(host: &Host<T>, fd: Fd) -> Result<DescriptorFlags> {
        Ok(convert::descriptor_flags(&*get(host, &fd)?))
    }

    async fn get_type(host: &Host<T>, fd: Fd) -> Result<DescriptorType> {
        Ok(convert::descriptor_type(get(host, &fd)?.kind()))
    }

    async fn set_size(host: &Host<T>, fd: Fd, size: u64) -> Result<()> {
        Ok(get(host, &fd)?.set_len(size).await?)
    }

    async fn set_times(
        host: &Host<T>,
        fd: Fd,
        accessed: NewTimestamp,
        modified: NewTimestamp,
    ) -> Result<()> {
        Ok(get(host, &fd)?.set_times(convert::times(accessed, modified)?).await?)
    }

    async fn set_times_at(
        host: &Host<T>,
        fd: Fd,
        lookup: PathFlags,
        path: String,
        accessed: NewTimestamp,
        modified: NewTimestamp,
    ) -> Result<()> {
        let times = convert::times(accessed, modified)?;
        Ok(get(host, &fd)?.dir()?.set_times_at(path.as_bytes(), follows(lookup), times).await?)
    }

    async fn stat(host: &Host<T>, fd: Fd) -> Result<DescriptorStat> {
        Ok(convert::stat(&get(host, &fd)?.stat().await?))
    }

    async fn stat_at(
        host: &Host<T>,
        fd: Fd,
        lookup: PathFlags,
        path: String,
    ) -> Result<DescriptorStat> {
        Ok(convert::stat(&get(host, &fd)?.dir()?.stat_at(path.as_bytes(), follows(lookup)).await?))
    }

    async fn metadata_hash(host: &Host<T>, fd: Fd) -> Result<MetadataHashValue> {
        Ok(convert::metadata_hash(&get(host, &fd)?.stat().await?))
    }

    async fn metadata_hash_at(
        host: &Host<T>,
        fd: Fd,
        lookup: PathFlags,
        path: String,
    ) -> Result<MetadataHashValue> {
        let stat = get(host, &fd)?.dir()?.stat_at(path.as_bytes(), follows(lookup)).await?;
        Ok(convert::metadata_hash(&stat))
    }

    async fn is_same_object(host: &Host<T>, fd: Fd, other: Fd) -> wasmtime::Result<bool> {
        Ok(get(host, &fd)?.is_same_object(&*get(host, &other)?).await)
    }

    async fn open_at(
        host: &Host<T>,
        fd: Fd,
        lookup: PathFlags,
        path: String,
        open: OpenFlags,
        flags: DescriptorFlags,
    ) -> Result<Fd> {
        let mut request = convert::open_request(lookup, open, flags);
        // In this version, to create a file is to open it for writing.
        request.access.write |= request.create;
        let opened = get(host, &fd)?.dir()?.open(path.as_bytes(), request).await?;
        Ok(Resource::new_own(host.with(|mut store| store.get().0.push(opened))?.rep()))
    }

    async fn readlink_at(host: &Host<T>, fd: Fd, path: String) -> Result<String> {
        let target = get(host, &fd)?.dir()?.read_link(path.as_bytes()).await?;
        Ok(target.to_str().ok_or(Error(Errno::Ilseq))?.to_owned())
    }

    async fn create_directory_at(host: &Host<T>, fd: Fd, path: String) -> Result<()> {
        Ok(get(host, &fd)?.dir()?.create_dir(path.as_bytes()).await?)
    }

    async fn remove_directory_at(host: &Host<T>, fd: Fd, path: String) -> Result<()> {
        Ok(get(host, &fd)?.dir()?.remove_dir(path.as_bytes()).await?)
    }

    async fn unlink_file_at(host: &Host<T>, fd: Fd, path: String) -> Result<()> {
        Ok(get(host, &fd)?.dir()?.remove_file(path.as_bytes()).await?)
    }

    async fn symlink_at(host: &Host<T>, fd: Fd, target: String, path: String) -> Result<()> {
        Ok(get(host, &fd)?.dir()?.symlink(target.as_bytes(), path.as_bytes()).await?)
    }

    async fn link_at(
        host: &Host<T>,
        from_fd: Fd,
        lookup: PathFlags,
        from: String,
        to_fd: Fd,
        to: String,
    ) -> Result<()> {
        let (from_dir, to_dir) = (get(host, &from_fd)?, get(host, &to_fd)?);
        let (from_dir, to_dir) = (from_dir.dir()?, to_dir.dir()?);
        Ok(from_dir.hard_link(from.as_bytes(), follows(lookup), to_dir, to.as_bytes()).await?)
    }

    async fn rename_at(
        host: &Host<T>,
        from_fd: Fd,
        from: String,
        to_fd: Fd,
        to: String,
    ) -> Result<()> {
        let (from_dir, to_dir) = (get(host, &from_fd)?, get(host, &to_fd)?);
        Ok(from_dir.dir()?.rename(from.as_bytes(), to_dir.dir()?, to.as_bytes()).await?)
    }
}
