//! Holding what is added to a directory to a quota.
//!
//! Each change is judged before it is made, and entered in the ledger by what a stat shows
//! afterwards. All of it blocks.

use std::io;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cap_std::fs::Metadata as Stat;
use vfs_core::{Error, ErrorKind, Limit, RelPath, Result};

use super::ledger::{self, BLOCK, Ledger, NAME, in_blocks};
use crate::file::OpenFile;
use crate::root::Root;

#[derive(Debug)]
pub(crate) struct Quota {
    max: u64,
    /// Changes take turns, or two could each be granted the last of the room.
    turn: Mutex<()>,
    /// Never held across a system call, since closing a file takes it on any thread.
    ledger: Mutex<Ledger>,
}

/// What a change takes, if its name is still free.
#[derive(Clone, Copy, Debug)]
pub(super) enum Need {
    Nothing,
    /// A place in a directory, for a name that is paid for.
    Place,
    NewName,
    /// A name, and so many bytes.
    NewNode(u64),
}

/// Makes a change to the name at `path`, under the quota if there is one.
pub(super) fn change(
    quota: Option<Arc<Quota>>,
    root: &Root,
    path: &RelPath,
    need: Need,
    act: impl FnOnce() -> Result<()>,
) -> Result<()> {
    match quota {
        Some(quota) => quota.turn().change(root, path, need, act),
        None => act(),
    }
}

impl Quota {
    pub(crate) fn new(max: u64) -> Arc<Self> {
        Arc::new(Self { max, turn: Mutex::default(), ledger: Mutex::default() })
    }

    pub(super) fn turn(self: &Arc<Self>) -> Turn<'_> {
        Turn { quota: self, _turn: self.turn.lock().unwrap_or_else(PoisonError::into_inner) }
    }

    fn ledger(&self) -> MutexGuard<'_, Ledger> {
        self.ledger.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn require_room(&self, bytes: u64) -> Result<()> {
        if self.ledger().used().saturating_add(bytes) <= self.max {
            Ok(())
        } else {
            Err(self.full())
        }
    }

    fn full(&self) -> Error {
        let limit = Limit::bytes("quota", self.max);
        Error::new(ErrorKind::StorageFull, format!("no room is left in the quota of {limit}"))
            .with_limit(limit)
    }
}

/// The right to make the next change.
pub(super) struct Turn<'q> {
    quota: &'q Arc<Quota>,
    _turn: MutexGuard<'q, ()>,
}

impl Turn<'_> {
    pub(super) fn change<T>(
        &self,
        root: &Root,
        path: &RelPath,
        need: Need,
        act: impl FnOnce() -> Result<T>,
    ) -> Result<T> {
        let look = || {
            root.in_parent(path, |dir, name| match dir.symlink_metadata(name) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
                found => Ok((dir.dir_metadata()?, found.ok())),
            })
        };
        let (dir_before, before) = look()?;
        match need {
            _ if before.is_some() => {}
            Need::Nothing => {}
            Need::Place => self.quota.require_room(0)?,
            Need::NewName => self.quota.require_room(NAME)?,
            Need::NewNode(bytes) => self.quota.require_room(NAME + in_blocks(bytes))?,
        }
        let outcome = act()?;
        // If another process has taken the directory away by now, the change went with it.
        let Ok((dir_after, after)) = look() else { return Ok(outcome) };
        let mut ledger = self.quota.ledger();
        // Many filesystems never shrink a directory again, so its size counts apart from its names.
        if ledger::id(&dir_before) == ledger::id(&dir_after) {
            ledger.resized(&dir_before, &dir_after);
        }
        match (before, after, need) {
            (Some(old), Some(new), _) if ledger::id(&old) == ledger::id(&new) => {
                ledger.resized(&old, &new);
            }
            (Some(old), ..) => ledger.unlinked(&old),
            (None, Some(new), Need::NewNode(_)) => ledger.created(&new),
            (None, Some(new), Need::NewName) => ledger.linked(&new),
            (None, ..) => {}
        }
        Ok(outcome)
    }

    pub(super) fn claim(&self, stat: &Stat) -> Claim {
        self.quota.ledger().opened(stat);
        Claim { quota: Arc::clone(self.quota), id: ledger::id(stat) }
    }
}

/// Keeps an open file or directory in the ledger.
#[derive(Debug)]
pub(crate) struct Claim {
    quota: Arc<Quota>,
    id: u64,
}

impl Claim {
    /// Calls `write` with as much of `len` as there is room for at `offset`, or else at the end.
    pub(super) fn write<T>(
        &self,
        file: &OpenFile,
        offset: Option<u64>,
        len: usize,
        write: impl FnOnce(usize) -> io::Result<T>,
    ) -> Result<T> {
        self.resize(file, |size| {
            let (room, has_holes) = {
                let ledger = self.quota.ledger();
                (self.quota.max.saturating_sub(ledger.used()), ledger.has_unpaid_holes(self.id))
            };
            let room = room - room % BLOCK;
            let fits = in_blocks(size).saturating_add(room).saturating_sub(offset.unwrap_or(size));
            match fits.min(if has_holes { room } else { fits }).min(len as u64) {
                0 => Err(self.quota.full()),
                len => Ok(write(len as usize)?),
            }
        })
    }

    pub(super) fn set_len(&self, file: &OpenFile, len: u64) -> Result<()> {
        self.resize(file, |size| {
            if let growth @ 1.. = in_blocks(len).saturating_sub(in_blocks(size)) {
                self.quota.require_room(growth)?;
            }
            Ok(file.as_std().set_len(len)?)
        })
    }

    fn resize<T>(&self, file: &OpenFile, act: impl FnOnce(u64) -> Result<T>) -> Result<T> {
        let _turn = self.quota.turn();
        let before = Stat::from_file(file.as_std())?;
        let outcome = act(before.len())?;
        let after = Stat::from_file(file.as_std())?;
        self.quota.ledger().resized(&before, &after);
        Ok(outcome)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.quota.ledger().closed(self.id);
    }
}
