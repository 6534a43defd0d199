//! Each function of `wasi:filesystem/types`, sent to a descriptor.

use std::sync::Arc;

use wasmtime::component::{Resource, ResourceTable};
use wasmtime_wasi::p1::types::Errno;
use wasmtime_wasi::p2::{DynInputStream, DynOutputStream, IoError};

use super::bindings::Handle;
use super::bindings::types::{
    self, Advice, DescriptorFlags, DescriptorStat, DescriptorType, DirectoryEntry, ErrorCode,
    MetadataHashValue, NewTimestamp, OpenFlags, PathFlags,
};
use super::convert::{self, Failure, follows};
use super::entries::Entries;
use super::streams::{FileReader, FileWriter};
use crate::descriptor::{Dir, Durability, Position};
use crate::error::Error;
use crate::limits::MAX_TRANSFER;

type Result<T> = std::result::Result<T, Failure>;
type Fd = Resource<Handle>;

pub(super) struct Calls<'a>(pub(super) &'a mut ResourceTable);

impl Calls<'_> {
    fn get(&mut self, fd: &Fd) -> Result<&Handle> {
        Ok(self.0.get(fd)?)
    }

    fn dir(&mut self, fd: &Fd) -> Result<&Dir> {
        Ok(self.get(fd)?.dir()?)
    }

    fn dirs(&mut self, first: &Fd, second: &Fd) -> Result<(&Dir, &Dir)> {
        Ok((self.0.get(first)?.dir()?, self.0.get(second)?.dir()?))
    }

    fn writer(&mut self, fd: &Fd, position: Position) -> Result<Resource<DynOutputStream>> {
        let writer = FileWriter::new(Arc::clone(self.get(fd)?), position)?;
        Ok(self.0.push::<DynOutputStream>(Box::new(writer))?)
    }
}

impl types::Host for Calls<'_> {
    fn convert_error_code(&mut self, failure: Failure) -> wasmtime::Result<ErrorCode> {
        match failure {
            Failure::Code(code) => Ok(code),
            Failure::Trap(error) => Err(error.into()),
        }
    }

    fn filesystem_error_code(
        &mut self,
        error: Resource<IoError>,
    ) -> wasmtime::Result<Option<ErrorCode>> {
        let error = self.0.get(&error)?;
        // The adapter asks this about wasmtime-wasi's standard streams too.
        let from_stdio = || error.downcast_ref::<std::io::Error>().map(convert::stdio_error_code);
        Ok(error.downcast_ref().copied().map(convert::error_code).or_else(from_stdio))
    }
}

impl types::HostDescriptor for Calls<'_> {
    fn read_via_stream(&mut self, fd: Fd, offset: u64) -> Result<Resource<DynInputStream>> {
        let reader = FileReader::new(Arc::clone(self.get(&fd)?), offset)?;
        Ok(self.0.push::<DynInputStream>(Box::new(reader))?)
    }

    fn write_via_stream(&mut self, fd: Fd, offset: u64) -> Result<Resource<DynOutputStream>> {
        self.writer(&fd, Position::At(offset))
    }

    fn append_via_stream(&mut self, fd: Fd) -> Result<Resource<DynOutputStream>> {
        self.writer(&fd, Position::End)
    }

    async fn read(&mut self, fd: Fd, len: u64, offset: u64) -> Result<(Vec<u8>, bool)> {
        let len = len.min(MAX_TRANSFER as u64) as usize;
        let bytes = self.get(&fd)?.readable()?.read_at(offset, len).await?;
        let at_end = bytes.len() < len;
        Ok((bytes.into(), at_end))
    }

    async fn write(&mut self, fd: Fd, bytes: Vec<u8>, offset: u64) -> Result<u64> {
        let filled = self.get(&fd)?.writable()?.write(Position::At(offset), &bytes).await?;
        Ok(filled.end - filled.start)
    }

    fn advise(&mut self, fd: Fd, _: u64, _: u64, _: Advice) -> Result<()> {
        self.get(&fd)?.file()?;
        Ok(())
    }

    async fn sync(&mut self, fd: Fd) -> Result<()> {
        Ok(self.get(&fd)?.sync(Durability::All).await?)
    }

    async fn sync_data(&mut self, fd: Fd) -> Result<()> {
        Ok(self.get(&fd)?.sync(Durability::Data).await?)
    }

    fn get_flags(&mut self, fd: Fd) -> Result<DescriptorFlags> {
        Ok(convert::descriptor_flags(self.get(&fd)?))
    }

    fn get_type(&mut self, fd: Fd) -> Result<DescriptorType> {
        Ok(convert::descriptor_type(self.get(&fd)?.kind()))
    }

    async fn set_size(&mut self, fd: Fd, size: u64) -> Result<()> {
        Ok(self.get(&fd)?.set_len(size).await?)
    }

    async fn set_times(
        &mut self,
        fd: Fd,
        accessed: NewTimestamp,
        modified: NewTimestamp,
    ) -> Result<()> {
        Ok(self.get(&fd)?.set_times(convert::times(accessed, modified)?).await?)
    }

    async fn set_times_at(
        &mut self,
        fd: Fd,
        lookup: PathFlags,
        path: String,
        accessed: NewTimestamp,
        modified: NewTimestamp,
    ) -> Result<()> {
        let times = convert::times(accessed, modified)?;
        Ok(self.dir(&fd)?.set_times_at(path.as_bytes(), follows(lookup), times).await?)
    }

    async fn stat(&mut self, fd: Fd) -> Result<DescriptorStat> {
        Ok(convert::stat(&self.get(&fd)?.stat().await?))
    }

    async fn stat_at(&mut self, fd: Fd, lookup: PathFlags, path: String) -> Result<DescriptorStat> {
        Ok(convert::stat(&self.dir(&fd)?.stat_at(path.as_bytes(), follows(lookup)).await?))
    }

    async fn metadata_hash(&mut self, fd: Fd) -> Result<MetadataHashValue> {
        Ok(convert::metadata_hash(&self.get(&fd)?.stat().await?))
    }

    async fn metadata_hash_at(
        &mut self,
        fd: Fd,
        lookup: PathFlags,
        path: String,
    ) -> Result<MetadataHashValue> {
        Ok(convert::metadata_hash(&self.dir(&fd)?.stat_at(path.as_bytes(), follows(lookup)).await?))
    }

    async fn is_same_object(&mut self, fd: Fd, other: Fd) -> wasmtime::Result<bool> {
        let (one, other) = (self.0.get(&fd)?, self.0.get(&other)?);
        Ok(one.is_same_object(other).await)
    }

    async fn open_at(
        &mut self,
        fd: Fd,
        lookup: PathFlags,
        path: String,
        open: OpenFlags,
        flags: DescriptorFlags,
    ) -> Result<Fd> {
        let request = convert::open_request(lookup, open, flags);
        let descriptor = self.dir(&fd)?.open(path.as_bytes(), request).await?;
        Ok(self.0.push(descriptor)?)
    }

    async fn read_directory(&mut self, fd: Fd) -> Result<Resource<Entries>> {
        let entries = Entries::open(self.dir(&fd)?).await?;
        Ok(self.0.push(entries)?)
    }

    async fn readlink_at(&mut self, fd: Fd, path: String) -> Result<String> {
        let target = self.dir(&fd)?.read_link(path.as_bytes()).await?;
        Ok(target.to_str().ok_or(Error(Errno::Ilseq))?.to_owned())
    }

    async fn create_directory_at(&mut self, fd: Fd, path: String) -> Result<()> {
        Ok(self.dir(&fd)?.create_dir(path.as_bytes()).await?)
    }

    async fn remove_directory_at(&mut self, fd: Fd, path: String) -> Result<()> {
        Ok(self.dir(&fd)?.remove_dir(path.as_bytes()).await?)
    }

    async fn unlink_file_at(&mut self, fd: Fd, path: String) -> Result<()> {
        Ok(self.dir(&fd)?.remove_file(path.as_bytes()).await?)
    }

    async fn symlink_at(&mut self, fd: Fd, target: String, path: String) -> Result<()> {
        Ok(self.dir(&fd)?.symlink(target.as_bytes(), path.as_bytes()).await?)
    }

    async fn link_at(
        &mut self,
        from_fd: Fd,
        lookup: PathFlags,
        from: String,
        to_fd: Fd,
        to: String,
    ) -> Result<()> {
        let (from_dir, to_dir) = self.dirs(&from_fd, &to_fd)?;
        Ok(from_dir.hard_link(from.as_bytes(), follows(lookup), to_dir, to.as_bytes()).await?)
    }

    async fn rename_at(&mut self, from_fd: Fd, from: String, to_fd: Fd, to: String) -> Result<()> {
        let (from_dir, to_dir) = self.dirs(&from_fd, &to_fd)?;
        Ok(from_dir.rename(from.as_bytes(), to_dir, to.as_bytes()).await?)
    }

    fn drop(&mut self, fd: Fd) -> wasmtime::Result<()> {
        self.0.delete(fd)?;
        Ok(())
    }
}

impl types::HostDirectoryEntryStream for Calls<'_> {
    fn read_directory_entry(
        &mut self,
        entries: Resource<Entries>,
    ) -> Result<Option<DirectoryEntry>> {
        Ok(self.0.get_mut(&entries)?.next()?)
    }

    fn drop(&mut self, entries: Resource<Entries>) -> wasmtime::Result<()> {
        self.0.delete(entries)?;
        Ok(())
    }
}
