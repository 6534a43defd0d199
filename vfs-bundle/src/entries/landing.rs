//! From an entry's name to the path where it lands, which differs if a link is above it.

use std::fmt;
use std::ops::Deref;

use vfs_core::{GuestPath, Name, Probe, RelPath, Tree};

/// As on Linux.
const MAX_LINKS: usize = 40;
/// Bounds what one entry can cost, however long the targets of those links are.
const MAX_NAMES: usize = 512;

/// Whose rules to follow where an entry meets an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rules {
    /// Those of GNU tar and bsdtar, with a warning for all that is dropped or replaced.
    Archive,
    /// Those of an image's layers: an entry replaces whatever is there, and no link leads out.
    Layer,
}

/// A path that is borrowed if the name was clean already, as nearly all are.
pub(super) enum Cleaned<'a> {
    Borrowed(&'a RelPath),
    Owned(GuestPath),
}

impl Deref for Cleaned<'_> {
    type Target = RelPath;

    fn deref(&self) -> &RelPath {
        match self {
            Self::Borrowed(path) => path,
            Self::Owned(path) => path,
        }
    }
}

/// The path that an entry's name means, unless it holds `..` or a NUL.
pub(super) fn clean(name: &[u8]) -> Option<Cleaned<'_>> {
    let name = name.strip_prefix(b"./").unwrap_or(name);
    match RelPath::new(name.strip_suffix(b"/").unwrap_or(name)) {
        Some(path) => Some(Cleaned::Borrowed(path)),
        None => GuestPath::new(name).ok().map(Cleaned::Owned),
    }
}

/// Why nothing can be put at a path.
pub(super) enum Obstacle {
    File,
    LinkOut,
    LinkLoop,
}

impl fmt::Display for Obstacle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::File => "a file stands where a directory above it should be",
            Self::LinkOut => "a link above it leads out of the bundle",
            Self::LinkLoop => "the links above it loop, or lead too far",
        })
    }
}

/// Follows the links above `path`, and gives `None` if there are none. What is missing on the way
/// counts as a directory, since it will be implied.
///
/// The one resolver cannot do this: it is async, and stops at what does not exist.
pub(super) fn follow(
    tree: &Tree,
    path: &RelPath,
    rules: Rules,
) -> Result<Option<GuestPath>, Obstacle> {
    let Some((parent, name)) = path.split_last() else { return Ok(None) };
    match tree.probe(parent) {
        Probe::Found(node) if node.is_dir() => return Ok(None),
        Probe::Missing => return Ok(None),
        _ => {}
    }
    let mut walk = Walk { tree, rules, at: GuestPath::root(), links: 0, names: 0 };
    walk.along(parent.as_bytes())?;
    Ok(RelPath::new(name).map(|name| walk.at.join(name)))
}

struct Walk<'a> {
    tree: &'a Tree,
    rules: Rules,
    at: GuestPath,
    links: usize,
    names: usize,
}

impl Walk<'_> {
    fn along(&mut self, path: &[u8]) -> Result<(), Obstacle> {
        for part in path.split(|&byte| byte == b'/') {
            self.names += 1;
            match RelPath::new(part) {
                _ if self.names > MAX_NAMES => return Err(Obstacle::LinkLoop),
                Some(name) if !name.is_root() => self.enter(name)?,
                _ if part != b".." => {}
                _ if self.at.is_root() => self.restart()?,
                _ => self.at.pop(),
            }
        }
        Ok(())
    }

    fn enter(&mut self, name: &RelPath) -> Result<(), Obstacle> {
        self.at.push(name);
        let Some(node) = self.tree.get(&self.at).filter(|node| !node.is_dir()) else {
            return Ok(());
        };
        let target: &Name = node.target().ok_or(Obstacle::File)?;
        self.links += 1;
        if self.links > MAX_LINKS {
            return Err(Obstacle::LinkLoop);
        }
        self.at.pop();
        if target.starts_with(b"/") {
            self.restart()?;
        }
        self.along(target)
    }

    /// An archive may be mounted anywhere, so only a layer knows what is at and above the root.
    fn restart(&mut self) -> Result<(), Obstacle> {
        self.at = GuestPath::root();
        if self.rules == Rules::Layer { Ok(()) } else { Err(Obstacle::LinkOut) }
    }
}
