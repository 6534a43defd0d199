//! The output file: written under another name, and renamed when it is whole.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use tempfile::NamedTempFile;
use vfs_core::{Error, ErrorKind, Metadata};

const PREFIX: &str = "vfs-pack-";
const SUFFIX: &str = ".partial";
const RANDOM: usize = 12;

/// Dropping it removes the temporary file. All of it blocks.
#[derive(Debug)]
pub(super) struct Output {
    temporary: NamedTempFile,
    scratch: File,
    path: PathBuf,
}

impl Output {
    pub(super) fn create(path: &Path) -> io::Result<(Self, Footprint)> {
        let older = fs::symlink_metadata(path).ok();
        if older.as_ref().is_some_and(fs::Metadata::is_dir) {
            return Err(Error::from(ErrorKind::IsADirectory).into());
        }
        // Opened as any new file is: `tempfile` would make it private to its owner.
        let temporary = tempfile::Builder::new()
            .prefix(PREFIX)
            .suffix(SUFFIX)
            .rand_bytes(RANDOM)
            .make_in(dir_of(path), |path| File::create_new(path))?;
        if let Some(older) = older.as_ref().filter(|older| older.is_file()) {
            temporary.as_file().set_permissions(older.permissions())?;
        }
        // Made now, since making it may change the time of the directory.
        let scratch = tempfile::tempfile_in(dir_of(path))?;
        let name = |path: &Path| path.file_name().map_or(&[][..], OsStr::as_encoded_bytes).to_vec();
        let footprint = Footprint {
            temporary: name(temporary.path()),
            name: name(path),
            dir_modified: stamp(dir_of(path)),
            older: older.map(|older| (older.len(), older.modified().ok())),
        };
        Ok((Self { temporary, scratch, path: path.to_owned() }, footprint))
    }

    pub(super) fn file(&self) -> &File {
        self.temporary.as_file()
    }

    /// The one unlinked file on the same filesystem.
    pub(super) fn scratch(&self) -> io::Result<File> {
        self.scratch.try_clone()
    }

    pub(super) fn commit(self) -> io::Result<()> {
        // Without this, a crash could keep the rename and lose the data.
        self.file().sync_all()?;
        self.temporary.persist(&self.path)?;
        Ok(())
    }
}

fn dir_of(path: &Path) -> &Path {
    path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The time of a directory that has just been changed, made as unlike any other's as it can be.
fn stamp(dir: &Path) -> Option<SystemTime> {
    // The kernel gives one time to all that changes within a tick, and the clock is finer. Only the
    // directory's owner may do this; for others the kernel's time has to serve.
    _ = File::open(dir).and_then(|dir| dir.set_modified(SystemTime::now()));
    fs::metadata(dir).and_then(|dir| dir.modified()).ok()
}

/// How to know the output in the tree that is being packed.
///
/// A filesystem does not tell where its files come from, so the output's directory is known by
/// either of two signs, wherever and however often it is mounted: it lists the temporary file,
/// whose name is random, or it has the exact time that it had once that file was made. A policy can
/// hide the first, and a layer above the directory the second.
#[derive(Debug)]
pub(super) struct Footprint {
    temporary: Vec<u8>,
    name: Vec<u8>,
    dir_modified: Option<SystemTime>,
    /// The size and time of the file that will be replaced.
    older: Option<(u64, Option<SystemTime>)>,
}

impl Footprint {
    pub(super) fn is_temporary(&self, name: &[u8]) -> bool {
        name == self.temporary
    }

    pub(super) fn is_directory(&self, metadata: &Metadata) -> bool {
        metadata.is_dir() && self.dir_modified.is_some_and(|time| metadata.modified() == Some(time))
    }

    /// Whether an entry is the file that will be replaced, or a copy that kept its name and time.
    pub(super) fn resembles_older(&self, name: &[u8], metadata: &Metadata) -> bool {
        name == self.name && self.older == Some((metadata.size(), metadata.modified()))
    }

    /// Whether an entry of the output's directory is this run's output or an earlier run's. A layer
    /// above the directory may show another file under the output's name.
    pub(super) fn is_output(&self, name: &[u8], metadata: &Metadata) -> bool {
        let random = name
            .strip_prefix(PREFIX.as_bytes())
            .and_then(|rest| rest.strip_suffix(SUFFIX.as_bytes()));
        random.is_some_and(|random| random.len() == RANDOM) || self.resembles_older(name, metadata)
    }
}
