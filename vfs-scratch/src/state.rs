//! What the clones of one scratch tree share, behind its one lock.

use std::collections::hash_map::Entry;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use vfs_core::{Error, ErrorKind, Limit};

use crate::base::Base;
use crate::key::Key;
use crate::tree::Tree;

pub(crate) struct Shared {
    pub(crate) base: Arc<Base>,
    pub(crate) root: Key,
    /// Never held across an await.
    state: Mutex<State>,
}

pub(crate) struct State {
    pub(crate) tree: Tree,
    pub(crate) quota: u64,
    /// How many [`Hold`]s each node has, be it adopted or not.
    holds: HashMap<Key, usize>,
}

impl Shared {
    pub(crate) fn new(base: Arc<Base>, tree: Tree, quota: u64) -> Arc<Self> {
        let root = base.keys.of_path(vfs_core::RelPath::ROOT);
        let state = Mutex::new(State { tree, quota, holds: HashMap::default() });
        Arc::new(Self { base, root, state })
    }

    #[inline]
    pub(crate) fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// It takes the lock and ends it, since dropping the result under that lock would never return.
    #[inline]
    pub(crate) fn hold(self: &Arc<Self>, mut state: MutexGuard<'_, State>, key: Key) -> Hold {
        *state.holds.entry(key).or_default() += 1;
        Hold { shared: Arc::clone(self), key }
    }
}

impl State {
    #[inline]
    pub(crate) fn room(&self) -> u64 {
        self.quota.saturating_sub(self.tree.used())
    }

    pub(crate) fn is_held(&self, key: Key) -> bool {
        self.holds.contains_key(&key)
    }

    #[cold]
    pub(crate) fn full(&self) -> Error {
        let limit = Limit::bytes("quota", self.quota);
        Error::new(ErrorKind::StorageFull, format!("the quota of {limit} is used up"))
            .with_limit(limit)
    }
}

/// Keeps a node in being after its last name is gone, as an open descriptor does.
pub(crate) struct Hold {
    pub(crate) shared: Arc<Shared>,
    pub(crate) key: Key,
}

impl Drop for Hold {
    fn drop(&mut self) {
        let state = &mut *self.shared.lock();
        if let Entry::Occupied(mut holds) = state.holds.entry(self.key) {
            *holds.get_mut() -= 1;
            if *holds.get() == 0 {
                holds.remove();
                state.tree.close(self.key);
            }
        }
    }
}
