//! Re-packs a tar into blocks on a thread of its own, while it is being decoded and indexed.

use std::sync::mpsc::{self, Receiver, Sender, SyncSender, TrySendError};
use std::{panic, thread};

use vfs_core::{Error, ErrorKind, Result};

use super::{BLOCK_SIZE, Blocks, Encoded, Spool};

const JOBS_IN_FLIGHT: usize = 8;

type Worker = thread::JoinHandle<Result<Blocks>>;

enum Job {
    Encode(Vec<u8>),
    Append { blocks: Vec<Encoded>, size: usize },
}

/// Dropping it ends the thread, which then frees what it has stored.
#[derive(Debug)]
pub struct Repacker {
    jobs: SyncSender<Job>,
    emptied: Receiver<Vec<u8>>,
    worker: Option<Worker>,
}

impl Repacker {
    pub fn start(spool: Spool) -> Result<Self> {
        let (jobs, inbox) = mpsc::sync_channel(JOBS_IN_FLIGHT);
        let (recycle, emptied) = mpsc::channel();
        let worker = thread::Builder::new()
            .name("vfs-repack".into())
            .spawn(move || repack(inbox, recycle, spool))?;
        Ok(Self { jobs, emptied, worker: Some(worker) })
    }

    /// Takes the next whole blocks of the tar, or its end, and gives back a buffer to fill.
    pub fn push(&mut self, chunk: Vec<u8>) -> Result<Vec<u8>> {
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

    pub fn finish(self) -> Result<Blocks> {
        drop(self.jobs);
        join(self.worker)
    }
}

fn join(worker: Option<Worker>) -> Result<Blocks> {
    let worker =
        worker.ok_or_else(|| Error::new(ErrorKind::Io, "re-packing has already failed"))?;
    worker.join().unwrap_or_else(|payload| panic::resume_unwind(payload))
}

fn repack(inbox: Receiver<Job>, recycle: Sender<Vec<u8>>, mut spool: Spool) -> Result<Blocks> {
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
