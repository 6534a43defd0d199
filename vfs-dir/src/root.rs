//! Confined operations that may block.
//!
//! Each opens the directory that holds the last name, without following a link, and then acts on
//! that one name. No later rename can redirect either step.

use std::io;
use std::path::Path;

use cap_fs_ext::{DirExt, FollowSymlinks, OpenOptionsFollowExt};
use cap_std::fs::{Dir, Metadata as Stat, OpenOptions};
use vfs_core::host::may_block;
use vfs_core::{DirEntry, Error, ErrorKind, File, Metadata, RelPath, Result};

use crate::again::{if_interrupted, while_leased};
use crate::file::OpenFile;
use crate::shortcuts::Shortcuts;
use crate::{metadata, names};

/// The handle on the directory, which is all the authority there is.
#[derive(Debug)]
pub(crate) struct Root {
    pub(crate) dir: Dir,
    pub(crate) shortcuts: Shortcuts,
}

impl Root {
    pub(crate) fn open(path: &Path) -> Result<Self> {
        let dir = if_interrupted(|| Dir::open_ambient_dir(path, cap_std::ambient_authority()))?;
        Ok(Self { shortcuts: Shortcuts::detect(&dir), dir })
    }

    pub(crate) fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        if path.is_root() {
            return Ok(metadata::describe(&if_interrupted(|| self.dir.dir_metadata())?, None));
        }
        self.in_parent(path, metadata::of_entry)
    }

    #[cfg(feature = "writable")]
    pub(crate) fn inspect(&self, path: &RelPath) -> Result<(Metadata, vfs_core::Status)> {
        let (metadata, stat) = match path.is_root() {
            true => self.dir.dir_metadata().map(|stat| (metadata::describe(&stat, None), stat))?,
            false => self.in_parent(path, metadata::with_stat)?,
        };
        Ok((metadata, metadata::status(&stat)))
    }

    /// The directory at `path`, as a root of its own.
    pub(crate) fn enter(&self, path: &RelPath) -> Result<Self> {
        let dir = self.open_dir(path)?;
        Ok(Self { shortcuts: self.shortcuts.below(&dir), dir })
    }

    pub(crate) fn list(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let (dir, listed) = match self.shortcuts.list(&self.dir, path) {
            Some(listing) => listing,
            None => self.read_names(path)?,
        };
        let mut entries = Vec::with_capacity(listed.len());
        for (name, known) in listed {
            // Only a stat gives the id that `lstat` gives: at a mount point, the listing's own
            // differs.
            match known.map_or_else(|| metadata::of_entry(&dir, names::to_host(&name)?), Ok) {
                Ok(metadata) => entries.push(DirEntry::new(name, metadata)),
                // It was removed after the listing began.
                Err(error) if error.kind() == io::ErrorKind::NotFound => {}
                // One broken entry, such as a dead FUSE mount, must not hide its neighbours. A
                // walk asks about it again, and so learns the cause.
                Err(_) => entries.push(DirEntry::new(name, Metadata::other())),
            }
        }
        Ok(entries)
    }

    fn read_names(&self, path: &RelPath) -> Result<(Dir, Vec<metadata::Listed>)> {
        let dir = self.open_dir(path)?;
        let read = || -> io::Result<Vec<_>> {
            let entries = dir.entries()?;
            entries.map(|entry| Ok((entry?.file_name().into_encoded_bytes(), None))).collect()
        };
        let listed = if_interrupted(read)?;
        Ok((dir, listed))
    }

    pub(crate) fn open_to_read(&self, path: &RelPath) -> Result<File> {
        let (file, size) = self.open_file(path, OpenOptions::new().read(true))?;
        file.blocking_into_file(size)
    }

    /// Opens a regular file, and gives its size.
    pub(crate) fn open_file(
        &self,
        path: &RelPath,
        options: &mut OpenOptions,
    ) -> Result<(OpenFile, u64)> {
        make_harmless(options);
        let file = self
            .in_parent(path, |dir, name| while_leased(|| dir.open_with(name, options)))
            .map_err(|error| self.explain_refusal(path, error))?
            .into_std();
        let metadata = metadata::describe(&if_interrupted(|| Stat::from_file(&file))?, None);
        metadata.require_file()?;
        let local = !may_block() && self.shortcuts.is_local(&file);
        // FUSE passes the flag on to its server, which may then refuse a read that has to wait.
        #[cfg(unix)]
        if !local {
            rustix::io::ioctl_fionbio(&file, false).map_err(io::Error::from)?;
        }
        Ok((OpenFile::new(file, local || may_block()), metadata.size()))
    }

    /// Systems differ in how they refuse to open a link, a directory or a socket.
    fn explain_refusal(&self, path: &RelPath, error: Error) -> Error {
        if error.kind().is_absent() || error.kind() == ErrorKind::AlreadyExists {
            return error;
        }
        self.lstat(path).ok().and_then(|found| found.require_file().err()).unwrap_or(error)
    }

    /// Calls `act` with the directory that holds `path`, and the last name. The root is `.` in
    /// itself.
    pub(crate) fn in_parent<T>(
        &self,
        path: &RelPath,
        act: impl FnOnce(&Dir, &Path) -> io::Result<T>,
    ) -> Result<T> {
        let outcome = match path.split_last() {
            None => act(&self.dir, Path::new(".")),
            Some((parent, name)) if parent.is_root() => act(&self.dir, names::to_host(name)?),
            Some((parent, name)) => act(&self.open_dir(parent)?, names::to_host(name)?),
        };
        Ok(outcome?)
    }

    /// A link anywhere in the path is not a directory. Where the system allows it, the handle needs
    /// no permission to read.
    pub(crate) fn open_dir(&self, path: &RelPath) -> Result<Dir> {
        Ok(self.shortcuts.open_dir(&self.dir, path).unwrap_or_else(|| self.walk(path))?)
    }

    /// cap-std follows links in the middle of a path, so it gets one name at a time.
    fn walk(&self, path: &RelPath) -> io::Result<Dir> {
        match path.split_first() {
            None => self.dir.try_clone(),
            Some((first, rest)) => {
                rest.parts().try_fold(enter(&self.dir, first)?, |dir, name| enter(&dir, name))
            }
        }
    }
}

/// Each system has its own error for a link here, and the resolver must know it for an absence.
fn enter(dir: &Dir, name: &[u8]) -> io::Result<Dir> {
    let name = names::to_host(name)?;
    if_interrupted(|| dir.open_dir_nofollow(name)).map_err(|error| {
        match dir.symlink_metadata(name) {
            Ok(found) if !found.is_dir() => io::ErrorKind::NotADirectory.into(),
            _ => error,
        }
    })
}

/// What a name stands for is only certain once it is open. So the open must not follow a link, wait
/// for a FIFO's other end, or make a terminal the process's own.
fn make_harmless(options: &mut OpenOptions) {
    options.follow(FollowSymlinks::No);
    #[cfg(unix)]
    {
        use cap_std::fs::OpenOptionsExt;
        use rustix::fs::OFlags;

        options.custom_flags((OFlags::NONBLOCK | OFlags::NOCTTY).bits().cast_signed());
    }
}
