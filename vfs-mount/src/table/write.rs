//! The table's rules for writes. The writing itself is the directory's.

use std::ptr;

use vfs_core::{Error, ErrorKind, GuestPath, Location, Metadata, RelPath, Result, View};
use vfs_dir::WritableDir;

use super::MountTable;
use crate::Mount;

/// What a write is about to change. See [`MountTable::writable`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Change {
    /// The node that a path leads to, through a link in its last part too: writing or creating a
    /// file, or setting times.
    Contents,
    /// A name in its directory, which may be a link: making a directory or a link, or removing one.
    Entry,
}

/// A writable host directory, and a path without links inside it.
#[derive(Clone, Debug)]
pub struct HostPath<'t> {
    dir: &'t WritableDir,
    path: GuestPath,
}

impl<'t> HostPath<'t> {
    /// The directory, which has the operations.
    pub fn dir(&self) -> &'t WritableDir {
        self.dir
    }

    /// The path to pass to them.
    pub fn path(&self) -> &RelPath {
        &self.path
    }
}

impl MountTable {
    /// Resolves `path`, whose last part need not exist, applies the policy, and says where to
    /// write.
    ///
    /// A directory of a writable mount that so far exists only because something is mounted below
    /// it is made on the host now, if the write needs it. Use [`rename`](Self::rename) and
    /// [`hard_link`](Self::hard_link) for those two: they have rules of their own.
    ///
    /// # Errors
    ///
    /// Those of [`check_access`](Self::check_access), and [`Busy`](ErrorKind::Busy) for the
    /// [`Entry`](Change::Entry) of a mount point or of an ancestor of one.
    pub async fn writable(
        &self,
        path: impl AsRef<[u8]> + Send,
        change: Change,
    ) -> Result<HostPath<'_>> {
        let location = match change {
            Change::Contents => View::new(self).locate(path.as_ref(), true).await,
            Change::Entry => self.locate_entry(path.as_ref()).await,
        };
        let grant = async { self.writable_at(&location?, change).await };
        grant.await.map_err(|error| error.with_operation("write", path))
    }

    /// Like [`writable`](Self::writable), for a path that a [view](View::locate) of this table has
    /// resolved. No link is followed from here on, so the write stays where the view allowed it.
    pub async fn writable_at(&self, location: &Location, change: Change) -> Result<HostPath<'_>> {
        let grant = match change {
            Change::Contents => self.grant(location.path()).await,
            Change::Entry => self.grant_entry(location.path()).await,
        };
        grant.map_err(|error| error.with_operation("write", location.path()))
    }

    /// Where a resolved path lies on the host, if its mount is writable.
    ///
    /// It asks no policy, and so permits no write. It is for a host that has just resolved the path
    /// through this table, and wants to read the file in a way that sees later writes.
    pub fn host_path(&self, path: &GuestPath) -> Option<HostPath<'_>> {
        let (mount, inner) = self.0.tree.cover(path)?;
        let (dir, root) = mount.backend.writable.as_ref()?;
        Some(HostPath { dir, path: root.join(inner) })
    }

    /// Renames within one writable mount. Both ends come from [`View::locate`], without following.
    ///
    /// # Errors
    ///
    /// [`CrossDevice`](ErrorKind::CrossDevice) between mounts, and [`Denied`](ErrorKind::Denied)
    /// unless everything that would move may be written both where it is and where it would be.
    pub async fn rename(&self, from: &Location, to: &Location) -> Result<()> {
        let rename = async {
            let parent = |location: &Location| {
                location.path().parent().and_then(|parent| self.mount_of(parent))
            };
            require_one_mount(parent(from), parent(to))?;
            let (old, new) =
                (self.grant_entry(from.path()).await?, self.grant_entry(to.path()).await?);
            match from.metadata().ok_or(ErrorKind::NotFound)?.is_dir() {
                true => self.admit_moving_contents(from.path(), to.path()).await?,
                false if to.requires_dir() => return Err(ErrorKind::NotADirectory.into()),
                false => {}
            }
            old.dir.rename(&old.path, &new.path).await
        };
        rename.await.map_err(|error| error.with_operation("rename", from.path()))
    }

    /// Makes `link` a further name of `original`, within one writable mount. Both come from
    /// [`View::locate`].
    ///
    /// # Errors
    ///
    /// [`CrossDevice`](ErrorKind::CrossDevice) between mounts, and [`Denied`](ErrorKind::Denied)
    /// unless both names may be written, since a write through one shows through the other.
    pub async fn hard_link(&self, original: &Location, link: &Location) -> Result<()> {
        let hard_link = async {
            original.metadata().ok_or(ErrorKind::NotFound)?;
            match link.metadata() {
                Some(_) => return Err(ErrorKind::AlreadyExists.into()),
                None if link.requires_dir() => return Err(ErrorKind::NotFound.into()),
                None => {
                    require_one_mount(self.mount_of(original.path()), self.mount_of(link.path()))?
                }
            }
            let (old, new) = (self.grant(original.path()).await?, self.grant(link.path()).await?);
            old.dir.hard_link(&old.path, &new.path).await
        };
        hard_link.await.map_err(|error| error.with_operation("link", original.path()))
    }

    /// Resolves the name that `path` ends in. Unlike in a lookup, a slash after it follows no link.
    async fn locate_entry(&self, path: &[u8]) -> Result<Location> {
        let name_end =
            path.iter().rposition(|&byte| byte != b'/').map_or(path.len(), |last| last + 1);
        let location = View::new(self).locate(&path[..name_end], false).await?;
        if matches!(path[..name_end].rsplit(|&byte| byte == b'/').next(), Some(b"." | b"..")) {
            return Err(Error::new(
                ErrorKind::InvalidInput,
                "`.` and `..` are not entries that can be changed",
            ));
        }
        if name_end < path.len() && location.metadata().is_some_and(|found| !found.is_dir()) {
            return Err(ErrorKind::NotADirectory.into());
        }
        Ok(location)
    }

    async fn grant_entry(&self, path: &GuestPath) -> Result<HostPath<'_>> {
        if self.0.tree.route(path).junction.is_none() {
            return self.grant(path).await;
        }
        let sides = [Some(path.relative()), path.parent()];
        let is_writable = sides
            .into_iter()
            .flatten()
            .any(|side| self.mount_of(side).is_some_and(Mount::is_writable));
        Err(match is_writable {
            true => {
                Error::new(ErrorKind::Busy, "a mount point or an ancestor of one cannot be changed")
            }
            false => ErrorKind::ReadOnly.into(),
        })
    }

    async fn grant(&self, path: &GuestPath) -> Result<HostPath<'_>> {
        self.admit_write(path).await?;
        self.make_junctions_real(path).await?;
        self.host_path(path).ok_or_else(|| ErrorKind::ReadOnly.into())
    }

    /// With bind mounts, the directories on the way to a mount point would exist, and take writes.
    async fn make_junctions_real(&self, path: &RelPath) -> Result<()> {
        let Some((mount, inner)) = self.0.tree.cover(path) else { return Ok(()) };
        let (mut step, mut inner_step) = (mount.guest_path().clone(), GuestPath::root());
        for name in inner.names() {
            step.push(name);
            inner_step.push(name);
            let Some(place) = self.0.tree.route(&step).junction.and(self.host_path(&step)) else {
                break;
            };
            let is_real = async || {
                mount.backend.fs.lstat(&inner_step).await.as_ref().is_ok_and(Metadata::is_dir)
            };
            if !is_real().await
                && let Err(error) = place.dir.create_dir(&place.path).await
                && !is_real().await
            {
                // A file or link that a mount point hides is not the guest's to replace.
                return Err(if error.kind() == ErrorKind::AlreadyExists {
                    ErrorKind::ReadOnly.into()
                } else {
                    error
                });
            }
        }
        Ok(())
    }

    /// Keeps a rename of a directory from carrying denied content to an allowed path, or the
    /// reverse.
    async fn admit_moving_contents(&self, from: &GuestPath, to: &GuestPath) -> Result<()> {
        let Some(guarded) = self.guarded() else { return Ok(()) };
        let mut dirs = vec![(self.0.tree.respell(from).await?, self.0.tree.respell(to).await?)];
        while let Some((from, to)) = dirs.pop() {
            for entry in self.0.tree.list_dir(&from).await? {
                let name = RelPath::new(entry.name()).ok_or(ErrorKind::Denied)?;
                let (from, to) = (from.join(name), to.join(name));
                if !(guarded.guard.allows_writing(&from) && guarded.guard.allows_writing(&to)) {
                    return Err(ErrorKind::Denied.into());
                }
                if entry.metadata().is_dir() {
                    dirs.push((from, to));
                }
            }
        }
        Ok(())
    }

    fn mount_of(&self, path: &RelPath) -> Option<&Mount> {
        self.0.tree.cover(path).map(|(mount, _)| mount)
    }
}

fn require_one_mount(a: Option<&Mount>, b: Option<&Mount>) -> Result<()> {
    if a.map(ptr::from_ref) == b.map(ptr::from_ref) {
        Ok(())
    } else {
        Err(ErrorKind::CrossDevice.into())
    }
}
