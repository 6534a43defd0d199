//! Compresses and writes a tar on a thread of its own, while its files are still being read.

use std::io::{self, Write};
use std::sync::Arc;
use std::{mem, thread};

use flate2::Compression;
use flate2::write::GzEncoder;
use tokio::sync::{mpsc, oneshot};
use vfs_bundle::storage::BLOCK_SIZE;
use vfs_core::{Error, ErrorKind, Result};

use super::destination::Destination;
use super::footprint::Footprint;
use super::output::{Output, Partial};
use super::{PackFormat, Plan};
use crate::evfs;

/// Always the same, so that the output cannot depend on how a backend splits its reads.
const CHUNK: usize = 16 * BLOCK_SIZE;
const CHUNKS_IN_FLIGHT: usize = 4;

enum Message {
    Begin(Arc<Plan>),
    Chunk(Vec<u8>),
    Finish,
}

/// If it is dropped before [`Sink::close`], what has been written is removed.
pub(super) struct Sink {
    chunk: Vec<u8>,
    messages: mpsc::Sender<Message>,
    outcome: oneshot::Receiver<io::Result<u64>>,
    _partial: Abandon,
}

struct Abandon(Partial);

impl Drop for Abandon {
    fn drop(&mut self) {
        self.0.abandon();
    }
}

impl Sink {
    pub(super) async fn create(to: Destination, format: PackFormat) -> Result<(Self, Footprint)> {
        let (messages, inbox) = mpsc::channel(CHUNKS_IN_FLIGHT);
        let (announce, created) = oneshot::channel();
        let (conclude, outcome) = oneshot::channel();
        let partial = Partial::default();
        let sink =
            Self { chunk: Vec::new(), messages, outcome, _partial: Abandon(partial.clone()) };
        // Not on tokio's blocking pool, where it could hold the only thread that reads would need.
        thread::Builder::new().name("vfs-pack".into()).spawn(move || {
            let written = Output::create(to, partial).and_then(|(output, footprint)| {
                _ = announce.send(footprint);
                write(output, format, Inbox(inbox))
            });
            _ = conclude.send(written);
        })?;
        match created.await {
            Ok(footprint) => Ok((sink, footprint)),
            Err(_) => Err(sink.close(false).await.err().unwrap_or_else(stopped)),
        }
    }

    /// Says what the tar will hold, before any of it is written.
    pub(super) async fn begin(&mut self, plan: Arc<Plan>) -> Result<()> {
        self.messages.send(Message::Begin(plan)).await.map_err(|_| stopped())
    }

    /// After a failure, [`Sink::close`] tells the cause.
    pub(super) async fn write(&mut self, mut bytes: &[u8]) -> Result<()> {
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

    /// Puts the bundle in place and returns its size, or gives it up. Either way the temporary file
    /// is gone on return.
    pub(super) async fn close(self, is_whole: bool) -> Result<u64> {
        if is_whole {
            // If the thread has failed, its outcome says why.
            _ = self.messages.send(Message::Chunk(self.chunk)).await;
            _ = self.messages.send(Message::Finish).await;
        }
        drop(self.messages);
        Ok(self.outcome.await.map_err(|_| stopped())??)
    }
}

fn stopped() -> Error {
    Error::new(ErrorKind::Io, "the writing thread has stopped")
}

/// The tar, as the thread gets it.
pub(super) struct Inbox(mpsc::Receiver<Message>);

impl Inbox {
    /// `None` at the end of the tar, and an error if the bundle is given up.
    pub(super) fn next_chunk(&mut self) -> io::Result<Option<Vec<u8>>> {
        match self.0.blocking_recv() {
            Some(Message::Chunk(chunk)) => Ok(Some(chunk)),
            Some(Message::Finish) => Ok(None),
            _ => Err(io::Error::other(GivenUp)),
        }
    }

    fn pour(&mut self, mut write: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        while let Some(chunk) = self.next_chunk()? {
            write(&chunk)?;
        }
        Ok(())
    }
}

#[derive(Debug, thiserror::Error)]
#[error("the bundle was given up")]
struct GivenUp;

/// Returns the size of the bundle, or 0 if it was given up.
fn write(output: Output, format: PackFormat, mut inbox: Inbox) -> io::Result<u64> {
    let Some(Message::Begin(plan)) = inbox.0.blocking_recv() else { return Ok(0) };
    let mut out = Counted { file: &output.file, size: 0 };
    match encode(format, &plan, &mut inbox, &output, &mut out) {
        Err(error) if error.get_ref().is_some_and(|cause| cause.is::<GivenUp>()) => Ok(0),
        Err(error) => Err(error),
        Ok(()) => {
            let size = out.size;
            output.commit().map(|()| size)
        }
    }
}

fn encode(
    format: PackFormat,
    plan: &Plan,
    inbox: &mut Inbox,
    output: &Output,
    out: &mut impl Write,
) -> io::Result<()> {
    match format {
        PackFormat::Tar => inbox.pour(|chunk| out.write_all(chunk)),
        PackFormat::TarGz => {
            // Through a buffer, or dropping the encoder would end a cut stream as if it were whole.
            let mut gzip = GzEncoder::new(Vec::new(), Compression::default());
            inbox.pour(|chunk| {
                gzip.write_all(chunk)?;
                out.write_all(gzip.get_mut().drain(..).as_slice())
            })?;
            out.write_all(&gzip.finish()?)
        }
        #[cfg(feature = "zstd")]
        PackFormat::TarZst => {
            let mut zstd = zstd::Encoder::new(out, zstd::DEFAULT_COMPRESSION_LEVEL)?;
            zstd.include_checksum(true)?;
            inbox.pour(|chunk| zstd.write_all(chunk))?;
            zstd.finish().map(drop)
        }
        #[cfg(feature = "zip")]
        PackFormat::Zip => super::zip::write(&plan.items, inbox, out),
        PackFormat::Evfs => {
            let mut evfs = evfs::Writer::new(output.scratch()?)?;
            inbox.pour(|chunk| evfs.write(chunk))?;
            evfs.finish(plan, out)
        }
    }
}

/// A pipe has no size to ask for.
struct Counted<'a> {
    file: &'a std::fs::File,
    size: u64,
}

impl Write for Counted<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).inspect(|&len| self.size += len as u64)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}
