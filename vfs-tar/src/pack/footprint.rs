//! How to know the output in the tree that is being packed.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::path::Path;
use std::time::SystemTime;

use vfs_core::Metadata;

use super::destination::dir_of;

pub(super) const PREFIX: &str = "vfs-pack-";
pub(super) const SUFFIX: &str = ".partial";
pub(super) const RANDOM: usize = 12;

type SizeAndTime = (u64, Option<SystemTime>);

/// A filesystem does not tell where its files come from, so the output's directory is known by
/// either of two signs, wherever and however often it is mounted: it lists the temporary file,
/// whose name is random, or it has the exact time that it had once that file was made. A policy can
/// hide the first, and a layer above the directory the second.
#[derive(Debug, Default)]
pub(super) struct Footprint {
    temporary: Vec<u8>,
    name: Vec<u8>,
    dir_modified: Option<SystemTime>,
    /// The file that will be replaced.
    older: Option<SizeAndTime>,
    /// A regular file that is written as it is, as after a shell's `>`, and known by its time.
    written: Option<SizeAndTime>,
}

impl Footprint {
    pub(super) fn beside(path: &Path, temporary: &Path, older: Option<&fs::Metadata>) -> Self {
        let name = |path: &Path| path.file_name().map_or(&[][..], OsStr::as_encoded_bytes).to_vec();
        if let Ok(dir) = File::open(dir_of(path)) {
            stamp(&dir);
        }
        Self {
            temporary: name(temporary),
            name: name(path),
            dir_modified: fs::metadata(dir_of(path)).and_then(|dir| dir.modified()).ok(),
            older: older.map(size_and_time),
            written: None,
        }
    }

    pub(super) fn of_stream(file: &File) -> Self {
        let regular = file.metadata().is_ok_and(|node| node.is_file());
        let stamped = regular.then(|| stamp(file)).and_then(|()| file.metadata().ok());
        Self { written: stamped.as_ref().map(size_and_time), ..Self::default() }
    }

    pub(super) fn in_place(path: &Path) -> Self {
        File::open(path).map(|file| Self::of_stream(&file)).unwrap_or_default()
    }

    pub(super) fn is_written(&self, metadata: &Metadata) -> bool {
        metadata.is_file() && self.written == Some((metadata.size(), metadata.modified()))
    }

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

fn size_and_time(node: &fs::Metadata) -> SizeAndTime {
    (node.len(), node.modified().ok())
}

/// Makes the time of what has just been changed as unlike any other's as it can be.
fn stamp(node: &File) {
    // The kernel gives one time to all that changes within a tick, and the clock is finer. Only the
    // owner may do this; for others the kernel's time has to serve.
    _ = node.set_modified(SystemTime::now());
}
