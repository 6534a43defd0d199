//! Large members, each of which is expanded and checked once, on its first read, and then kept.

use std::collections::HashMap;
use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use bytes::Bytes;
use tokio::sync::OnceCell;
use vfs_bundle::fault::{of_the_host, unspillable};
use vfs_bundle::input::Input;
use vfs_bundle::limits::Limits;
use vfs_bundle::settings::Settings;
use vfs_bundle::storage::{BLOCK_SIZE, Blocks, Encoded, Source};
use vfs_bundle::watch::{Job, Watch};
use vfs_core::host::HostFile;
use vfs_core::{ErrorKind, Result};

use crate::member::{Local, Member};

/// A stored member up to this size is read once for its CRC. Beyond it, that would make a small
/// read of a large file slow.
const MAX_CHECKED: u64 = 16 << 20;

pub(crate) enum Kept {
    Memory(Bytes),
    /// In the temporary file.
    Blocks(Blocks),
    /// Stored, and read in place.
    Checked(Local),
    Unchecked(Local),
}

#[derive(Default)]
pub(crate) struct Slot {
    /// Damage is remembered, so that asking again costs nothing.
    kept: OnceCell<Result<Kept>>,
    /// Its offset in the temporary file, or `None` for memory. An attempt that is given up leaves
    /// its room to the next.
    room: OnceLock<Option<u64>>,
}

#[derive(Clone)]
pub(crate) struct Shelf(Arc<Inner>);

struct Inner {
    slots: Mutex<HashMap<usize, Arc<Slot>>>,
    space: Mutex<Space>,
    /// One for the whole zip, however many members it takes.
    file: Mutex<Option<HostFile>>,
    temp_dir: PathBuf,
    limits: Limits,
}

struct Space {
    memory_left: u64,
    file_end: u64,
}

impl Shelf {
    pub(crate) fn new(settings: &Settings) -> Self {
        Self(Arc::new(Inner {
            slots: Mutex::default(),
            space: Mutex::new(Space { memory_left: settings.max_memory / 2, file_end: 0 }),
            file: Mutex::default(),
            temp_dir: settings.temp_dir(),
            limits: settings.limits,
        }))
    }

    pub(crate) fn slot(&self, index: usize) -> Arc<Slot> {
        Arc::clone(lock(&self.0.slots).entry(index).or_default())
    }

    pub(crate) async fn get<'a>(
        &self,
        slot: &'a Slot,
        member: &Member,
        source: &Source,
    ) -> Result<&'a Kept> {
        let keep = async || match Box::pin(self.keep(slot, *member, source.clone())).await {
            Err(error) if error.kind() != ErrorKind::Corrupt => Err(error),
            outcome => Ok(outcome),
        };
        slot.kept.get_or_try_init(keep).await?.as_ref().map_err(Clone::clone)
    }

    async fn keep(&self, slot: &Slot, member: Member, source: Source) -> Result<Kept> {
        let (job, room) = match member.is_stored() {
            true => (Job::reading(&source), None),
            false => (Job::decoding(&source), *slot.room.get_or_init(|| self.allot(member.size))),
        };
        let shelf = Arc::clone(&self.0);
        let keep = move |watch: &Watch| {
            let mut input = Input::new(&source, member.offset..member.room_end, watch);
            match room {
                _ if member.is_stored() => shelf.check_in_place(&member, &mut input),
                None => member.read_all(&mut input, &shelf.limits).map(Kept::Memory),
                Some(offset) => shelf.spill(&member, &mut input, offset, watch).map(Kept::Blocks),
            }
        };
        job.run(keep).await
    }

    fn allot(&self, size: u64) -> Option<u64> {
        let mut space = lock(&self.0.space);
        if let Some(left) = space.memory_left.checked_sub(size) {
            space.memory_left = left;
            return None;
        }
        // Blocks that compress leave a hole, and none grows by more than its size field.
        let start = space.file_end;
        space.file_end = start.saturating_add(size).saturating_add(size / 4096 + 4);
        Some(start)
    }
}

impl Inner {
    fn check_in_place(&self, member: &Member, input: &mut Input) -> Result<Kept> {
        let local = member.enter(input)?;
        if member.size > MAX_CHECKED {
            return Ok(Kept::Unchecked(local));
        }
        member.expand(&local, input, &self.limits, |_| Ok(())).map(|()| Kept::Checked(local))
    }

    fn spill(
        &self,
        member: &Member,
        input: &mut Input,
        start: u64,
        watch: &Watch,
    ) -> Result<Blocks> {
        let failed = |error| of_the_host(unspillable(error, &self.temp_dir));
        let file = match &mut *lock(&self.file) {
            Some(file) => file.clone(),
            none => {
                none.insert(tempfile::tempfile_in(&self.temp_dir).map_err(failed)?.into()).clone()
            }
        };
        let mut out =
            BufWriter::with_capacity(8 * BLOCK_SIZE, WriterAt { file: &file, offset: start });
        let (local, mut table) = (member.enter(input)?, Vec::new());
        member.expand(&local, input, &self.limits, |piece| {
            watch.check()?;
            Encoded::all(piece)
                .try_for_each(|block| block.append(&mut table, &mut out))
                .map_err(failed)
        })?;
        let size = out.into_inner().map_err(|error| failed(error.into_error()))?.offset;
        table.iter_mut().for_each(|block| block.offset += start);
        Ok(Blocks {
            source: Source::File { file, size },
            table,
            block_size: BLOCK_SIZE,
            size: member.size,
        })
    }
}

/// Several members may be written at once, so none can use the file's cursor.
struct WriterAt<'a> {
    file: &'a HostFile,
    offset: u64,
}

impl Write for WriterAt<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let len = std::os::unix::fs::FileExt::write_at(self.file.as_std(), bytes, self.offset)?;
        #[cfg(windows)]
        let len =
            std::os::windows::fs::FileExt::seek_write(self.file.as_std(), bytes, self.offset)?;
        self.offset += len as u64;
        Ok(len)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
