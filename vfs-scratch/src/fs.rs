//! The tree as its owner sees it.

use std::fmt;
use std::sync::Arc;
use std::time::SystemTime;

use vfs_core::{GuestPath, MemoryFs, ReadOnlyFs, RelPath};

use crate::base::Base;
use crate::node::{Body, Dir};
use crate::state::{Hold, Shared};
use crate::tree::{Route, Tree};

/// A writable tree in memory: empty, or copy-on-write over a base that it never changes.
///
/// A clone is the same tree, and a [fork](Self::fork) is another. It gives Linux's errors, and a
/// call that fails or is dropped changes nothing.
///
/// # The base
///
/// Reading the base or opening one of its files copies nothing. A write copies the blocks of 4 KiB
/// that it touches, and renaming a directory is one step. A node keeps its id through all that.
///
/// Hard links of the base stay linked. A backend does not count them, though, so a link count has
/// only one of a node's names in the base. To find the others, the whole base is listed once: when
/// a file of it that is open or was changed is first removed, or when such a change is reported.
///
/// If the base changes meanwhile, as a host directory can, that may show or not.
#[derive(Clone)]
pub struct ScratchFs {
    pub(crate) shared: Arc<Shared>,
    pins: Vec<Arc<Pin>>,
}

/// A path that leads to one directory, whatever becomes of its name.
pub(crate) struct Pin {
    pub(crate) path: GuestPath,
    pub(crate) dir: Hold,
    /// See [`Route::origin`].
    pub(crate) origin: GuestPath,
}

impl ScratchFs {
    /// The quota of a new tree: 256 MiB.
    pub const DEFAULT_QUOTA: u64 = 256 << 20;

    /// An empty root directory.
    pub fn new() -> Self {
        let fs = Self::over(MemoryFs::new());
        let root = Body::Dir(Dir::default());
        fs.shared.lock().tree.create_as(fs.shared.root, root, SystemTime::now());
        fs
    }

    /// A tree that starts out as `base`.
    pub fn over(base: impl ReadOnlyFs + 'static) -> Self {
        let tree = Tree::new();
        let base = Arc::new(Base::new(Box::new(base), tree.keys.clone()));
        Self { shared: Shared::new(base, tree, Self::DEFAULT_QUOTA), pins: Vec::new() }
    }

    /// Sets the most memory that the tree may take, for its clones as well.
    ///
    /// It counts contents, names, nodes, the records of what was removed from the base or changed
    /// in it, and files that are removed but still open. It counts nothing of the base itself. A
    /// write that meets it is short, and the next is
    /// [`StorageFull`](vfs_core::ErrorKind::StorageFull).
    #[must_use]
    pub fn with_quota(self, bytes: u64) -> Self {
        self.shared.lock().quota = bytes;
        self
    }

    /// How much of the quota is taken, in bytes.
    pub fn used(&self) -> u64 {
        self.shared.lock().tree.used()
    }

    /// A tree of its own that starts out as this one is now, in constant time. The two share
    /// whatever neither changes, and never wait for each other.
    ///
    /// The fork has the same quota, of which as much is [used](Self::used): what it inherits counts
    /// as its own, and is among its [changes](Self::changes). To start from nothing in both
    /// respects, put a new tree [over](Self::over) a fork.
    #[must_use]
    pub fn fork(&self) -> Self {
        let state = self.shared.lock();
        let shared = Shared::new(Arc::clone(&self.shared.base), state.tree.fork(), state.quota);
        Self { shared, pins: Vec::new() }
    }

    pub(crate) fn with_pin(&self, pin: Pin) -> Self {
        let others = self.pins.iter().filter(|other| other.path != pin.path);
        let mut pins: Vec<_> = others.cloned().collect();
        pins.push(Arc::new(pin));
        Self { shared: Arc::clone(&self.shared), pins }
    }

    #[inline]
    pub(crate) fn route<'a>(&'a self, whole: &'a RelPath) -> Route<'a> {
        let pinned = self.pins.iter().filter_map(|pin| {
            let rest = whole.strip_prefix(&pin.path)?;
            Some(Route { whole, start: pin.dir.key, origin: &pin.origin, rest })
        });
        let from_root =
            Route { whole, start: self.shared.root, origin: RelPath::ROOT, rest: whole };
        pinned.min_by_key(|route| route.rest.as_bytes().len()).unwrap_or(from_root)
    }
}

impl Default for ScratchFs {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for ScratchFs {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quota = self.shared.lock().quota;
        f.debug_struct("ScratchFs")
            .field("used", &self.used())
            .field("quota", &quota)
            .finish_non_exhaustive()
    }
}
