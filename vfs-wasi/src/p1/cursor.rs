//! Reading, writing and seeking through a file's offset.

use wasmtime_wasi::p1::types::{Errno, Fdflags, Whence};
use wiggle::GuestMemory;

use super::memory::Buffers;
use super::outcome::Result;
use crate::descriptor::{File, Position};
use crate::limits::{MAX_OFFSET, MAX_TRANSFER};

/// An offset and the flags that go with it. `pread` and `pwrite` work on a copy.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    pub(super) offset: u64,
    pub(super) flags: Fdflags,
}

impl Default for Cursor {
    fn default() -> Self {
        Self { offset: 0, flags: Fdflags::empty() }
    }
}

impl Cursor {
    /// Fills the buffers unless the file ends first, as programs expect of a regular file.
    pub(super) async fn read(
        &mut self,
        file: &File,
        memory: &mut GuestMemory<'_>,
        mut buffers: Buffers,
    ) -> Result<u32> {
        loop {
            let wanted = buffers.remaining().min(MAX_TRANSFER);
            let bytes = match file.read_at(self.offset, wanted).await {
                Ok(bytes) => bytes,
                // The bytes so far are the guest's. Its next call meets the error.
                Err(_) if buffers.used() > 0 => break,
                Err(error) => return Err(error.into()),
            };
            buffers.fill(memory, &bytes)?;
            self.offset += bytes.len() as u64;
            if bytes.len() < wanted || buffers.remaining() == 0 {
                break;
            }
        }
        Ok(buffers.used())
    }

    /// With `APPEND` every write goes to the end, whatever the offset, as on Linux.
    pub(super) async fn write(
        &mut self,
        file: &File,
        memory: &GuestMemory<'_>,
        mut buffers: Buffers,
    ) -> Result<u32> {
        let append = self.flags.contains(Fdflags::APPEND);
        let mut written = 0;
        while buffers.remaining() > 0 && written == buffers.used() {
            let position = if append { Position::End } else { Position::At(self.offset) };
            match file.write(position, &buffers.drain(memory, MAX_TRANSFER)?).await {
                Ok(filled) => {
                    self.offset = filled.end;
                    written += (filled.end - filled.start) as u32;
                }
                Err(_) if written > 0 => break,
                Err(error) => return Err(error.into()),
            }
        }
        Ok(written)
    }

    pub(super) async fn seek(&mut self, file: &File, delta: i64, whence: Whence) -> Result<u64> {
        let base = match whence {
            Whence::Set => 0,
            Whence::Cur => self.offset,
            Whence::End => file.size().await?,
        };
        let offset = base.checked_add_signed(delta).filter(|&offset| offset <= MAX_OFFSET);
        self.offset = offset.ok_or(Errno::Inval)?;
        Ok(self.offset)
    }
}
