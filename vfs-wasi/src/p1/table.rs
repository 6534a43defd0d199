//! The guest's descriptor numbers.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use vfs_mount::GuestPath;
use wasmtime_wasi::p1::types::{Errno, Fd};
use wiggle::{GuestMemory, GuestPtr};

use super::cursor::Cursor;
use super::{memory, working_dir};
use crate::descriptor::{Descriptor, Dir, Listing};
use crate::error::Result;
use crate::preopen::Preopen;

/// What a number stands for.
#[derive(Debug)]
pub(super) enum Entry {
    /// A standard stream, by the number that wasmtime-wasi knows it under. Only this table ever
    /// renumbers.
    Stdio(Fd),
    Open(Open),
}

/// A file or directory, with the state that preview 1 keeps on the host's side.
#[derive(Debug)]
pub(super) struct Open {
    pub(super) descriptor: Arc<Descriptor>,
    pub(super) cursor: Cursor,
    pub(super) listing: Option<Listing>,
    pub(super) preopen_name: Option<String>,
}

impl Open {
    pub(super) fn new(descriptor: Arc<Descriptor>, cursor: Cursor) -> Self {
        Self { descriptor, cursor, listing: None, preopen_name: None }
    }
}

#[derive(Debug)]
pub(super) struct Table {
    slots: Vec<Option<Entry>>,
    free: BinaryHeap<Reverse<u32>>,
    working_dir: GuestPath,
}

impl Table {
    pub(super) fn new(preopens: Vec<Preopen>, working_dir: GuestPath) -> Self {
        let stdio = (0..3u32).map(|fd| Entry::Stdio(fd.into()));
        let preopens = preopens.into_iter().map(|Preopen { name, descriptor }| {
            Entry::Open(Open {
                preopen_name: Some(name),
                ..Open::new(descriptor, Cursor::default())
            })
        });
        Self {
            slots: stdio.chain(preopens).map(Some).collect(),
            free: BinaryHeap::new(),
            working_dir,
        }
    }

    /// Takes the lowest free number, as POSIX does.
    pub(super) fn insert(&mut self, open: Open) -> Result<Fd> {
        let entry = Some(Entry::Open(open));
        if let Some(Reverse(fd)) = self.free.pop() {
            self.slots[fd as usize] = entry;
            return Ok(fd.into());
        }
        let fd = u32::try_from(self.slots.len()).map_err(|_| Errno::Mfile)?;
        self.slots.push(entry);
        Ok(fd.into())
    }

    pub(super) fn remove(&mut self, fd: Fd) -> Result<Entry> {
        let entry = self.slots.get_mut(index(fd)).and_then(Option::take).ok_or(Errno::Badf)?;
        self.free.push(Reverse(fd.into()));
        Ok(entry)
    }

    /// Moves `from` onto `to`, both being open, and gives the entry that it displaced.
    pub(super) fn renumber(&mut self, from: Fd, to: Fd) -> Result<Option<Entry>> {
        self.get(to)?;
        if from == to {
            return Ok(None);
        }
        let moved = self.remove(from)?;
        Ok(self.slots[index(to)].replace(moved))
    }

    pub(super) fn get(&self, fd: Fd) -> Result<&Entry> {
        Ok(self.slots.get(index(fd)).and_then(Option::as_ref).ok_or(Errno::Badf)?)
    }

    pub(super) fn get_mut(&mut self, fd: Fd) -> Result<&mut Entry> {
        Ok(self.slots.get_mut(index(fd)).and_then(Option::as_mut).ok_or(Errno::Badf)?)
    }

    /// A file or directory, for a call that has no meaning on a standard stream.
    pub(super) fn open(&mut self, fd: Fd) -> Result<&mut Open> {
        match self.get_mut(fd)? {
            Entry::Open(open) => Ok(open),
            Entry::Stdio(_) => Err(Errno::Badf.into()),
        }
    }

    /// A file or directory, for a call that takes or gives an offset.
    pub(super) fn seekable(&mut self, fd: Fd) -> Result<&mut Open> {
        match self.get_mut(fd)? {
            Entry::Open(open) => Ok(open),
            Entry::Stdio(_) => Err(Errno::Spipe.into()),
        }
    }

    /// The directory that a path resolves beneath, and that path.
    #[inline]
    pub(super) async fn locate<'m>(
        &self,
        memory: &'m GuestMemory<'_>,
        fd: Fd,
        path: GuestPtr<str>,
    ) -> super::outcome::Result<(&Dir, Cow<'m, [u8]>)> {
        let Entry::Open(open) = self.get(fd)? else { return Err(Errno::Notdir.into()) };
        let (dir, path) = (open.descriptor.dir()?, memory::path(memory, path)?);
        if self.working_dir.is_root() || open.preopen_name.as_deref() != Some("/") {
            return Ok((dir, path));
        }
        Ok((dir, Box::pin(working_dir::locate(dir, &self.working_dir, path)).await))
    }

    /// libc looks for preopens from number 3 upward, and stops at the first `EBADF`.
    pub(super) fn preopen_name(&mut self, fd: Fd) -> Result<&str> {
        Ok(self.open(fd)?.preopen_name.as_deref().ok_or(Errno::Badf)?)
    }
}

fn index(fd: Fd) -> usize {
    u32::from(fd) as usize
}
