//! Routing writes: the policy, the mount's mode, and what mount points forbid.

use std::ptr;
use std::sync::Arc;

use vfs_core::{
    Error, ErrorKind, FileHandle, Metadata, OpenOptions, ReadOnlyFs, ReadOnlyFsExt, RelPath,
    Result, Status, Times, View, WritableFs, async_trait,
};

use super::MountTable;
use super::handle::MountedFile;
use super::tree::Unguarded;
use crate::Mount;
use crate::source::Target;

#[async_trait]
impl WritableFs for MountTable {
    async fn open_handle(
        &self,
        path: &RelPath,
        options: OpenOptions,
    ) -> Result<Arc<dyn FileHandle>> {
        if !(options.writes() || options.truncates() || options.creates_new()) {
            match self.open_to_read(path).await {
                Err(error) if options.creates() && error.kind() == ErrorKind::NotFound => {}
                outcome => return outcome,
            }
        }
        // Boxed, so that opening a file to read it does not pay for the size of this future.
        Box::pin(self.open_to_change(path, options)).await
    }

    async fn make_dir(&self, path: &RelPath) -> Result<()> {
        let (_, target) = self.grant_new(path).await?;
        target.fs.make_dir(target.path()).await
    }

    async fn make_symlink(&self, text: &[u8], link: &RelPath) -> Result<()> {
        let (_, target) = self.grant_new(link).await?;
        target.fs.make_symlink(text, target.path()).await
    }

    /// Both names must be writable, since a write through one shows through the other.
    async fn make_hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()> {
        require_one_mount(self.mount_of(original), self.mount_of(link))?;
        let ((_, old), (_, new)) = (self.grant(original).await?, self.grant_new(link).await?);
        old.fs.make_hard_link(old.path(), new.path()).await
    }

    async fn unlink(&self, path: &RelPath) -> Result<()> {
        match self.grant_entry(path).await {
            Ok((_, target)) => target.fs.unlink(target.path()).await,
            // A mount point is a directory first, which is how `remove` learns to try `rmdir`.
            Err(error) if error.kind() == ErrorKind::Busy && self.is_junction_dir(path) => {
                Err(ErrorKind::IsADirectory.into())
            }
            Err(error) => Err(error),
        }
    }

    async fn unlink_dir(&self, path: &RelPath) -> Result<()> {
        let (_, target) = self.grant_entry(path).await?;
        target.fs.unlink_dir(target.path()).await
    }

    async fn move_entry(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        let holder = |path: &RelPath| self.mount_of(path.parent().unwrap_or(path));
        require_one_mount(holder(from), holder(to))?;
        let ((_, old), (_, new)) = (self.grant_entry(from).await?, self.grant_entry(to).await?);
        self.admit_moving_contents(from, to).await?;
        let moving = self.0.open_dirs.announce(from, to);
        let outcome = old.fs.move_entry(old.path(), new.path()).await;
        moving.settle(outcome.is_ok());
        outcome
    }

    async fn change_times(&self, path: &RelPath, times: Times) -> Result<()> {
        let (_, target) = self.grant(path).await?;
        target.fs.change_times(target.path(), times).await
    }

    async fn change_mode(&self, path: &RelPath, mode: u32) -> Result<()> {
        let (_, target) = self.grant(path).await?;
        target.fs.change_mode(target.path(), mode).await
    }

    async fn inspect(&self, path: &RelPath) -> Result<(Metadata, Status)> {
        let target = self.target(path);
        if let Some((mount, target)) = &target
            && self.0.guard.is_none()
            && self.0.tree.route(path).junction.is_none()
        {
            let (metadata, status) = target.fs.inspect(target.path()).await?;
            return Ok((mount.identify(metadata, target.inner), status));
        }
        let metadata = self.lstat(path).await?;
        let status = match target {
            Some((_, target)) => target.fs.inspect(target.path()).await.ok(),
            None => None,
        };
        // A directory may exist only because something is mounted below it.
        let status = status.filter(|(own, _)| own.kind() == metadata.kind());
        let status = status.map_or_else(|| Status::from(&metadata), |(_, status)| status);
        Ok((metadata, status))
    }

    async fn flush_dir(&self, path: &RelPath) -> Result<()> {
        let Some((_, target)) = self.target(path) else { return Ok(()) };
        match target.fs.flush_dir(target.path()).await {
            Err(error) if error.kind().is_absent() && self.is_junction_dir(path) => Ok(()),
            outcome => outcome,
        }
    }

    async fn admit_write(&self, path: &RelPath) -> Result<()> {
        let (_, target) = self.admit(path).await?;
        target.fs.admit_write(target.path()).await
    }
}

impl MountTable {
    async fn open_to_read(&self, path: &RelPath) -> Result<Arc<dyn FileHandle>> {
        let Some((mount, target)) = self.target(path) else {
            let metadata = self.lstat(path).await?;
            return Ok(self.open_file(path).await?.into_handle(metadata));
        };
        // The policy and the mounts have their say through the stat.
        if (self.0.guard.is_some() || self.0.tree.route(path).junction.is_some())
            && self.lstat(path).await?.is_dir()
        {
            return Err(ErrorKind::IsADirectory.into());
        }
        let handle = target.fs.open_handle(target.path(), OpenOptions::new()).await?;
        self.0.log.iter().for_each(|log| log.note(path));
        let unasked = self.0.guard.as_ref().map(|_| (self.clone(), path.into()));
        Ok(Arc::new(MountedFile::new(handle, mount, unasked)))
    }

    async fn open_to_change(
        &self,
        path: &RelPath,
        options: OpenOptions,
    ) -> Result<Arc<dyn FileHandle>> {
        if self.is_junction_dir(path) {
            let exists = options.creates_new().then_some(ErrorKind::AlreadyExists);
            return Err(exists.unwrap_or(ErrorKind::IsADirectory).into());
        }
        let (mount, target) = self.grant(path).await?;
        let handle = target.fs.open_handle(target.path(), options).await?;
        // Such a file may have had to be fetched from below a copy-on-write mount.
        if options.reads() && !options.truncates() && !options.creates_new() {
            self.0.log.iter().for_each(|log| log.note(path));
        }
        Ok(Arc::new(MountedFile::new(handle, mount, None)))
    }

    /// Where `path` lies in a writable mount. It asks no policy.
    #[inline]
    fn target<'a>(&'a self, path: &'a RelPath) -> Option<(&'a Mount, Target<'a>)> {
        let (mount, inner) = self.0.tree.cover(path)?;
        Some((mount, mount.backend.target(inner)?))
    }

    /// Applies the policy and the mount's mode.
    async fn admit<'a>(&'a self, path: &'a RelPath) -> Result<(&'a Mount, Target<'a>)> {
        if let Some(guarded) = self.guarded() {
            Box::pin(guarded.admit_write(path)).await?;
        }
        self.target(path).ok_or_else(|| ErrorKind::ReadOnly.into())
    }

    /// Admits a write to the node at `path`, and makes ready for it.
    pub(super) async fn grant<'a>(&'a self, path: &'a RelPath) -> Result<(&'a Mount, Target<'a>)> {
        let (mount, target) = self.admit(path).await?;
        let here = self.0.tree.route(mount.guest_path()).junction;
        if here.is_some_and(|junction| !junction.is_leaf()) {
            Box::pin(self.make_junctions_real(mount, target.inner)).await?;
        }
        Ok((mount, target))
    }

    /// Like [`grant`](Self::grant), for removing or replacing the name.
    pub(super) async fn grant_entry<'a>(
        &'a self,
        path: &'a RelPath,
    ) -> Result<(&'a Mount, Target<'a>)> {
        if self.0.tree.route(path).junction.is_none() {
            return self.grant(path).await;
        }
        let mut sides = [Some(path), path.parent()].into_iter().flatten();
        Err(match sides.any(|side| self.target(side).is_some()) {
            true => {
                Error::new(ErrorKind::Busy, "a mount point or an ancestor of one cannot be changed")
            }
            false => ErrorKind::ReadOnly.into(),
        })
    }

    /// Like [`grant`](Self::grant), for adding the name.
    async fn grant_new<'a>(&'a self, path: &'a RelPath) -> Result<(&'a Mount, Target<'a>)> {
        match self.0.tree.route(path).junction {
            Some(_) => Err(ErrorKind::AlreadyExists.into()),
            None => self.grant(path).await,
        }
    }

    /// With bind mounts, the directories on the way to a mount point would exist, and take writes.
    async fn make_junctions_real(&self, mount: &Mount, inner: &RelPath) -> Result<()> {
        let mut step = mount.guest_path().clone();
        for name in inner.names() {
            step.push(name);
            let Some((_, target)) = self.0.tree.route(&step).junction.and(self.target(&step))
            else {
                break;
            };
            let is_real =
                async || target.fs.lstat(target.path()).await.as_ref().is_ok_and(Metadata::is_dir);
            if !is_real().await
                && let Err(error) = target.fs.make_dir(target.path()).await
                && !is_real().await
            {
                // A file or link that a mount point hides is not the guest's to replace.
                return Err(match error.kind() {
                    ErrorKind::AlreadyExists => ErrorKind::ReadOnly.into(),
                    _ => error,
                });
            }
        }
        Ok(())
    }

    /// Keeps a rename of a directory from carrying denied content to an allowed path, or the
    /// reverse.
    async fn admit_moving_contents(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        let (tree, Some(guard)) = (&self.0.tree, &self.0.guard) else { return Ok(()) };
        if !tree.lstat(from).await?.is_dir() {
            return Ok(());
        }
        let (from, to) = (tree.respell(from).await?, tree.respell(to).await?);
        let whole = View::new(Unguarded(tree)).with_max_path_len(usize::MAX);
        let mut walk = whole.walk(&from).await?;
        while let Some(entry) = walk.next_entry().await? {
            // If it lies elsewhere, a link has just taken the directory's place.
            let inner = entry.path().strip_prefix(&from).ok_or(ErrorKind::Denied)?;
            if !(guard.allows_writing(entry.path()) && guard.allows_writing(&to.join(inner))) {
                return Err(ErrorKind::Denied.into());
            }
        }
        Ok(())
    }

    /// Whether `path` is a mounted directory, or leads to a mount.
    fn is_junction_dir(&self, path: &RelPath) -> bool {
        self.0.tree.route(path).junction.is_some()
            && !self.mount_of(path).is_some_and(Mount::is_file)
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
