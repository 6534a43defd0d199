//! The calls that take several steps: whole files, and whole trees.

use super::{OpenOptions, WritableFs};
use crate::pace::Pace;
use crate::resolve::Resolver;
use crate::{DirEntry, Error, ErrorKind, GuestPath, RelPath, Result};

/// How much of a file is copied at a time.
const PIECE: usize = 1 << 20;

pub(super) const REPLACE: OpenOptions =
    OpenOptions::new().with_write(true).with_create(true).with_truncate(true);

impl<F: WritableFs + ?Sized> Resolver<'_, F> {
    pub(super) async fn write(&self, path: &[u8], contents: &[u8]) -> Result<()> {
        self.open_with(path, REPLACE.with_read(false)).await?.write_all_at(0, contents).await
    }

    pub(super) async fn copy(&self, from: &[u8], to: &[u8]) -> Result<u64> {
        let (source, original) = (self.open(from).await?, self.stat(from, true).await?);
        if self.stat(to, true).await.is_ok_and(|found| found.id() == original.id()) {
            return Err(Error::new(ErrorKind::InvalidInput, "a file cannot be copied onto itself"));
        }
        let copy = self.open_with(to, REPLACE.with_read(false)).await?;
        // Backends that keep no modes call every file read-only, so the owner's bits stay. The
        // mode is set first, so that nobody new can open a secret once it is there.
        let mode = copy.metadata().await?.mode();
        let wanted = executable_like(mode, original.mode()) & (original.mode() | 0o700);
        if wanted != mode {
            self.set_mode(to, wanted).await?;
        }
        let (mut copied, mut pace) = (0, Pace::default());
        loop {
            let piece = source.read_at(copied, PIECE.min(self.scope.max_read.max(1))).await?;
            if piece.is_empty() {
                break;
            }
            copy.write_all_at(copied, &piece).await?;
            copied += piece.len() as u64;
            if piece.len() == PIECE {
                pace.step(PIECE).await;
            }
        }
        Ok(copied)
    }

    pub(super) async fn create_dir_all(&self, path: &[u8]) -> Result<()> {
        // Up to the first directory that is there or can be made, and then down again.
        let (mut missing, mut next, mut pace) = (Vec::new(), path, Pace::default());
        while let Err(error) = self.ensure_dir(next).await {
            pace.step(next.len()).await;
            let name_end = next.iter().rposition(|&byte| byte != b'/').unwrap_or(0);
            match next[..name_end].iter().rposition(|&byte| byte == b'/') {
                Some(slash) if error.kind() == ErrorKind::NotFound => {
                    missing.push(next);
                    next = &next[..=slash];
                }
                _ => return Err(error),
            }
        }
        for dir in missing.into_iter().rev() {
            pace.step(dir.len()).await;
            self.ensure_dir(dir).await?;
        }
        Ok(())
    }

    async fn ensure_dir(&self, path: &[u8]) -> Result<()> {
        match self.create_dir(path).await {
            Err(error)
                if error.kind() == ErrorKind::AlreadyExists
                    && self.stat(path, true).await.is_ok_and(|found| found.is_dir()) =>
            {
                Ok(())
            }
            outcome => outcome,
        }
    }

    /// Works on real paths, so a link that takes a directory's place meanwhile leads nowhere.
    pub(super) async fn remove_dir_all(&self, path: &[u8]) -> Result<()> {
        let entry = self.entry(path).await?;
        match entry.location.metadata() {
            Some(found) if found.is_symlink() => return self.remove_file(path).await,
            Some(found) if found.is_dir() && !entry.is_dots() => {}
            _ => return self.remove_dir(path).await,
        }
        // Whatever else forbids removing the directory must show before its contents are gone.
        let mut here = entry.location.path().clone();
        match self.fs.unlink_dir(&here).await {
            Err(error) if error.kind() == ErrorKind::DirectoryNotEmpty => {}
            outcome => return outcome,
        }
        let (mut open, mut pace) = (vec![self.list(&here).await?], Pace::default());
        while let Some(entries) = open.last_mut() {
            pace.step(here.as_bytes().len()).await;
            let outcome = match entries.pop() {
                Some(entry) if entry.metadata().is_dir() => {
                    enter(&mut here, &entry);
                    open.push(self.list(&here).await?);
                    continue;
                }
                Some(entry) => {
                    enter(&mut here, &entry);
                    self.fs.unlink(&here).await
                }
                None => {
                    open.pop();
                    self.fs.unlink_dir(&here).await
                }
            };
            outcome.or_else(|error| match error.kind() {
                ErrorKind::NotFound => Ok(()),
                _ => Err(error),
            })?;
            here.pop();
        }
        Ok(())
    }
}

/// The resolver has checked each name of a listing.
fn enter(dir: &mut GuestPath, entry: &DirEntry) {
    dir.push(RelPath::trusted(entry.name()));
}

/// `mode`, with execution allowed to all who may read if `model` allows any, and else to none.
fn executable_like(mode: u32, model: u32) -> u32 {
    if model & 0o111 == 0 { mode & !0o111 } else { mode | (mode & 0o444) >> 2 }
}
