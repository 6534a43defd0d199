//! Re-packs a tar into blocks on a thread of its own, while it is being decoded and indexed.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::{fs, panic, thread};

use vfs_core::{Error, ErrorKind};

use super::{BLOCK_SIZE, Blocks, Encoded, Source};
use crate::fault::Fault;

const JOBS_IN_FLIGHT: usize = 8;
const SPILL_BUFFER: usize = 1 << 20;

type Worker = thread::JoinHandle<Result<Blocks, Fault>>;

enum Job {
    Encode(Vec<u8>),
    Append { blocks: Vec<Encoded>, size: usize },
}

/// Dropping it ends the thread, which then frees what it has stored.
pub(crate) struct Repacker {
    jobs: SyncSender<Job>,
    emptied: Receiver<Vec<u8>>,
    worker: Option<Worker>,
}

impl Repacker {
    /// Blocks stay in memory if they take at most `max_memory`, and else go to a file in
    /// `temp_dir`.
    pub(crate) fn start(max_memory: u64, temp_dir: Option<&Path>) -> Result<Self, Fault> {
        let (jobs, inbox) = mpsc::sync_channel(JOBS_IN_FLIGHT);
        let (recycle, emptied) = mpsc::channel();
        let dir = temp_dir.map_or_else(std::env::temp_dir, Path::to_owned);
        let spool = Spool { buffer: Vec::new(), room: max_memory, file: None, dir };
        let worker = thread::Builder::new()
            .name("vfs-repack".into())
            .spawn(move || repack(inbox, recycle, spool))?;
        Ok(Self { jobs, emptied, worker: Some(worker) })
    }

    /// Takes the next whole blocks of the tar, or its end, and gives back a buffer to fill.
    pub(crate) fn push(&mut self, chunk: Vec<u8>) -> Result<Vec<u8>, Fault> {
        let spare = match self.jobs.try_send(Job::Encode(chunk)) {
            Ok(()) => Some(self.emptied.try_recv().unwrap_or_default()),
            // Compressing is slower than most decoders, so this thread takes a share instead of
            // waiting.
            Err(TrySendError::Full(Job::Encode(chunk))) => {
                let job = Job::Append { blocks: Encoded::all(&chunk).collect(), size: chunk.len() };
                self.jobs.send(job).ok().map(|()| chunk)
            }
            Err(_) => None,
        };
        // The thread only hangs up when it fails, so joining it gives the error.
        spare.map_or_else(|| join(self.worker.take()).map(|_| Vec::new()), Ok)
    }

    pub(crate) fn finish(self) -> Result<Blocks, Fault> {
        drop(self.jobs);
        join(self.worker)
    }
}

fn join(worker: Option<Worker>) -> Result<Blocks, Fault> {
    let worker =
        worker.ok_or_else(|| Error::new(ErrorKind::Io, "re-packing has already failed"))?;
    worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}

fn repack(
    inbox: Receiver<Job>,
    recycle: Sender<Vec<u8>>,
    mut spool: Spool,
) -> Result<Blocks, Fault> {
    let (mut table, mut total) = (Vec::new(), 0);
    for job in inbox {
        let mut append = |block: Encoded| block.append(&mut table, &mut spool);
        match job {
            Job::Encode(chunk) => {
                Encoded::all(&chunk).try_for_each(&mut append)?;
                total += chunk.len() as u64;
                // The decoder may have gone already.
                _ = recycle.send(chunk);
            }
            Job::Append { blocks, size } => {
                blocks.into_iter().try_for_each(&mut append)?;
                total += size as u64;
            }
        }
    }
    Ok(Blocks { source: spool.finish()?, table, block_size: BLOCK_SIZE, size: total })
}

/// Bytes in memory, which all move to an unlinked file once they outgrow their room.
struct Spool {
    buffer: Vec<u8>,
    room: u64,
    file: Option<fs::File>,
    dir: PathBuf,
}

impl Spool {
    fn spill(&mut self) -> io::Result<()> {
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

    fn finish(mut self) -> io::Result<Source> {
        self.flush()?;
        Ok(match self.file {
            Some(file) => Source::File { size: file.metadata()?.len(), file: file.into() },
            None => Source::Memory(self.buffer.into_boxed_slice().into()),
        })
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if (self.buffer.len() + bytes.len()) as u64 > self.room {
            self.spill()?;
        }
        self.buffer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.file.is_some() { self.spill() } else { Ok(()) }
    }
}
