//! Compresses and writes a tar on a thread of its own, while its files are still being read.

use std::io::{self, Write};
use std::path::PathBuf;
use std::{mem, thread};

use flate2::Compression;
use flate2::write::GzEncoder;
use tokio::runtime::Handle;
use tokio::sync::{mpsc, oneshot};
use vfs_core::{Error, ErrorKind, Result};

use super::output::{Footprint, Output};
use super::{Item, PackFormat};
use crate::evfs;
use crate::storage::BLOCK_SIZE;

/// Always the same, so that the output cannot depend on how a backend splits its reads.
const CHUNK: usize = 16 * BLOCK_SIZE;
const CHUNKS_IN_FLIGHT: usize = 4;

enum Message {
    Chunk(Vec<u8>),
    Finish(Vec<Item>),
}

/// If it is dropped before [`Sink::close`], the thread removes what it has written.
pub(super) struct Sink {
    chunk: Vec<u8>,
    position: u64,
    messages: mpsc::Sender<Message>,
    outcome: oneshot::Receiver<io::Result<u64>>,
    _writer: Writer,
}

/// Has the blocking pool wait for the thread, because a runtime that shuts down waits for that
/// pool. Otherwise a process could exit before the thread has cleaned up.
struct Writer(Option<thread::JoinHandle<()>>);

impl Drop for Writer {
    fn drop(&mut self) {
        if let (Some(thread), Ok(runtime)) = (self.0.take(), Handle::try_current()) {
            runtime.spawn_blocking(move || thread.join());
        }
    }
}

impl Sink {
    pub(super) async fn create(path: PathBuf, format: PackFormat) -> Result<(Self, Footprint)> {
        let (messages, inbox) = mpsc::channel(CHUNKS_IN_FLIGHT);
        let (announce, created) = oneshot::channel();
        let (conclude, outcome) = oneshot::channel();
        // Not on tokio's blocking pool, where it could hold the only thread that reads would need.
        let thread = thread::Builder::new().name("vfs-pack".into()).spawn(move || {
            let written = Output::create(&path).and_then(|(output, footprint)| {
                _ = announce.send(footprint);
                write(output, format, inbox)
            });
            _ = conclude.send(written);
        })?;
        let sink = Self {
            chunk: Vec::new(),
            position: 0,
            messages,
            outcome,
            _writer: Writer(Some(thread)),
        };
        match created.await {
            Ok(footprint) => Ok((sink, footprint)),
            Err(_) => Err(sink.close(None).await.err().unwrap_or_else(stopped)),
        }
    }

    /// The length of the tar so far.
    pub(super) fn position(&self) -> u64 {
        self.position
    }

    /// After a failure, [`Sink::close`] tells the cause.
    pub(super) async fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
        self.position += bytes.len() as u64;
        while !bytes.is_empty() {
            let (now, later) = bytes.split_at(bytes.len().min(CHUNK - self.chunk.len()));
            self.chunk.extend_from_slice(now);
            bytes = later;
            if self.chunk.len() == CHUNK {
                let chunk = mem::replace(&mut self.chunk, Vec::with_capacity(CHUNK));
                self.messages.send(Message::Chunk(chunk)).await.map_err(|_| stopped())?;
            }
        }
        Ok(())
    }

    /// Puts a bundle of `items` in place and returns its size, or with `None` gives it up. Either
    /// way the temporary file is gone on return.
    pub(super) async fn close(self, items: Option<Vec<Item>>) -> Result<u64> {
        if let Some(items) = items {
            // If the thread has failed, its outcome says why.
            _ = self.messages.send(Message::Chunk(self.chunk)).await;
            _ = self.messages.send(Message::Finish(items)).await;
        }
        drop(self.messages);
        Ok(self.outcome.await.map_err(|_| stopped())??)
    }
}

fn stopped() -> Error {
    Error::new(ErrorKind::Io, "the writing thread has stopped")
}

/// Returns the size of the bundle, or 0 if it was given up.
fn write(
    output: Output,
    format: PackFormat,
    mut inbox: mpsc::Receiver<Message>,
) -> io::Result<u64> {
    let mut file = output.file();
    let mut receive = |write: &mut dyn FnMut(&[u8]) -> io::Result<()>| loop {
        match inbox.blocking_recv() {
            Some(Message::Chunk(chunk)) => write(&chunk)?,
            Some(Message::Finish(items)) => return Ok(Some(items)),
            None => return io::Result::Ok(None),
        }
    };
    let finished = match format {
        PackFormat::Tar => receive(&mut |chunk| file.write_all(chunk))?.map(|_| Ok(())),
        PackFormat::TarGz => {
            let mut gzip = GzEncoder::new(file, Compression::default());
            receive(&mut |chunk| gzip.write_all(chunk))?.map(|_| gzip.try_finish())
        }
        PackFormat::Evfs => {
            let mut evfs = evfs::Writer::new(output.scratch()?)?;
            receive(&mut |chunk| evfs.write(chunk))?.map(|items| evfs.finish(&items, file))
        }
    };
    let Some(()) = finished.transpose()? else { return Ok(0) };
    let size = file.metadata()?.len();
    output.commit().map(|()| size)
}
