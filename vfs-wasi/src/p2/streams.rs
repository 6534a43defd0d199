//! Files as `wasi:io` streams.

use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use wasmtime_wasi::p1::types::Errno;
use wasmtime_wasi::p2::{InputStream, OutputStream, Pollable, StreamError, StreamResult};

use crate::descriptor::{Descriptor, Position};
use crate::error::{Error, Result};
use crate::limits::{MAX_STREAM_BUFFER, MAX_TRANSFER, Permit};
use crate::task::Task;

pub(super) struct FileReader {
    descriptor: Arc<Descriptor>,
    /// Where the next fetch starts.
    offset: u64,
    fetch: Task<Result<Bytes>>,
    fetched: Bytes,
    _permit: Permit,
}

impl FileReader {
    pub(super) fn new(descriptor: Arc<Descriptor>, offset: u64) -> Result<Self> {
        let permit = descriptor.readable()?.limits().stream()?;
        Ok(Self { descriptor, offset, fetch: Task::Idle, fetched: Bytes::new(), _permit: permit })
    }

    fn is_drained(&self) -> bool {
        self.fetched.is_empty() && self.fetch.is_idle()
    }

    fn fetch(&self, len: usize) -> impl Future<Output = Result<Bytes>> + use<> {
        let (descriptor, offset) = (Arc::clone(&self.descriptor), self.offset);
        async move { descriptor.readable()?.read_at(offset, len).await }
    }

    /// Neither the end nor an error is final. The file may grow, and a guest that tries again after
    /// a failed fetch must not take a closed stream for the end of the file.
    fn accept(&mut self, outcome: Result<Bytes>) -> StreamResult<Bytes> {
        let bytes = outcome?;
        self.offset += bytes.len() as u64;
        if bytes.is_empty() { Err(StreamError::Closed) } else { Ok(bytes) }
    }
}

#[async_trait]
impl Pollable for FileReader {
    async fn ready(&mut self) {
        if self.is_drained() {
            self.fetch = Task::start(self.fetch(MAX_STREAM_BUFFER));
        }
        self.fetch.finish().await;
    }
}

#[async_trait]
impl InputStream for FileReader {
    fn read(&mut self, size: usize) -> StreamResult<Bytes> {
        if size > 0 && self.is_drained() {
            self.fetch = Task::start(self.fetch(size.min(MAX_STREAM_BUFFER)));
        }
        if let Some(outcome) = self.fetch.take() {
            self.fetched = self.accept(outcome)?;
        }
        Ok(self.fetched.split_to(size.min(self.fetched.len())))
    }

    async fn blocking_read(&mut self, size: usize) -> StreamResult<Bytes> {
        if size > 0 && self.is_drained() {
            let outcome = self.fetch(size.min(MAX_TRANSFER)).await;
            return self.accept(outcome);
        }
        self.fetch.finish().await;
        self.read(size)
    }
}

pub(super) struct FileWriter {
    descriptor: Arc<Descriptor>,
    position: Position,
    /// It ends with the position of the next.
    write: Task<Result<Position>>,
    failed: bool,
    _permit: Permit,
}

impl FileWriter {
    pub(super) fn new(descriptor: Arc<Descriptor>, position: Position) -> Result<Self> {
        let permit = descriptor.writable()?.limits().stream()?;
        Ok(Self { descriptor, position, write: Task::Idle, failed: false, _permit: permit })
    }
}

#[async_trait]
impl Pollable for FileWriter {
    async fn ready(&mut self) {
        self.write.finish().await;
    }
}

#[async_trait]
impl OutputStream for FileWriter {
    fn check_write(&mut self) -> StreamResult<usize> {
        if self.failed {
            return Err(StreamError::Closed);
        }
        if let Some(outcome) = self.write.take() {
            self.failed = outcome.is_err();
            self.position = outcome?;
        }
        Ok(if self.write.is_idle() { MAX_STREAM_BUFFER } else { 0 })
    }

    fn write(&mut self, bytes: Bytes) -> StreamResult<()> {
        if bytes.len() > self.check_write()? {
            return Err(StreamError::trap("wrote more than `check-write` permitted"));
        }
        if !bytes.is_empty() {
            self.write = Task::start(write_all(Arc::clone(&self.descriptor), self.position, bytes));
        }
        Ok(())
    }

    /// A write is on its way from the start, and `check_write` permits nothing more until it has
    /// arrived.
    fn flush(&mut self) -> StreamResult<()> {
        self.check_write().map(drop)
    }

    /// Dropping the stream loses no write that it accepted.
    async fn cancel(&mut self) {
        self.write.finish().await;
    }
}

/// A stream has no way to tell of a short write, so the rest is tried, and meets the error.
async fn write_all(
    descriptor: Arc<Descriptor>,
    mut position: Position,
    mut bytes: Bytes,
) -> Result<Position> {
    while !bytes.is_empty() {
        let filled = descriptor.writable()?.write(position, &bytes).await?;
        if filled.is_empty() {
            return Err(Errno::Io.into());
        }
        position.advance(&filled);
        bytes = bytes.slice((filled.end - filled.start) as usize..);
    }
    Ok(position)
}

impl From<Error> for StreamError {
    fn from(error: Error) -> Self {
        Self::LastOperationFailed(error.into())
    }
}
