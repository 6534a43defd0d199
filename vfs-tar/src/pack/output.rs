//! The output. A file is written under another name, and renamed when it is whole.

use std::fs::{self, File};
use std::io::{self, Seek};
use std::mem;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tempfile::TempPath;

use super::destination::{Destination, dir_of, standard_output};
use super::footprint::{Footprint, PREFIX, RANDOM, SUFFIX};

/// The name of the temporary file, which the writing thread shares with the future that waits for
/// it. So that future can remove the file at once, even if the process exits right after.
#[derive(Clone, Debug, Default)]
pub(super) struct Partial(Arc<Mutex<State>>);

#[derive(Debug, Default)]
enum State {
    #[default]
    Unnamed,
    Named(TempPath),
    Over,
}

impl Partial {
    /// Removes the file, and keeps one from being made or renamed later.
    pub(super) fn abandon(&self) {
        *self.lock() = State::Over;
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn create_beside(&self, path: &Path) -> io::Result<(File, PathBuf)> {
        let mut state = self.lock();
        if matches!(*state, State::Over) {
            return Err(io::ErrorKind::Interrupted.into());
        }
        // Opened as any new file is: `tempfile` would make it private to its owner.
        let (file, name) = tempfile::Builder::new()
            .prefix(PREFIX)
            .suffix(SUFFIX)
            .rand_bytes(RANDOM)
            .make_in(dir_of(path), |path| File::create_new(path))?
            .into_parts();
        let temporary = name.to_path_buf();
        *state = State::Named(name);
        Ok((file, temporary))
    }

    /// False if no rename can put the file there.
    fn rename_to(&self, path: &Path) -> io::Result<bool> {
        use io::ErrorKind::{CrossesDevices, PermissionDenied, ResourceBusy};

        let mut state = self.lock();
        match mem::replace(&mut *state, State::Over) {
            State::Over => Err(io::ErrorKind::Interrupted.into()),
            State::Unnamed => Ok(false),
            State::Named(name) => match name.persist(path).map_err(io::Error::from) {
                // The old file is a mount point, or another user's in a sticky directory.
                Err(error)
                    if matches!(error.kind(), ResourceBusy | CrossesDevices | PermissionDenied) =>
                {
                    Ok(false)
                }
                renamed => renamed.map(|()| true),
            },
        }
    }
}

/// Dropping it removes the temporary file. All of it blocks.
#[derive(Debug)]
pub(super) struct Output {
    pub(super) file: File,
    /// An unlinked file, on the same filesystem where that can be.
    scratch: Option<File>,
    /// Where `file` goes when it is whole, unless it is a stream.
    path: Option<PathBuf>,
    partial: Partial,
}

impl Output {
    pub(super) fn create(to: Destination, partial: Partial) -> io::Result<(Self, Footprint)> {
        let file = match to {
            Destination::File(path) => return Self::for_file(path, partial),
            Destination::Stream(path) => File::create(path)?,
            Destination::StandardOutput => standard_output()?,
        };
        let footprint = Footprint::of_stream(&file);
        Ok((Self { file, scratch: None, path: None, partial }, footprint))
    }

    fn for_file(path: PathBuf, partial: Partial) -> io::Result<(Self, Footprint)> {
        let older = fs::metadata(&path).ok();
        let (file, temporary) = match partial.create_beside(&path) {
            // The file may be written though its directory may not.
            Err(error) if older.is_some() && is_forbidden(&error) => {
                let (file, footprint) = (tempfile::tempfile()?, Footprint::in_place(&path));
                return Ok((Self { file, scratch: None, path: Some(path), partial }, footprint));
            }
            created => created?,
        };
        // Made now, since making it may change the time of the directory.
        let scratch = tempfile::tempfile_in(dir_of(&path)).ok();
        let footprint = Footprint::beside(&path, &temporary, older.as_ref());
        let output = Self { file, scratch, path: Some(path), partial };
        older.map_or(Ok(()), |older| inherit(&output.file, &older))?;
        Ok((output, footprint))
    }

    pub(super) fn scratch(&self) -> io::Result<File> {
        self.scratch.as_ref().map_or_else(tempfile::tempfile, File::try_clone)
    }

    pub(super) fn commit(mut self) -> io::Result<()> {
        let Some(path) = &self.path else { return Ok(()) };
        // Without this, a crash could keep the rename and lose the data.
        self.file.sync_all()?;
        if !self.partial.rename_to(path)? {
            let mut old = File::create(path)?;
            self.file.rewind()?;
            io::copy(&mut self.file, &mut old)?;
            old.sync_all()?;
        }
        Ok(())
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        self.partial.abandon();
    }
}

fn is_forbidden(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ReadOnlyFilesystem)
}

fn inherit(file: &File, older: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, and the bundle is no worse for being ours.
        _ = fchown(file, Some(older.uid()), Some(older.gid()));
    }
    file.set_permissions(older.permissions())
}
