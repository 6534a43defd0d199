//! The system calls that differ between systems. They block.

use std::fs;
use std::io::{self, Seek};
use std::ops::Range;
use std::path::Path;

use cap_fs_ext::DirExt;
use cap_std::fs::Dir;
use vfs_core::host::may_block;
use vfs_core::{Error, ErrorKind, OpenOptions, RelPath, Result, Times};

#[cfg(windows)]
pub(super) use super::windows::{hard_link, rename};
use crate::again::if_interrupted;
use crate::file::OpenFile;
use crate::root::Root;

/// Whether opening changes nothing if the file exists, and the file is not written later.
pub(super) fn only_reads_existing(options: OpenOptions) -> bool {
    !(options.writes() || options.creates_new() || options.truncates())
}

pub(super) fn open(root: &Root, path: &RelPath, options: OpenOptions) -> Result<OpenFile> {
    if let Some(outcome) = root.shortcuts.open_with(&root.dir, path, options) {
        let (file, metadata) = outcome?;
        metadata.require_file()?;
        let local = may_block() || root.shortcuts.is_local(&file);
        return Ok(OpenFile::new(file, local));
    }
    let attempt = |options| Ok(root.open_file(path, &mut for_cap_std(options))?.0);
    // Creating takes write access, which a file that exists need not grant.
    if options.creates() && only_reads_existing(options) {
        match attempt(options.with_create(false)) {
            Err(error) if Error::kind(&error) == ErrorKind::NotFound => {}
            outcome => return outcome,
        }
    }
    attempt(options)
}

/// cap-std creates and truncates only with write access, and opens only with some access.
fn for_cap_std(options: OpenOptions) -> cap_std::fs::OpenOptions {
    let write = options.creates() || !only_reads_existing(options);
    let mut host = cap_std::fs::OpenOptions::new();
    host.read(options.reads() || !write).write(write).truncate(options.truncates());
    host.create(options.creates()).create_new(options.creates_new());
    host
}

/// Only Linux says by itself that the cause of a refusal is a directory.
pub(super) fn unlink(dir: &Dir, name: &Path) -> io::Result<()> {
    dir.remove_file_or_symlink(name).map_err(|error| match dir.symlink_metadata(name) {
        Ok(found) if found.is_dir() => io::ErrorKind::IsADirectory.into(),
        _ => error,
    })
}

#[cfg(unix)]
pub(super) fn rename(dir: &Dir, from: &Path, to_dir: &Dir, to: &Path) -> io::Result<()> {
    dir.rename(from, to_dir, to)
}

#[cfg(unix)]
pub(super) fn hard_link(dir: &Dir, from: &Path, to_dir: &Dir, to: &Path) -> io::Result<()> {
    dir.hard_link(from, to_dir, to)
}

#[cfg(unix)]
pub(super) fn symlink(dir: &Dir, target: &Path, name: &Path) -> io::Result<()> {
    dir.symlink_contents(target, name)
}

/// Windows has a kind of link for directories, and follows only its own separator.
#[cfg(windows)]
pub(super) fn symlink(dir: &Dir, target: &Path, name: &Path) -> io::Result<()> {
    let target: std::path::PathBuf = target.components().collect();
    if dir.is_dir(&target) { dir.symlink_dir(target, name) } else { dir.symlink_file(target, name) }
}

/// cap-std panics on a time before 1970.
#[cfg(unix)]
pub(super) fn set_times(dir: &Dir, name: &Path, times: Times) -> io::Result<()> {
    use rustix::fs::{AtFlags, Timespec, Timestamps, UTIME_OMIT};

    let spec = |time: Option<std::time::SystemTime>| {
        let Some(time) = time else { return Ok(Timespec { tv_sec: 0, tv_nsec: UTIME_OMIT }) };
        match time.duration_since(std::time::UNIX_EPOCH) {
            Ok(after) => Timespec::try_from(after),
            Err(before) => Timespec::try_from(before.duration()).map(|distance| -distance),
        }
        .map_err(|_| io::Error::from(io::ErrorKind::InvalidInput))
    };
    let (last_access, last_modification) = (spec(times.accessed)?, spec(times.modified)?);
    let stamps = Timestamps { last_access, last_modification };
    Ok(rustix::fs::utimensat(dir, name, &stamps, AtFlags::SYMLINK_NOFOLLOW)?)
}

#[cfg(not(unix))]
pub(super) fn set_times(dir: &Dir, name: &Path, times: Times) -> io::Result<()> {
    let spec =
        |time| cap_fs_ext::SystemTimeSpec::Absolute(cap_std::time::SystemTime::from_std(time));
    cap_fs_ext::DirExt::set_symlink_times(
        dir,
        name,
        times.accessed.map(spec),
        times.modified.map(spec),
    )
}

/// Linux has no `lchmod`. Should a link take the name after the check, cap-std follows it only
/// within `dir`. Windows keeps nothing but whether the node may be written.
pub(super) fn chmod(dir: &Dir, name: &Path, mode: u32) -> io::Result<()> {
    let stat = dir.symlink_metadata(name)?;
    if stat.is_symlink() {
        return Err(io::ErrorKind::Unsupported.into());
    }
    let mut permissions = stat.permissions();
    cfg_select! {
        unix => {
            cap_std::fs::PermissionsExt::set_mode(&mut permissions, mode);
        }
        _ => {
            permissions.set_readonly(mode & 0o200 == 0);
        }
    }
    dir.set_permissions(name, permissions)
}

/// On Windows it only checks the path.
pub(super) fn sync_dir(root: &Root, path: &RelPath) -> Result<()> {
    let dir = root.open_dir(path)?;
    if cfg!(unix) {
        // A handle that serves only for lookups cannot be synced.
        dir.open(".")?.sync_all()?;
    }
    Ok(())
}

/// One write, which may be short.
pub(super) fn write_at(file: &fs::File, data: &[u8], offset: u64) -> io::Result<Range<u64>> {
    let count = if_interrupted(|| {
        cfg_select! {
            unix => std::os::unix::fs::FileExt::write_at(file, data, offset),
            _ => std::os::windows::fs::FileExt::seek_write(file, data, offset),
        }
    })?;
    Ok(offset..offset + count as u64)
}

/// One write at the end, which may be short. It moves the descriptor's cursor.
#[cfg(unix)]
pub(super) fn append(mut file: &fs::File, data: &[u8]) -> io::Result<Range<u64>> {
    let count = if_interrupted(|| append_once(file, data))?;
    let end = file.stream_position()?;
    Ok(end.saturating_sub(count as u64)..end)
}

/// The flag cannot stay set: with it, Linux appends even what is written at an offset.
#[cfg(unix)]
fn append_once(mut file: &fs::File, data: &[u8]) -> io::Result<usize> {
    use rustix::fs::{OFlags, fcntl_setfl};

    // Since 4.16 one call does it. To `pwritev2`, an offset of -1 means the cursor.
    #[cfg(target_os = "linux")]
    {
        use rustix::io::{Errno, ReadWriteFlags, pwritev2};

        match pwritev2(file, &[io::IoSlice::new(data)], u64::MAX, ReadWriteFlags::APPEND) {
            Err(Errno::OPNOTSUPP | Errno::NOSYS | Errno::PERM) => {}
            outcome => return Ok(outcome?),
        }
    }
    fcntl_setfl(file, OFlags::APPEND)?;
    let written = io::Write::write(&mut file, data);
    fcntl_setfl(file, OFlags::empty())?;
    written
}

#[cfg(windows)]
pub(super) fn append(mut file: &fs::File, data: &[u8]) -> io::Result<Range<u64>> {
    write_at(file, data, file.seek(io::SeekFrom::End(0))?)
}
