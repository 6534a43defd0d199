//! Linux's rules for moving and linking, which Windows lacks. There a directory would replace a file,
//! and most refusals would be "access denied".

use std::io::{self, ErrorKind};
use std::path::Path;

use cap_std::fs::Dir;
use vfs_core::Error;

use super::ledger::id;

pub(super) fn rename(dir: &Dir, from: &Path, to_dir: &Dir, to: &Path) -> io::Result<()> {
    let moved = dir.symlink_metadata(from)?;
    let replaced = to_dir.symlink_metadata(to).ok().filter(|found| id(found) != id(&moved));
    match replaced.map(|replaced| (moved.is_dir(), replaced.is_dir())) {
        Some((true, false)) => Err(ErrorKind::NotADirectory.into()),
        Some((false, true)) => Err(ErrorKind::IsADirectory.into()),
        // Only NTFS on a recent Windows replaces an empty directory in one step.
        Some((true, true)) => dir.rename(from, to_dir, to).or_else(|_| {
            to_dir.remove_dir(to)?;
            dir.rename(from, to_dir, to).inspect_err(|_| drop(to_dir.create_dir(to)))
        }),
        _ => dir.rename(from, to_dir, to),
    }
}

pub(super) fn hard_link(dir: &Dir, from: &Path, to_dir: &Dir, to: &Path) -> io::Result<()> {
    dir.hard_link(from, to_dir, to).map_err(|error| match dir.symlink_metadata(from) {
        _ if to_dir.symlink_metadata(to).is_ok() => ErrorKind::AlreadyExists.into(),
        Ok(found) if found.is_dir() => Error::from(vfs_core::ErrorKind::NotPermitted).into(),
        _ => error,
    })
}
