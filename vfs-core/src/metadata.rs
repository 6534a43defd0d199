//! What is known about a node.

use std::fmt;
use std::hash::{BuildHasher, Hasher};
use std::sync::Arc;
use std::time::SystemTime;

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

/// A node's kind, size, mode, time, link target and id.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Metadata {
    kind: FileKind,
    mode: u16,
    size: u64,
    id: u64,
    modified: Option<SystemTime>,
    /// Behind a pointer, since an index holds millions of these and few are links.
    target: Option<Arc<Name>>,
}

impl Metadata {
    #[inline]
    const fn new(kind: FileKind, mode: u16, size: u64) -> Self {
        Self { kind, mode, size, id: 0, modified: None, target: None }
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
        self.mode = (mode & 0o7777) as u16;
        self
    }

    /// Sets the time of the last change to the contents.
    #[must_use]
    #[inline]
    pub fn with_modified(mut self, modified: impl Into<Option<SystemTime>>) -> Self {
        self.modified = modified.into();
        self
    }

    /// Sets the backend's own id for the node, which hard links share and no other node has.
    ///
    /// A backend without hard links need not give one: the path then stands in for it. Zero means none.
    #[must_use]
    #[inline]
    pub fn with_id(mut self, id: u64) -> Self {
        self.id = id;
        self
    }

    /// Makes the id distinct from those of other sources, for a filesystem that combines several.
    ///
    /// Each source gets its own `namespace`. `parts` are the names along the node's path, and are only
    /// read if the node has no id yet.
    #[must_use]
    #[inline]
    pub fn with_id_in<'a>(self, namespace: u64, parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        let own = self.or_id_from(parts);
        let id = scramble(own.id ^ scramble(!namespace));
        own.with_id(id.max(1))
    }

    #[inline]
    pub(crate) fn or_id_from<'a>(self, parts: impl IntoIterator<Item = &'a [u8]>) -> Self {
        if self.id != 0 {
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
        self.kind
    }

    /// Whether this is a regular file.
    #[inline]
    pub fn is_file(&self) -> bool {
        self.kind == FileKind::File
    }

    /// Whether this is a directory.
    #[inline]
    pub fn is_dir(&self) -> bool {
        self.kind == FileKind::Directory
    }

    /// Whether this is a symbolic link.
    #[inline]
    pub fn is_symlink(&self) -> bool {
        self.kind == FileKind::Symlink
    }

    /// The length in bytes of a file or of a link's target, and zero for anything else.
    #[inline]
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The permission bits. They describe the source, and grant or deny nothing.
    #[inline]
    pub fn mode(&self) -> u32 {
        self.mode.into()
    }

    /// When the contents last changed, if the backend knows.
    #[inline]
    pub fn modified(&self) -> Option<SystemTime> {
        self.modified
    }

    /// A link's target, as it was written.
    #[inline]
    pub fn target(&self) -> Option<&Name> {
        self.target.as_deref()
    }

    /// The node's identity, as an inode number gives it: the same in a listing and a stat, shared by
    /// hard links, and different for any other node. Callers never see zero.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// Fails as [`ReadOnlyFs::open_file`](crate::ReadOnlyFs::open_file) must, unless this is a regular file.
    #[inline]
    pub fn require_file(&self) -> Result<()> {
        match self.kind {
            FileKind::File => Ok(()),
            FileKind::Directory => Err(ErrorKind::IsADirectory.into()),
            FileKind::Symlink => Err(ErrorKind::LinkLoop.into()),
            FileKind::Other => Err(Error::new(ErrorKind::Unsupported, "not a regular file")),
        }
    }
}

/// The finaliser of SplitMix64. It is one-to-one, so ids within one namespace never collide.
#[inline]
fn scramble(value: u64) -> u64 {
    let value = (value ^ (value >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let value = (value ^ (value >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    value ^ (value >> 31)
}
