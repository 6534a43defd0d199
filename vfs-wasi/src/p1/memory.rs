//! Paths and buffers in the guest's memory. Nothing is allocated by a length that the guest gave
//! before that length is checked.

use std::borrow::Cow;

use wasmtime_wasi::p1::types::{CiovecArray, Errno, IovecArray};
use wiggle::{GuestMemory, GuestPtr, GuestType};

use super::outcome::Result;
use crate::limits::MAX_PATH;

/// Linux's `IOV_MAX`.
const MAX_VECTORS: u32 = 1024;

/// A path as bytes. Preview 1 calls it a string, but a guest must be able to open any name that it
/// has listed.
pub(super) fn path<'a>(memory: &'a GuestMemory<'_>, path: GuestPtr<str>) -> Result<Cow<'a, [u8]>> {
    if path.len() as usize > MAX_PATH {
        return Err(Errno::Nametoolong.into());
    }
    Ok(memory.as_cow(path.as_bytes())?)
}

/// Buffers of the guest, known to be in bounds, that are filled or drained in order as if they were
/// one.
#[derive(Debug)]
pub(super) struct Buffers {
    /// The last to be used comes first, and none is empty.
    parts: Vec<GuestPtr<[u8]>>,
    remaining: u32,
    used: u32,
}

impl Buffers {
    pub(super) fn single(memory: &GuestMemory<'_>, start: GuestPtr<u8>, len: u32) -> Result<Self> {
        Self::new(memory, [Ok(start.as_array(len))].into_iter(), usize::MAX)
    }

    pub(super) fn to_fill(
        memory: &GuestMemory<'_>,
        vectors: IovecArray,
        fuel: usize,
    ) -> Result<Self> {
        Self::vectored(memory, vectors, fuel, |vector| vector.buf.as_array(vector.buf_len))
    }

    pub(super) fn to_drain(
        memory: &GuestMemory<'_>,
        vectors: CiovecArray,
        fuel: usize,
    ) -> Result<Self> {
        Self::vectored(memory, vectors, fuel, |vector| vector.buf.as_array(vector.buf_len))
    }

    fn vectored<V: GuestType>(
        memory: &GuestMemory<'_>,
        vectors: GuestPtr<[V]>,
        fuel: usize,
        part: impl Fn(V) -> GuestPtr<[u8]>,
    ) -> Result<Self> {
        if vectors.len() > MAX_VECTORS {
            return Err(Errno::Inval.into());
        }
        Self::new(memory, vectors.iter().map(|vector| Ok(part(memory.read(vector?)?))), fuel)
    }

    /// The store's fuel for one host call caps the total, which makes a larger transfer a short
    /// one.
    fn new(
        memory: &GuestMemory<'_>,
        given: impl Iterator<Item = Result<GuestPtr<[u8]>>>,
        fuel: usize,
    ) -> Result<Self> {
        let (mut parts, mut total) = (Vec::new(), 0u32);
        for part in given {
            let part = part?;
            if part.len() > 0 {
                memory.as_slice(part)?;
                total = total.saturating_add(part.len());
                parts.push(part);
            }
        }
        if total > 0 && fuel == 0 {
            // A count of zero would read as the end of the file.
            return Err(Errno::Nomem.into());
        }
        parts.reverse();
        Ok(Self { parts, remaining: total.min(u32::try_from(fuel).unwrap_or(u32::MAX)), used: 0 })
    }

    pub(super) fn remaining(&self) -> usize {
        self.remaining as usize
    }

    pub(super) fn used(&self) -> u32 {
        self.used
    }

    /// Copies in as much of `bytes` as there is room for.
    pub(super) fn fill(&mut self, memory: &mut GuestMemory<'_>, mut bytes: &[u8]) -> Result<()> {
        while let Some(part) = self.advance(bytes.len()) {
            let (now, later) = bytes.split_at(part.len() as usize);
            memory.copy_from_slice(now, part)?;
            bytes = later;
        }
        Ok(())
    }

    /// The next bytes, at most `max` of them. They are copied only if they lie in several buffers.
    pub(super) fn drain<'m>(
        &mut self,
        memory: &'m GuestMemory<'_>,
        max: usize,
    ) -> Result<Cow<'m, [u8]>> {
        let Some(first) = self.advance(max) else { return Ok(Cow::default()) };
        let mut bytes = memory.as_cow(first)?;
        while let Some(part) = self.advance(max - bytes.len()) {
            bytes.to_mut().extend_from_slice(&memory.as_cow(part)?);
        }
        Ok(bytes)
    }

    /// The next stretch of from 1 to `max` bytes.
    fn advance(&mut self, max: usize) -> Option<GuestPtr<[u8]>> {
        let max = u32::try_from(max).unwrap_or(u32::MAX).min(self.remaining);
        let part = self.parts.pop_if(|_| max > 0)?;
        let len = part.len().min(max);
        if len < part.len() {
            self.parts.push(GuestPtr::new((part.offset_base() + len, part.len() - len)));
        }
        self.remaining -= len;
        self.used += len;
        Some(part.as_ptr().as_array(len))
    }
}
