//! Keeping the cache's directory under its cap, beside other processes. Every call here blocks.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, MutexGuard};
use std::thread;
use std::time::{Duration, Instant};

use crate::digest::Digest;
use crate::sync::lock;

/// Files take up whole blocks, which matters when most of them are small.
const BLOCK: u64 = 4096;
/// How long a writer waits for another process, which may have been stopped with the lock in hand.
const PATIENCE: Duration = Duration::from_millis(500);
/// The start of the name of a file that is written without the lock.
pub(super) const DRAFT_PREFIX: &str = "incoming-";

pub(super) struct Room {
    items: PathBuf,
    capacity: u64,
    /// Queues this process's writers, so that only one of them polls the file lock.
    turn: Mutex<()>,
    /// The last wait for the lock was in vain, so no one waits until it has been had again.
    is_stuck: AtomicBool,
}

/// The sole right to write.
pub(super) struct Turn<'a> {
    usage: File,
    _queue: MutexGuard<'a, ()>,
}

impl Room {
    pub(super) fn new(items: PathBuf, capacity: u64) -> Self {
        Self { items, capacity, turn: Mutex::default(), is_stuck: AtomicBool::new(false) }
    }

    /// Counts `len` more bytes, for which older items but `spared` give way. `None` if they cannot
    /// fit. The count goes up first, so that a kill leaves it too high, which the next sweep mends.
    pub(super) fn reserve(&self, len: u64, spared: Option<&Path>) -> io::Result<Option<Turn<'_>>> {
        let size = len.next_multiple_of(BLOCK);
        let Some(room) = self.capacity.checked_sub(size) else { return Ok(None) };
        let mut turn = self.take_turn()?;
        let used = match turn.counted() {
            Some(used) if used <= room => used,
            // A sweep reads the whole directory, so it frees enough for the next one to be far off.
            _ => self.sweep(|_| room.saturating_sub(self.capacity / 8), spared)?,
        };
        turn.count(if used <= room { used + size } else { used })?;
        Ok((used <= room).then_some(turn))
    }

    /// Frees some of a disk that has filled up before the cap was reached.
    pub(super) fn give_way(&self, len: u64, spared: Option<&Path>) -> io::Result<()> {
        let needed = 2 * len.next_multiple_of(BLOCK);
        let mut turn = self.take_turn()?;
        turn.count(self.sweep(|used| used.saturating_sub(needed.max(used / 8)), spared)?)
    }

    fn take_turn(&self) -> io::Result<Turn<'_>> {
        let _queue = lock(&self.turn);
        let mut options = File::options();
        let usage = options.read(true).write(true).create(true).open(self.items.join("usage"))?;
        let patience = if self.is_stuck.load(Relaxed) { Duration::ZERO } else { PATIENCE };
        let started = Instant::now();
        let outcome = loop {
            match usage.try_lock() {
                Err(TryLockError::WouldBlock) if started.elapsed() < patience => {
                    thread::sleep(Duration::from_millis(1));
                }
                outcome => break outcome,
            }
        };
        self.is_stuck.store(outcome.is_err(), Relaxed);
        match outcome {
            Ok(()) => Ok(Turn { usage, _queue }),
            Err(TryLockError::WouldBlock) => {
                Err(io::Error::other("another process holds its lock"))
            }
            Err(TryLockError::Error(error)) => Err(error),
        }
    }

    /// Deletes the least recently used items until what is left is at most the `target` for what
    /// there was, and says how much is. A draft counts as an item, so a dead writer's goes in time.
    fn sweep(&self, target: impl FnOnce(u64) -> u64, spared: Option<&Path>) -> io::Result<u64> {
        let is_item =
            |name: &str| Digest::from_hex(name).is_some() || name.starts_with(DRAFT_PREFIX);
        let mut items = Vec::new();
        for entry in fs::read_dir(&self.items)? {
            let entry = entry?;
            if entry.file_name().to_str().is_some_and(is_item)
                && let Some(metadata) = unless_absent(entry.metadata())?
            {
                let size = metadata.len().next_multiple_of(BLOCK);
                items.push((metadata.modified()?, size, entry.path()));
            }
        }
        items.sort_unstable();
        let mut used = items.iter().map(|(_, size, _)| size).sum();
        let target = target(used);
        for (_, size, path) in items.iter().filter(|(.., path)| Some(&**path) != spared) {
            if used <= target {
                break;
            }
            unless_absent(fs::remove_file(path))?;
            used -= size;
        }
        Ok(used)
    }
}

impl Turn<'_> {
    fn counted(&mut self) -> Option<u64> {
        let mut text = [0; 20];
        self.usage.read_exact(&mut text).ok()?;
        str::from_utf8(&text).ok()?.parse().ok()
    }

    fn count(&mut self, used: u64) -> io::Result<()> {
        self.usage.rewind()?;
        self.usage.write_all(format!("{used:020}").as_bytes())
    }
}

pub(super) fn unless_absent<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}
