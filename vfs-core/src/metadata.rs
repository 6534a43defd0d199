//! What is known about a node.

use std::fmt;
use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use bytemuck::{Pod, Zeroable};
use foldhash::quality::FixedState;

use crate::{Error, ErrorKind, Name, Result};

/// The type of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FileKind {
    /// A regular file.
    File,
    /// A directory.
    Directory,
    /// A symbolic link.
    Symlink,
    /// Anything else, such as a FIFO, a socket or a device. It is listed, and never read.
    Other,
}

impl fmt::Display for FileKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::File => "file",
            Self::Directory => "directory",
            Self::Symlink => "symlink",
            Self::Other => "other",
        })
    }
}

impl FileKind {
    #[inline]
    pub(crate) fn require_file(self) -> Result<()> {
        match self {
            Self::File => Ok(()),
            Self::Directory => Err(ErrorKind::IsADirectory.into()),
            Self::Symlink => Err(ErrorKind::LinkLoop.into()),
            Self::Other => Err(Error::new(ErrorKind::Unsupported, "not a regular file")),
        }
    }
}

/// A node's kind, size, mode, time, link target and id.
#[derive(Clone, PartialEq, Eq)]
pub struct Metadata {
    pub(crate) attributes: Attributes,
    pub(crate) target: Option<Arc<Name>>,
}

/// All but the target, as plain numbers that an index can store among its other bytes.
#[derive(Clone, Copy, PartialEq, Eq, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Attributes {
    pub(crate) size: u64,
    id: u64,
    /// Since 1970, rounded down.
    seconds: i64,
    /// Counts on from `seconds`, or is [`NO_TIME`].
    nanos: u32,
    mode: u16,
    kind: u16,
}

const NO_TIME: u32 = u32::MAX;

impl Attributes {
    #[inline]
    pub(crate) fn kind(&self) -> FileKind {
        [FileKind::File, FileKind::Directory, FileKind::Symlink, FileKind::Other]
            [usize::from(self.kind % 4)]
    }
}

impl Metadata {
    #[inline]
    const fn new(kind: FileKind, mode: u16, size: u64) -> Self {
        let attributes =
            Attributes { size, id: 0, seconds: 0, nanos: NO_TIME, mode, kind: kind as u16 };
        Self { attributes, target: None }
    }

    /// A regular file of `size` bytes, with mode 0444.
    #[inline]
    pub const fn file(size: u64) -> Self {
        Self::new(FileKind::File, 0o444, size)
    }

    /// A directory, with mode 0555.
    #[inline]
    pub const fn directory() -> Self {
        Self::new(FileKind::Directory, 0o555, 0)
    }

    /// A symbolic link. As on Linux, its mode is 0777 and its size is the length of its target.
    pub fn symlink(target: impl Into<Name>) -> Self {
        let target = target.into();
        let link = Self::new(FileKind::Symlink, 0o777, target.len() as u64);
        Self { target: Some(Arc::new(target)), ..link }
    }

    /// A special file, with mode 0444.
    pub const fn other() -> Self {
        Self::new(FileKind::Other, 0o444, 0)
    }

    /// Sets the permission bits. Bits above `0o7777` are dropped.
    #[must_use]
    #[inline]
    pub fn with_mode(mut self, mode: u32) -> Self {
        self.attributes.mode = (mode & 0o7777) as u16;
        self
    }

    /// Sets the time of the last change to the contents.
    #[must_use]
    #[inline]
    pub fn with_modified(mut self, modified: impl Into<Option<SystemTime>>) -> Self {
        (self.attributes.seconds, self.attributes.nanos) =
            modified.into().and_then(split_time).unwrap_or((0, NO_TIME));
        self
    }

    /// Like [`with_modified`](Self::with_modified), in whole seconds since 1970.
    #[must_use]
    #[inline]
    pub fn with_modified_secs(mut self, seconds: i64) -> Self {
        (self.attributes.seconds, self.attributes.nanos) = (seconds, 0);
        self
    }

    /// Sets the backend's own id for the node, which hard links share and no other node has.
    ///
    /// A backend without hard links need not give one: the path then stands in for it. Zero means
    /// none.
    #[must_use]
    #[inline]
    pub fn with_id(mut self, id: u64) -> Self {
        self.attributes.id = id;
        self
    }

    /// Makes the id distinct from those of other sources, for a filesystem that combines several.
    ///
    /// Each source gets its own `namespace`. `parts` are the names along the node's path, and are
    /// only read if the node has no id yet.
    #[must_use]
    #[inline]
    pub fn with_id_in<'a>(self, namespace: u64, parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let own = self.or_id_from(parts);
        let id = scramble(own.id() ^ scramble(!namespace));
        own.with_id(id.max(1))
    }

    #[inline]
    pub(crate) fn or_id_from<'a>(self, parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        if self.id() != 0 {
            return self;
        }
        let mut hasher = FixedState::default().build_hasher();
        for part in parts {
            hasher.write_usize(part.len());
            hasher.write(part);
        }
        self.with_id(hasher.finish().max(1))
    }

    /// The type of the node.
    #[inline]
    pub fn kind(&self) -> FileKind {
        self.attributes.kind()
    }

    /// Whether this is a regular file.
    #[inline]
    pub fn is_file(&self) -> bool {
        self.kind() == FileKind::File
    }

    /// Whether this is a directory.
    #[inline]
    pub fn is_dir(&self) -> bool {
        self.kind() == FileKind::Directory
    }

    /// Whether this is a symbolic link.
    #[inline]
    pub fn is_symlink(&self) -> bool {
        self.kind() == FileKind::Symlink
    }

    /// The length in bytes of a file or of a link's target, and zero for anything else.
    #[inline]
    pub fn size(&self) -> u64 {
        self.attributes.size
    }

    /// The permission bits. They describe the source, and grant or deny nothing.
    #[inline]
    pub fn mode(&self) -> u32 {
        self.attributes.mode.into()
    }

    /// When the contents last changed, if the backend knows.
    #[inline]
    pub fn modified(&self) -> Option<SystemTime> {
        let Attributes { seconds, nanos, .. } = self.attributes;
        let whole = Duration::from_secs(seconds.unsigned_abs());
        let time =
            if seconds < 0 { UNIX_EPOCH.checked_sub(whole) } else { UNIX_EPOCH.checked_add(whole) };
        time.filter(|_| nanos != NO_TIME)?.checked_add(Duration::from_nanos(nanos.into()))
    }

    /// Like [`modified`](Self::modified), in whole seconds since 1970, rounded down.
    #[inline]
    pub fn modified_secs(&self) -> Option<i64> {
        (self.attributes.nanos != NO_TIME).then_some(self.attributes.seconds)
    }

    /// A link's target, as it was written.
    #[inline]
    pub fn target(&self) -> Option<&Name> {
        self.target.as_deref()
    }

    /// The node's identity, as an inode number gives it: the same in a listing and a stat, shared
    /// by hard links, and different for any other node. Callers never see zero.
    #[inline]
    pub fn id(&self) -> u64 {
        self.attributes.id
    }

    /// Fails as [`ReadOnlyFs::open_file`](crate::ReadOnlyFs::open_file) must, unless this is a
    /// regular file.
    #[inline]
    pub fn require_file(&self) -> Result<()> {
        self.kind().require_file()
    }
}

impl fmt::Debug for Metadata {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Metadata")
            .field("kind", &self.kind())
            .field("size", &self.size())
            .field("mode", &format_args!("{:04o}", self.mode()))
            .field("modified", &self.modified())
            .field("target", &self.target())
            .field("id", &self.id())
            .finish()
    }
}

#[inline]
fn split_time(time: SystemTime) -> Option<(i64, u32)> {
    match time.duration_since(UNIX_EPOCH).map_err(|earlier| earlier.duration()) {
        Ok(after) => Some((after.as_secs().try_into().ok()?, after.subsec_nanos())),
        Err(before) if before.subsec_nanos() == 0 => {
            Some((0_i64.checked_sub_unsigned(before.as_secs())?, 0))
        }
        Err(before) => Some((
            (-1_i64).checked_sub_unsigned(before.as_secs())?,
            1_000_000_000 - before.subsec_nanos(),
        )),
    }
}

/// The finaliser of SplitMix64. It is one-to-one, so ids within one namespace never collide.
#[inline]
fn scramble(value: u64) -> u64 {
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
