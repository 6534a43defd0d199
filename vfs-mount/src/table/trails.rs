//! Where the directories are that are open on a table, as renames move them.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

use vfs_core::{GuestPath, RelPath};

/// How many renames may be left unsettled, by being dropped, before a directory loses its way.
const MAX_PATHS: usize = 8;
/// The longest path of an open directory. A guest can nest directories without end, and each one
/// that it opens holds the path several times over.
pub(super) const MAX_PATH_LEN: usize = 8 << 10;

/// The paths at which one open directory may be. It is one, except around a rename.
#[derive(Debug)]
pub(super) struct Trail(Mutex<Vec<GuestPath>>);

impl Trail {
    pub(super) fn paths(&self) -> Vec<GuestPath> {
        lock(&self.0).clone()
    }
}

#[derive(Debug, Default)]
pub(super) struct Trails(Mutex<Vec<Weak<Trail>>>);

impl Trails {
    pub(super) fn start(&self, path: GuestPath) -> Arc<Trail> {
        let trail = Arc::new(Trail(Mutex::new(vec![path])));
        let mut trails = lock(&self.0);
        if trails.len() == trails.capacity() {
            trails.retain(|trail| trail.strong_count() > 0);
            let live = trails.len();
            trails.reserve(live);
        }
        trails.push(Arc::downgrade(&trail));
        trail
    }

    /// Adds the new paths before the rename is made. A directory is then found whenever it is
    /// looked for, also if the rename's caller never learns the outcome.
    pub(super) fn announce(&self, from: &RelPath, to: &RelPath) -> Moving {
        let mut moving = Vec::new();
        for trail in lock(&self.0).iter().filter_map(Weak::upgrade).filter(|_| from != to) {
            let mut paths = lock(&trail.0);
            for index in 0..paths.len() {
                let Some(rest) = paths[index].strip_prefix(from) else { continue };
                let (old, new) = (paths[index].clone(), GuestPath::from(to).join(rest));
                let new = (new.as_bytes().len() <= MAX_PATH_LEN).then_some(new);
                paths.extend(new.clone());
                moving.push((Arc::clone(&trail), old, new));
            }
            let excess = paths.len().saturating_sub(MAX_PATHS);
            paths.drain(..excess);
        }
        Moving(moving)
    }
}

/// Each trail that a rename concerns, with its old path and, if it is not too long, its new one.
pub(super) struct Moving(Vec<(Arc<Trail>, GuestPath, Option<GuestPath>)>);

impl Moving {
    pub(super) fn settle(self, moved: bool) {
        for (trail, old, new) in self.0 {
            let (mut paths, wrong) = (lock(&trail.0), if moved { Some(old) } else { new });
            if let Some(index) = paths.iter().position(|path| Some(path) == wrong.as_ref()) {
                paths.remove(index);
            }
        }
    }
}

pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
