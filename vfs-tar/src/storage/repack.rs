//! Re-packs a tar into blocks on a thread of its own, while it is being decoded and indexed.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};
use std::{fs, panic, thread};

use vfs_core::{Error, ErrorKind};

use super::Source;
use super::blocks::{BLOCK_SIZE, BlockEncoder, Blocks};
use crate::fault::Fault;

const CHUNKS_IN_FLIGHT: usize = 8;
const SPILL_BUFFER: usize = 1 << 20;

/// Dropping it ends the thread, which then frees what it has stored.
pub(crate) struct Repacker {
    full: SyncSender<Vec<u8>>,
    emptied: Receiver<Vec<u8>>,
    worker: Option<thread::JoinHandle<Result<Blocks, Fault>>>,
}

impl Repacker {
    /// Blocks stay in memory if they take at most `max_memory`, and else go to a file in `temp_dir`.
    pub(crate) fn start(max_memory: u64, temp_dir: Option<&Path>) -> Result<Self, Fault> {
        let (full, chunks) = mpsc::sync_channel(CHUNKS_IN_FLIGHT);
        let (recycle, emptied) = mpsc::channel();
        let dir = temp_dir.map_or_else(std::env::temp_dir, Path::to_owned);
        let spool = Spool { buffer: Vec::new(), room: max_memory, file: None, size: 0, dir };
        let worker = thread::Builder::new()
            .name("vfs-repack".into())
            .spawn(move || repack(chunks, recycle, spool))?;
        Ok(Self { full, emptied, worker: Some(worker) })
    }

    /// Takes the next whole blocks of the tar, or its end, and gives back a buffer to fill.
    pub(crate) fn push(&mut self, chunk: Vec<u8>) -> Result<Vec<u8>, Fault> {
        if self.full.send(chunk).is_err() {
            // The thread only hangs up when it fails.
            join(self.worker.take())?;
        }
        Ok(self.emptied.try_recv().unwrap_or_default())
    }

    pub(crate) fn finish(self) -> Result<Blocks, Fault> {
        drop(self.full);
        join(self.worker)
    }
}

fn join(worker: Option<thread::JoinHandle<Result<Blocks, Fault>>>) -> Result<Blocks, Fault> {
    let worker =
        worker.ok_or_else(|| Error::new(ErrorKind::Io, "re-packing has already failed"))?;
    worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}

fn repack(
    chunks: Receiver<Vec<u8>>,
    recycle: Sender<Vec<u8>>,
    mut spool: Spool,
) -> Result<Blocks, Fault> {
    let (mut encoder, mut size) = (BlockEncoder::new(), 0);
    for chunk in chunks {
        chunk.chunks(BLOCK_SIZE).try_for_each(|block| spool.write(encoder.encode(block)))?;
        size += chunk.len() as u64;
        // The decoder may have gone already.
        _ = recycle.send(chunk);
    }
    Ok(Blocks { source: spool.finish()?, table: encoder.table, block_size: BLOCK_SIZE, size })
}

/// Bytes in memory, which all move to an unlinked file once they outgrow their room.
struct Spool {
    buffer: Vec<u8>,
    room: u64,
    file: Option<fs::File>,
    size: u64,
    dir: PathBuf,
}

impl Spool {
    fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        if (self.buffer.len() + bytes.len()) as u64 > self.room {
            self.spill()?;
        }
        self.buffer.extend_from_slice(bytes);
        self.size += bytes.len() as u64;
        Ok(())
    }

    fn spill(&mut self) -> Result<(), Fault> {
        let failed = |error: io::Error| {
            let step =
                format!("cannot keep the bundle in a temporary file in {}", self.dir.display());
            Error::from(error).context(step)
        };
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile_in(&self.dir).map_err(failed)?),
        };
        file.write_all(&self.buffer).map_err(failed)?;
        self.buffer.clear();
        self.buffer.shrink_to(SPILL_BUFFER);
        self.room = SPILL_BUFFER as u64;
        Ok(())
    }

    fn finish(mut self) -> Result<Source, Fault> {
        if self.file.is_some() {
            self.spill()?;
        }
        Ok(match self.file {
            Some(file) => Source::File { file: file.into(), size: self.size },
            None => Source::Memory(self.buffer.into_boxed_slice().into()),
        })
    }
}
