//! A node that the scratch tree holds itself, and what it costs.

use std::sync::Arc;
use std::time::SystemTime;

use imbl::OrdMap;
use vfs_core::{FileKind, GuestPath, Metadata, Status, Times};

use crate::contents::Contents;
use crate::key::Key;

// What each record makes the host hold, with the allocator's headers and with maps that are half
// full. The tests in `memory.rs` hold these against what is really allocated.
const NODE: u64 = 272;
/// The first leaf of a directory's map.
const DIRECTORY: u64 = 560;
const ENTRY: u64 = 112;
/// Beyond the bytes of a link's target, or of a path in the base.
const TEXT: u64 = 96;

/// A node that was made here, or one of the base that was *adopted* in order to change or move it.
#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) body: Body,
    /// Where the base has it. A directory shows the base's entries there, beneath its own.
    pub(crate) origin: Option<GuestPath>,
    /// Its names, of which the base may have more than are known.
    pub(crate) links: u32,
    /// How many of its names are entries of our own.
    pub(crate) entries: u32,
    /// Its contents, mode or times were set. Moving it, or changing what it lists, does not count.
    pub(crate) edited: bool,
    id: u64,
    mode: u32,
    accessed: Option<SystemTime>,
    modified: Option<SystemTime>,
    changed: Option<SystemTime>,
}

#[derive(Clone)]
pub(crate) enum Body {
    File(Contents),
    Dir(Dir),
    /// A link or a special file, which this describes.
    Fixed(Metadata),
}

#[derive(Clone, Default)]
pub(crate) struct Dir {
    pub(crate) parent: Option<Key>,
    entries: OrdMap<Arc<[u8]>, Entry>,
    cost: u64,
}

/// What a directory says of a name, in place of whatever the base says.
#[derive(Clone, Copy)]
pub(crate) struct Entry {
    /// `None` records a removal.
    pub(crate) node: Option<Key>,
    /// The base has the name too.
    pub(crate) covers: bool,
}

impl Node {
    /// A node that is about to get its first name.
    pub(crate) fn new(body: Body, id: u64, now: SystemTime) -> Self {
        let mode = match body {
            Body::File(_) => 0o644,
            Body::Dir(_) => 0o755,
            Body::Fixed(_) => 0o777,
        };
        let (origin, now) = (None, Some(now));
        let (accessed, modified, changed) = (now, now, now);
        Self {
            body,
            origin,
            links: 1,
            entries: 0,
            edited: false,
            id,
            mode,
            accessed,
            modified,
            changed,
        }
    }

    /// Stands for a node of the base, and is as yet no different from it.
    pub(crate) fn adopted(origin: GuestPath, metadata: &Metadata) -> Self {
        let body = match metadata.kind() {
            FileKind::File => Body::File(Contents::inheriting(metadata.size())),
            FileKind::Directory => Body::Dir(Dir::default()),
            FileKind::Symlink | FileKind::Other => Body::Fixed(metadata.clone()),
        };
        let time = metadata.modified();
        Self {
            origin: Some(origin),
            mode: metadata.mode(),
            accessed: time,
            modified: time,
            changed: time,
            ..Self::new(body, metadata.id(), SystemTime::UNIX_EPOCH)
        }
    }

    pub(crate) fn cost(&self) -> u64 {
        let text = |bytes: &[u8]| TEXT + bytes.len() as u64;
        let body = match &self.body {
            Body::File(contents) => contents.cost(),
            Body::Dir(dir) => DIRECTORY + dir.cost,
            Body::Fixed(metadata) => metadata.target().map_or(0, |target| text(target)),
        };
        NODE + body + self.origin.as_ref().map_or(0, |origin| text(origin.as_bytes()))
    }

    pub(crate) fn id(&self) -> u64 {
        self.id
    }

    pub(crate) fn metadata(&self) -> Metadata {
        let bare = match &self.body {
            Body::File(contents) => Metadata::file(contents.size()),
            Body::Dir(_) => Metadata::directory(),
            Body::Fixed(metadata) => metadata.clone(),
        };
        bare.with_mode(self.mode).with_modified(self.modified).with_id(self.id)
    }

    pub(crate) fn inspect(&self) -> (Metadata, Status) {
        (self.metadata(), Status::new(self.links.into(), self.accessed, self.changed))
    }

    pub(crate) fn dir(&self) -> Option<&Dir> {
        if let Body::Dir(dir) = &self.body { Some(dir) } else { None }
    }

    pub(crate) fn contents(&self) -> Option<&Contents> {
        if let Body::File(contents) = &self.body { Some(contents) } else { None }
    }

    pub(crate) fn contents_mut(&mut self) -> Option<&mut Contents> {
        if let Body::File(contents) = &mut self.body { Some(contents) } else { None }
    }

    pub(crate) fn set_entry(&mut self, name: &[u8], entry: Entry) {
        if let Body::Dir(dir) = &mut self.body {
            dir.set(name, entry);
        }
    }

    pub(crate) fn note_change(&mut self, now: SystemTime) {
        self.changed = Some(now);
    }

    pub(crate) fn note_write(&mut self, now: SystemTime) {
        (self.modified, self.changed) = (Some(now), Some(now));
        self.edited |= self.dir().is_none();
    }

    pub(crate) fn set_mode(&mut self, mode: u32, now: SystemTime) {
        self.edited |= mode != self.mode;
        (self.mode, self.changed) = (mode, Some(now));
    }

    pub(crate) fn set_times(&mut self, times: Times, now: SystemTime) {
        self.accessed = times.accessed.or(self.accessed);
        self.modified = times.modified.or(self.modified);
        (self.edited, self.changed) = (true, Some(now));
    }
}

impl Dir {
    pub(crate) fn within(parent: Key) -> Self {
        Self { parent: Some(parent), ..Self::default() }
    }

    #[inline]
    pub(crate) fn get(&self, name: &[u8]) -> Option<Entry> {
        self.entries.get(name).copied()
    }

    pub(crate) fn entries(&self) -> impl Iterator<Item = (&[u8], Entry)> {
        self.entries.iter().map(|(name, entry)| (&**name, *entry))
    }

    /// A removal needs no record unless it covers something.
    fn set(&mut self, name: &[u8], entry: Entry) {
        let cost = ENTRY + name.len() as u64;
        if entry.node.is_none() && !entry.covers {
            self.cost -= self.entries.remove(name).map_or(0, |_| cost);
        } else if self.entries.insert(name.into(), entry).is_none() {
            self.cost += cost;
        }
    }
}
