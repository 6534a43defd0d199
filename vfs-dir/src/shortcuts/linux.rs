//! `openat2`: a whole path confined in one call, and made on the caller's thread when the kernel
//! promises to answer from its caches.

use std::ffi::CString;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::{fs, io};

use cap_std::fs::Dir;
use rustix::fs::{AtFlags, FileType, Mode, OFlags, RawDir, ResolveFlags, Statx, StatxFlags};
use rustix::io::Errno;
use vfs_core::{ErrorKind, Metadata, RelPath};

use crate::metadata::{self, Listed};

const CONFINED: ResolveFlags = ResolveFlags::BENEATH.union(ResolveFlags::NO_SYMLINKS);
/// What is known of the root's filesystem says nothing of one that is mounted below it.
const INLINE: ResolveFlags = CONFINED.union(ResolveFlags::CACHED).union(ResolveFlags::NO_XDEV);

/// What the kernel and the root's filesystem allow. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Shortcuts {
    /// The kernel is older than 5.6, or a seccomp filter refuses `openat2`.
    #[default]
    None,
    /// Paths resolve in one call, on the blocking pool.
    WholePaths,
    /// Cached names are also looked up inline.
    InlineLookups,
    /// Files with cached names are also opened inline.
    InlineOpens,
}

impl Shortcuts {
    pub(crate) fn detect(root: &Dir) -> Self {
        let works = |resolve| open(root, RelPath::ROOT, OFlags::PATH, resolve).is_ok();
        match (works(CONFINED), works(INLINE)) {
            (false, _) => Self::None,
            // `RESOLVE_CACHED` came with 5.12.
            (true, false) => Self::WholePaths,
            (true, true) => Self::allowed_by_filesystem(root),
        }
    }

    /// `RESOLVE_CACHED` covers the lookup alone. On FUSE, NFS, SMB and the like, the open, the stat
    /// and the close that follow each wait for a server, so only known filesystems qualify.
    fn allowed_by_filesystem(node: impl AsFd) -> Self {
        const BTRFS: u32 = 0x9123_683e;
        const EROFS: u32 = 0xe0f5_e1e2;
        const EXT: u32 = 0xef53;
        const F2FS: u32 = 0xf2f5_2010;
        const OVERLAY: u32 = 0x794c_7630;
        const TMPFS: u32 = 0x0102_1994;
        const XFS: u32 = 0x5846_5342;

        match rustix::fs::fstatfs(node).map(|filesystem| filesystem.f_type as u32) {
            Ok(BTRFS | EROFS | EXT | F2FS | TMPFS | XFS) => Self::InlineOpens,
            // A lower layer may be remote. It never changes, so its cached attributes hold, but an
            // open reaches its server.
            Ok(OVERLAY) => Self::InlineLookups,
            _ => Self::WholePaths,
        }
    }

    /// What is allowed in `dir`, which may be on another filesystem than the root. It may block.
    pub(crate) fn below(&self, dir: &Dir) -> Self {
        Self::allowed_by_filesystem(dir).min(*self)
    }

    /// Whether a stat and a close of `file` are answered without asking a server. It may block.
    pub(crate) fn is_local(&self, file: &fs::File) -> bool {
        *self == Self::InlineOpens && Self::allowed_by_filesystem(file) == Self::InlineOpens
    }

    /// Opens a directory in one call, or in one for each stretch that the kernel takes. It may block.
    pub(crate) fn open_dir(&self, root: &Dir, path: &RelPath) -> Option<io::Result<Dir>> {
        if *self < Self::WholePaths {
            return None;
        }
        match open_in_stretches(root, path) {
            Ok(dir) => Some(Ok(dir.into())),
            Err(Errno::NOENT) => Some(Err(Errno::NOENT.into())),
            Err(Errno::NOTDIR | Errno::LOOP) => Some(Err(Errno::NOTDIR.into())),
            // The walk is not upset by a rename, and passes a seccomp filter that was installed
            // later. If the error is real, it meets it too.
            Err(_) => None,
        }
    }

    /// Opens or creates a node of any kind in one call. It may block.
    #[cfg(feature = "writable")]
    pub(crate) fn open_with(
        &self,
        root: &Dir,
        path: &RelPath,
        options: vfs_core::OpenOptions,
    ) -> Option<io::Result<(fs::File, Metadata)>> {
        if *self < Self::WholePaths || path.is_root() {
            return None;
        }
        let mut flags = match (options.reads(), options.writes()) {
            (_, false) => OFlags::RDONLY,
            (false, true) => OFlags::WRONLY,
            (true, true) => OFlags::RDWR,
        };
        flags |= OFlags::CLOEXEC | OFlags::NONBLOCK | OFlags::NOCTTY;
        flags.set(OFlags::CREATE, options.creates());
        flags.set(OFlags::EXCL, options.creates_new());
        flags.set(OFlags::TRUNC, options.truncates());
        let mode = Mode::from_raw_mode(if options.creates() { 0o666 } else { 0 });
        match rustix::fs::openat2(root, path.as_bytes(), flags, mode, CONFINED) {
            Ok(file) => {
                let file = fs::File::from(file);
                let stat = cap_std::fs::Metadata::from_file(&file);
                Some(stat.map(|stat| (file, metadata::describe(&stat, None))))
            }
            Err(errno @ (Errno::NOENT | Errno::EXIST)) => Some(Err(errno.into())),
            // Nothing has happened, and the portable way can tell where a link is.
            Err(_) => None,
        }
    }

    /// The names in a directory, each with its node unless that is a link or cannot be looked at.
    /// It takes one call for each name and few besides, and may block.
    pub(crate) fn list(&self, root: &Dir, path: &RelPath) -> Option<(Dir, Vec<Listed>)> {
        if *self < Self::WholePaths {
            return None;
        }
        let dir = open(root, path, OFlags::RDONLY | OFlags::DIRECTORY, CONFINED).ok()?;
        let (mut buffer, mut listed) = (Vec::with_capacity(32 << 10), Vec::new());
        let mut entries = RawDir::new(&dir, buffer.spare_capacity_mut());
        while let Some(entry) = entries.next() {
            let entry = entry.ok()?;
            let name = entry.file_name();
            if name != c"." && name != c".." {
                let flags = AtFlags::SYMLINK_NOFOLLOW | AtFlags::NO_AUTOMOUNT;
                let stat = rustix::fs::statx(&dir, name, flags, StatxFlags::BASIC_STATS).ok();
                let node = stat.and_then(|stat| describe(&stat, || None));
                listed.push((name.to_bytes().to_vec(), node));
            }
        }
        Some((dir.into(), listed))
    }

    /// Describes a node, if that cannot block.
    pub(crate) fn try_lstat(
        &self,
        root: &Dir,
        path: &RelPath,
    ) -> Option<Result<Metadata, ErrorKind>> {
        if *self < Self::InlineLookups {
            return None;
        }
        match open(root, path, OFlags::PATH | OFlags::NOFOLLOW, INLINE) {
            Ok(node) => self.describe(&node).map(Ok),
            Err(errno) => absence(errno).map(Err),
        }
    }

    /// The whole stat of a node, if that succeeds and cannot block.
    #[cfg(feature = "writable")]
    pub(crate) fn try_stat(&self, root: &Dir, path: &RelPath) -> Option<cap_std::fs::Metadata> {
        if *self < Self::InlineOpens {
            return None;
        }
        let node = open(root, path, OFlags::PATH | OFlags::NOFOLLOW, INLINE).ok()?;
        cap_std::fs::Metadata::from_file(&node.into()).ok()
    }

    /// Opens a node of any kind for reading, if that cannot block.
    pub(crate) fn try_open(
        &self,
        root: &Dir,
        path: &RelPath,
    ) -> Option<Result<(fs::File, Metadata), ErrorKind>> {
        if *self < Self::InlineOpens {
            return None;
        }
        match open(root, path, OFlags::RDONLY | OFlags::NONBLOCK | OFlags::NOCTTY, INLINE) {
            Ok(file) => self.describe(&file).map(|metadata| Ok((file.into(), metadata))),
            Err(errno) => absence(errno).map(Err),
        }
    }

    fn describe(self, node: &OwnedFd) -> Option<Metadata> {
        let flags = AtFlags::EMPTY_PATH | AtFlags::STATX_DONT_SYNC;
        let stat = rustix::fs::statx(node, c"", flags, StatxFlags::BASIC_STATS).ok()?;
        describe(&stat, || {
            // A target that takes up no block is held in the inode, which is in memory.
            let is_at_hand = stat.stx_blocks == 0 && self == Self::InlineOpens;
            is_at_hand.then(|| rustix::fs::readlinkat(node, c"", Vec::new()))?.ok()
        })
    }
}

fn describe(stat: &Statx, read_link: impl FnOnce() -> Option<CString>) -> Option<Metadata> {
    let mode = u32::from(stat.stx_mode);
    let described = match FileType::from_raw_mode(mode) {
        FileType::RegularFile => Metadata::file(stat.stx_size).with_mode(mode),
        FileType::Directory => Metadata::directory().with_mode(mode),
        FileType::Symlink => Metadata::symlink(read_link()?.into_bytes()),
        _ => Metadata::other().with_mode(mode),
    };
    let modified = metadata::unix_time(stat.stx_mtime.tv_sec, stat.stx_mtime.tv_nsec);
    let device = rustix::fs::makedev(stat.stx_dev_major, stat.stx_dev_minor);
    Some(described.with_modified(modified).with_id(metadata::id(device, stat.stx_ino)))
}

fn open(root: &Dir, path: &RelPath, flags: OFlags, how: ResolveFlags) -> Result<OwnedFd, Errno> {
    rustix::fs::openat2(root, for_the_kernel(path), flags | OFlags::CLOEXEC, Mode::empty(), how)
}

fn open_in_stretches(root: &Dir, path: &RelPath) -> Result<OwnedFd, Errno> {
    const PATH_MAX: usize = 4096;
    let enter = |dir: BorrowedFd, path: &[u8]| {
        let flags = OFlags::PATH | OFlags::DIRECTORY | OFlags::CLOEXEC;
        rustix::fs::openat2(dir, path, flags, Mode::empty(), CONFINED)
    };
    let (mut held, mut rest) = (None::<OwnedFd>, for_the_kernel(path));
    loop {
        let dir = held.as_ref().map_or(root.as_fd(), AsFd::as_fd);
        let Some(most) = rest.get(..PATH_MAX) else { return enter(dir, rest) };
        let slash = most.iter().rposition(|&byte| byte == b'/').ok_or(Errno::NAMETOOLONG)?;
        (held, rest) = (Some(enter(dir, &rest[..slash])?), &rest[slash + 1..]);
    }
}

fn for_the_kernel(path: &RelPath) -> &[u8] {
    if path.is_root() { b"." } else { path.as_bytes() }
}

/// The errors that are final. Any other, such as `EAGAIN` for a name that is not cached, says only
/// that the shortcut did not work.
fn absence(errno: Errno) -> Option<ErrorKind> {
    match errno {
        Errno::NOENT => Some(ErrorKind::NotFound),
        Errno::NOTDIR => Some(ErrorKind::NotADirectory),
        Errno::LOOP => Some(ErrorKind::LinkLoop),
        _ => None,
    }
}
