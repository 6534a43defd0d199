//! Bytes in memory, which all move to an unlinked file once they outgrow their room.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use vfs_core::{Error, ErrorKind, Result};

use super::Source;
use crate::fault::unspillable;

const SPILL_BUFFER: usize = 1 << 20;
/// What the allocator must have left after the buffer has grown, for all that cannot do without.
const HEADROOM: usize = 16 << 20;

#[derive(Debug)]
pub struct Spool {
    buffer: Vec<u8>,
    room: usize,
    file: Option<fs::File>,
    dir: PathBuf,
}

impl Spool {
    pub fn new(room: u64, dir: PathBuf) -> Self {
        Self { buffer: Vec::new(), room: room.try_into().unwrap_or(usize::MAX), file: None, dir }
    }

    pub fn finish(mut self) -> Result<Source> {
        self.flush()?;
        match self.file {
            Some(file) => Source::host(file),
            None => Ok(Source::Memory(self.buffer.into_boxed_slice().into())),
        }
    }

    /// False if `more` bytes would be over the room, or more than the process can get.
    fn make_room(&mut self, more: usize) -> bool {
        let (len, needed) = (self.buffer.len(), self.buffer.len() + more);
        if needed <= self.buffer.capacity().min(self.room) {
            return true;
        }
        let capacity = needed.saturating_mul(2).min(self.room);
        let headroom = if capacity > SPILL_BUFFER { HEADROOM } else { 0 };
        let fits =
            needed <= capacity && self.buffer.try_reserve_exact(capacity - len + headroom).is_ok();
        self.buffer.shrink_to(capacity);
        fits
    }

    fn spill(&mut self) -> Result<()> {
        let failed = |error| unspillable(error, &self.dir);
        let file = match &mut self.file {
            Some(file) => file,
            None => self.file.insert(tempfile::tempfile_in(&self.dir).map_err(failed)?),
        };
        file.write_all(&self.buffer).map_err(failed)?;
        self.buffer.clear();
        self.buffer.shrink_to(SPILL_BUFFER);
        self.room = SPILL_BUFFER;
        Ok(())
    }
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if !self.make_room(bytes.len()) {
            self.spill()?;
        }
        self.buffer.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        if self.file.is_some() {
            self.spill()?;
        }
        Ok(())
    }
}

/// Makes room in an eager bundle, with an error where `Vec` would abort the process.
pub fn reserve(tar: &mut Vec<u8>, more: usize) -> Result<()> {
    tar.try_reserve(more).map_err(|cause| {
        Error::new(ErrorKind::LimitExceeded, "the bundle does not fit in memory").with_source(cause)
    })
}
