//! A directory that is held open.

use std::borrow::Cow;
use std::sync::{Arc, Mutex};

use vfs_core::{Error, ErrorKind, GuestPath, Metadata, ReadOnlyFsExt, Result, View};

use super::trails::{MAX_PATH_LEN, Trail, lock};
use super::tree::MountTree;
use super::{MountTable, Shared};
use crate::Mount;

/// The limit of a view. A directory's own path may be longer, having been reached in several steps.
const MAX_PATH: usize = 4096;

/// A directory as a descriptor holds it: a node, and not a name.
///
/// It follows a rename that is made through its table. After anybody else has moved or replaced it,
/// calls on it are [`NotFound`](ErrorKind::NotFound), and never reach another directory. The policy
/// judges the path that it has at the time.
///
/// ```
/// # #[cfg(feature = "writable")]
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// use vfs_mount::{FsConfig, ReadOnlyFsExt, WritableFsExt};
///
/// # let out = tempfile::tempdir()?;
/// let fs = FsConfig::new().with_dir_mount(out.path(), "/").build().await?;
/// fs.create_dir("/draft").await?;
/// let dir = fs.open_dir("/draft").await?;
///
/// fs.rename("/draft", "/final").await?;
/// dir.view().await?.write("notes.txt", "moved along").await?;
/// assert!(fs.try_exists("/final/notes.txt").await?);
/// # Ok(())
/// # }
/// # #[cfg(not(feature = "writable"))]
/// # fn main() {}
/// ```
#[derive(Debug)]
pub struct OpenDir {
    table: MountTable,
    opened_as: Metadata,
    absolute_links: bool,
    place: Place,
}

#[derive(Debug)]
enum Place {
    /// A mount point, an ancestor of one, or part of a tree that never changes.
    Fixed(View<MountTable>),
    /// The view is from where it was last found.
    Movable(Arc<Trail>, Mutex<View<MountTable>>),
}

impl MountTable {
    /// Opens the directory that `path` leads to.
    pub async fn open_dir(&self, path: impl AsRef<[u8]> + Send) -> Result<OpenDir> {
        OpenDir::open(self, &View::new(self.clone()), path.as_ref(), true).await
    }

    /// This table with the directory at `dir` pinned in its backend, if that can be done. Unless
    /// the `whole` is asked for, it has only that one mount.
    async fn pinned(&self, dir: &GuestPath, whole: bool) -> Result<Self> {
        let Some((mount, inner)) = self.0.tree.cover(dir) else { return Ok(self.clone()) };
        let Some(backend) = mount.backend.pinned(inner).await? else { return Ok(self.clone()) };
        let others = self.mounts().iter().take_while(|_| whole);
        let others = others.filter(|other| other.guest_path() != mount.guest_path());
        let mounts: Vec<Mount> = others
            .map(|other| other.with_backend(other.backend.clone()))
            .chain([mount.with_backend(backend)])
            .collect();
        let Shared { guard, log, open_dirs, .. } = &*self.0;
        let (guard, log, open_dirs) = (guard.clone(), log.clone(), Arc::clone(open_dirs));
        Ok(Self(Arc::new(Shared { tree: MountTree::new(mounts)?, guard, log, open_dirs })))
    }

    async fn has_at(&self, path: &GuestPath, dir: &Metadata) -> Result<bool> {
        match self.0.tree.lstat(path).await {
            Err(error) if error.kind().is_absent() => Ok(false),
            found => found.map(|found| found.is_dir() && found.id() == dir.id()),
        }
    }
}

impl OpenDir {
    async fn open(
        table: &MountTable,
        from: &View<MountTable>,
        path: &[u8],
        follow: bool,
    ) -> Result<Self> {
        let open = async {
            let location = from.locate(path, follow).await?;
            let opened_as = location.metadata().ok_or(ErrorKind::NotFound)?.clone();
            if !opened_as.is_dir() {
                return Err(Error::from(ErrorKind::NotADirectory));
            }
            let (tree, dir) = (&table.0.tree, location.path());
            if dir.as_bytes().len() > MAX_PATH_LEN {
                let message = format!("its whole path is over the limit of {MAX_PATH_LEN} bytes");
                return Err(Error::new(ErrorKind::NameTooLong, message));
            }
            let is_fixed = tree.route(dir).junction.is_some()
                || tree.cover(dir).is_some_and(|(mount, _)| mount.never_changes());
            let place = if is_fixed {
                Place::Fixed(beneath(table, dir).await?)
            } else {
                let trail = table.0.open_dirs.start(dir.clone());
                let view = match from.dir() == dir {
                    true => from.beneath(".").await?.cloned(),
                    false => beneath(&hold(table, dir, &opened_as, false).await?, dir).await?,
                };
                Place::Movable(trail, Mutex::new(view))
            };
            Ok(Self { table: table.clone(), opened_as, absolute_links: false, place })
        };
        open.await.map_err(|error| error.with_operation("open", path))
    }

    /// Lets absolute links resolve whenever this directory, or one that is opened from it, is the
    /// root. See [`View::with_absolute_links`].
    #[must_use]
    pub fn with_absolute_links(self, allowed: bool) -> Self {
        let place = match self.place {
            Place::Fixed(view) if view.dir().is_root() => {
                Place::Fixed(view.with_absolute_links(allowed))
            }
            other => other,
        };
        Self { place, absolute_links: allowed, ..self }
    }

    /// The directory as it was when it was opened. Its id still holds.
    pub fn opened_as(&self) -> &Metadata {
        &self.opened_as
    }

    /// A view [beneath](ReadOnlyFsExt::beneath) the directory, where it is now. Take a new one for
    /// each call. Once a writable directory is removed, the view is empty and takes no entry.
    #[inline]
    pub async fn view(&self) -> Result<Cow<'_, View<MountTable>>> {
        match &self.place {
            Place::Fixed(view) => Ok(Cow::Borrowed(view)),
            // Boxed, to keep the future of the common case small.
            Place::Movable(trail, last) => Box::pin(self.follow(trail, last)).await.map(Cow::Owned),
        }
    }

    /// Opens a directory beneath this one. `follow` says whether to go on through a link in the
    /// last part of `path`.
    pub async fn open_dir(&self, path: impl AsRef<[u8]> + Send, follow: bool) -> Result<Self> {
        let dir = Self::open(&self.table, &*self.view().await?, path.as_ref(), follow).await?;
        Ok(dir.with_absolute_links(self.absolute_links))
    }

    /// Views beneath this directory and `other`, for [`View::rename_at`] and
    /// [`View::hard_link_at`]. Both must be open on one table.
    pub async fn views_with(&self, other: &Self) -> Result<[View<MountTable>; 2]> {
        if !Arc::ptr_eq(&self.table.0.open_dirs, &other.table.0.open_dirs) {
            return Err(ErrorKind::CrossDevice.into());
        }
        let views = [self.view().await?.into_owned(), other.view().await?.into_owned()];
        let ends = [(self, views[0].dir()), (other, views[1].dir())];
        let is_movable = |dir: &Self| matches!(dir.place, Place::Movable(..));
        if self.opened_as.id() == other.opened_as.id() || !(is_movable(self) || is_movable(other)) {
            return Ok(views);
        }
        // One backend makes the call, so it must hold both directories.
        let mut table = self.table.clone();
        for (dir, path) in ends.into_iter().filter(|(dir, _)| is_movable(dir)) {
            table = hold(&table, path, &dir.opened_as, true).await?;
        }
        let view = async |(dir, path): (&Self, &GuestPath)| {
            let view = beneath(&table, path).await?;
            Ok::<_, Error>(view.with_absolute_links(dir.absolute_links && path.is_root()))
        };
        Ok([view(ends[0]).await?, view(ends[1]).await?])
    }

    async fn follow(
        &self,
        trail: &Trail,
        last: &Mutex<View<MountTable>>,
    ) -> Result<View<MountTable>> {
        let (held, mut paths) = (lock(last).clone(), trail.paths());
        loop {
            for path in &paths {
                if !self.table.has_at(path, &self.opened_as).await? {
                    continue;
                }
                if path == held.dir() {
                    return Ok(held);
                }
                match hold(&self.table, path, &self.opened_as, false).await {
                    Ok(table) => {
                        let view = beneath(&table, path).await?;
                        lock(last).clone_from(&view);
                        return Ok(view);
                    }
                    Err(error) if error.kind().is_absent() => {}
                    Err(error) => return Err(error),
                }
            }
            // A rename may have overtaken the search.
            match trail.paths() {
                now if now == paths => break,
                now => paths = now,
            }
        }
        match held.status(".", false).await {
            Ok((now, status)) if status.link_count() == 0 && now.id() == self.opened_as.id() => {
                Ok(held)
            }
            _ => Err(gone()),
        }
    }
}

/// Pins the directory at `path`, which must be `dir`.
async fn hold(
    table: &MountTable,
    path: &GuestPath,
    dir: &Metadata,
    whole: bool,
) -> Result<MountTable> {
    let pinned = table.pinned(path, whole).await?;
    if pinned.has_at(path, dir).await? { Ok(pinned) } else { Err(gone()) }
}

async fn beneath(table: &MountTable, dir: &GuestPath) -> Result<View<MountTable>> {
    let whole = View::new(table.clone()).with_max_path_len(usize::MAX);
    let view = whole.beneath(dir).await?.cloned().with_max_path_len(MAX_PATH);
    if view.dir() == dir { Ok(view) } else { Err(gone()) }
}

fn gone() -> Error {
    Error::new(ErrorKind::NotFound, "the open directory was moved or removed")
}
