//! A host directory as a [`WritableFs`].

use std::io;
use std::path::Path;
use std::sync::Arc;

use cap_std::fs::Dir;
use vfs_core::host::{may_block, on_disk};
use vfs_core::{
    DirEntry, Error, ErrorKind, File, FileHandle, Guarantee, GuestPath, Metadata, OpenOptions,
    Probe, Reach, ReadOnlyFs, RelPath, Result, Status, Times, WritableFs, async_trait,
};

use super::WritableDir;
use super::calls;
use super::handle::Handle;
use super::quota::{self, Need};
use crate::again::if_interrupted;
use crate::file::OpenFile;
use crate::root::Root;
use crate::{metadata, names};

#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl ReadOnlyFs for WritableDir {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.dir.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.dir.list_dir(path).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        if self.quota.is_none() {
            return self.dir.open_file(path).await;
        }
        // A reader keeps a removed file on the disk too, so the quota must know of it.
        let handle = self.open_handle(path, OpenOptions::new()).await?;
        Ok(File::live(handle.inspect().await?.0.size(), handle))
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        self.dir.probe(path).await
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        self.dir.reach(path).await
    }

    fn guarantee(&self) -> Guarantee {
        self.dir.guarantee()
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.dir.will_read(path).await
    }
}

#[async_trait]
impl WritableFs for WritableDir {
    async fn open_handle(
        &self,
        path: &RelPath,
        options: OpenOptions,
    ) -> Result<Arc<dyn FileHandle>> {
        Ok(Arc::new(self.open_host_file(path, options).await?))
    }

    async fn make_dir(&self, path: &RelPath) -> Result<()> {
        self.change(path, Need::NewNode(1), |dir, name| dir.create_dir(name)).await
    }

    async fn make_symlink(&self, target: &[u8], link: &RelPath) -> Result<()> {
        let need = Need::NewNode(target.len() as u64);
        let target = names::as_path(target).ok_or(ErrorKind::NotUtf8)?.to_owned();
        self.change(link, need, move |dir, name| calls::symlink(dir, &target, name)).await
    }

    async fn make_hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()> {
        self.change_two(original, link, Need::NewName, calls::hard_link).await
    }

    async fn unlink(&self, path: &RelPath) -> Result<()> {
        self.change(path, Need::Nothing, calls::unlink).await
    }

    async fn unlink_dir(&self, path: &RelPath) -> Result<()> {
        refuse_root(path)?;
        self.change(path, Need::Nothing, |dir, name| dir.remove_dir(name)).await
    }

    async fn move_entry(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        refuse_root(from)?;
        refuse_root(to)?;
        // Windows would only find a directory in use, by this very call.
        let is_below =
            |inner: &RelPath, outer| inner != outer && inner.strip_prefix(outer).is_some();
        if cfg!(windows) && (is_below(to, from) || is_below(from, to)) {
            return Err(match (self.lstat(from).await?.is_dir(), is_below(to, from)) {
                (true, true) => ErrorKind::InvalidInput.into(),
                (false, true) => ErrorKind::NotADirectory.into(),
                (_, false) => ErrorKind::DirectoryNotEmpty.into(),
            });
        }
        self.change_two(from, to, Need::Place, calls::rename).await
    }

    async fn change_times(&self, path: &RelPath, times: Times) -> Result<()> {
        let set = move |root: &Root, path: &RelPath| {
            root.in_parent(path, |dir, name| if_interrupted(|| calls::set_times(dir, name, times)))
        };
        self.dir.on_disk(path, set).await
    }

    async fn change_mode(&self, path: &RelPath, mode: u32) -> Result<()> {
        let set = move |root: &Root, path: &RelPath| {
            root.in_parent(path, |dir, name| if_interrupted(|| calls::chmod(dir, name, mode)))
        };
        self.dir.on_disk(path, set).await
    }

    async fn inspect(&self, path: &RelPath) -> Result<(Metadata, Status)> {
        let (root, inner) = self.dir.start_of(path);
        let cached = (!may_block()).then(|| root.shortcuts.try_stat(&root.dir, inner)).flatten();
        match cached.filter(|stat| !stat.is_symlink()) {
            Some(stat) => Ok((metadata::describe(&stat, None), metadata::status(&stat))),
            None => self.dir.on_disk(path, Root::inspect).await,
        }
    }

    async fn flush_dir(&self, path: &RelPath) -> Result<()> {
        self.dir.on_disk(path, calls::sync_dir).await
    }

    async fn pin_dir(&self, path: &RelPath) -> Result<Option<Arc<dyn WritableFs>>> {
        let mut pinned = Self { dir: self.dir.pinned(path).await?, ..self.clone() };
        if let Some(quota) = self.quota.clone() {
            let claim =
                move |held: &Root, _: &RelPath| Ok(quota.turn().claim(&held.dir.dir_metadata()?));
            pinned.pinned.push(Arc::new(pinned.dir.on_disk(path, claim).await?));
        }
        Ok(Some(Arc::new(pinned)))
    }
}

impl WritableDir {
    pub(super) async fn open_host_file(
        &self,
        path: &RelPath,
        options: OpenOptions,
    ) -> Result<Handle> {
        let (root, inner) = self.dir.start_of(path);
        if self.quota.is_none()
            && calls::only_reads_existing(options)
            && !options.creates()
            && let Some(Ok((file, metadata))) = root.shortcuts.try_open(&root.dir, inner)
        {
            metadata.require_file()?;
            return Ok(Handle::new(OpenFile::new(file, true), None));
        }
        let quota = self.quota.clone();
        let open = move |root: &Root, path: &RelPath| {
            let Some(quota) = quota else {
                return Ok(Handle::new(calls::open(root, path, options)?, None));
            };
            let need = if options.creates() { Need::NewNode(0) } else { Need::Nothing };
            let turn = quota.turn();
            let file = turn.change(root, path, need, || calls::open(root, path, options))?;
            let claim = turn.claim(&cap_std::fs::Metadata::from_file(file.as_std())?);
            Ok(Handle::new(file, Some(claim)))
        };
        self.dir.on_disk(path, open).await
    }

    async fn change(
        &self,
        path: &RelPath,
        need: Need,
        act: impl Fn(&Dir, &Path) -> io::Result<()> + Send + 'static,
    ) -> Result<()> {
        let (root, path) = self.dir.start_of_entry(path);
        let (root, path, quota) = (Arc::clone(root), GuestPath::from(path), self.quota.clone());
        let act = move |dir: &Dir, name: &Path| if_interrupted(|| act(dir, name));
        on_disk(move || quota::change(quota, &root, &path, need, || root.in_parent(&path, act)))
            .await
    }

    async fn change_two(
        &self,
        from: &RelPath,
        to: &RelPath,
        need: Need,
        act: fn(&Dir, &Path, &Dir, &Path) -> io::Result<()>,
    ) -> Result<()> {
        let [(from_root, from), (to_root, to)] = [from, to]
            .map(|path| self.dir.start_of_entry(path))
            .map(|(root, path)| (Arc::clone(root), GuestPath::from(path)));
        let quota = self.quota.clone();
        on_disk(move || {
            from_root.in_parent(&from, |from_dir, from| {
                let act = || {
                    to_root.in_parent(&to, |to_dir, to| {
                        if_interrupted(|| act(from_dir, from, to_dir, to))
                    })
                };
                Ok(quota::change(quota, &to_root, &to, need, act)?)
            })
        })
        .await
    }
}

fn refuse_root(path: &RelPath) -> Result<()> {
    if path.is_root() {
        return Err(Error::new(ErrorKind::Busy, "the root cannot be moved or removed"));
    }
    Ok(())
}
