//! The tree as a backend.

use std::sync::Arc;

use vfs_core::{
    DirEntry, Error, ErrorKind, File, FileHandle, Guarantee, Metadata, OpenOptions, Probe,
    ReadOnlyFs, RelPath, Result, Status, Times, WritableFs, async_trait,
};

use crate::ScratchFs;
use crate::edit::Stop;
use crate::fs::Pin;
use crate::lookup::{Held, Miss};
use crate::node::{Body, Dir, Node};
use crate::tree::Spot;

/// Linux's `PATH_MAX`, less the NUL.
const MAX_TARGET: usize = 4095;

#[async_trait]
impl ReadOnlyFs for ScratchFs {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.describe(path, Node::metadata, |found| found).await? {
            Ok(found) => Ok(found),
            Err(miss) => Err(self.explain(miss).await),
        }
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.list(path).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        Ok(self.open_node(path, OpenOptions::new()).await?.into_file())
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(match self.describe(path, Node::metadata, |found| found).await? {
            Ok(found) => Probe::Found(found),
            Err(Miss::Known(ErrorKind::NotFound)) => Probe::Missing,
            Err(_) => Probe::Unsure,
        })
    }

    fn guarantee(&self) -> Guarantee {
        self.shared.base.fs.guarantee().min(Guarantee::ExactNames)
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        let origin = match self.shared.lock().tree.walk(self.route(path)) {
            Spot::Base(origin) => origin,
            Spot::Own(..) | Spot::Absent(_) => return Ok(()),
        };
        self.shared.base.fs.will_read(&origin).await
    }
}

#[async_trait]
impl WritableFs for ScratchFs {
    async fn open_handle(
        &self,
        path: &RelPath,
        options: OpenOptions,
    ) -> Result<Arc<dyn FileHandle>> {
        Ok(Arc::new(self.open_node(path, options).await?))
    }

    async fn make_dir(&self, path: &RelPath) -> Result<()> {
        let body = |parent| Body::Dir(Dir::within(parent));
        self.edit(|edit| edit.create(self.route(path), body).map(drop)).await
    }

    async fn make_symlink(&self, target: &[u8], link: &RelPath) -> Result<()> {
        if target.len() > MAX_TARGET {
            return Err(ErrorKind::NameTooLong.into());
        }
        let body = |_| Body::Fixed(Metadata::symlink(target));
        self.edit(|edit| edit.create(self.route(link), body).map(drop)).await
    }

    async fn make_hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()> {
        self.edit(|edit| edit.link(self.route(original), self.route(link))).await
    }

    async fn unlink(&self, path: &RelPath) -> Result<()> {
        self.edit(|edit| edit.unlink(self.route(path))).await
    }

    async fn unlink_dir(&self, path: &RelPath) -> Result<()> {
        self.edit(|edit| edit.unlink_dir(self.route(path))).await
    }

    async fn move_entry(&self, from: &RelPath, to: &RelPath) -> Result<()> {
        self.edit(|edit| edit.rename(self.route(from), self.route(to))).await
    }

    async fn change_times(&self, path: &RelPath, times: Times) -> Result<()> {
        if times == Times::default() {
            return self.lstat(path).await.map(drop);
        }
        self.edit(|edit| {
            let key = edit.find(self.route(path))?;
            edit.state.tree.update(key, |node| node.set_times(times, edit.now));
            Ok(())
        })
        .await
    }

    async fn change_mode(&self, path: &RelPath, mode: u32) -> Result<()> {
        self.edit(|edit| {
            let key = edit.find(self.route(path))?;
            if edit.node(key)?.metadata().is_symlink() {
                return Err(Stop::Refused(Error::new(
                    ErrorKind::Unsupported,
                    "a link has no mode",
                )));
            }
            edit.state.tree.update(key, |node| node.set_mode(mode & 0o7777, edit.now));
            Ok(())
        })
        .await
    }

    async fn inspect(&self, path: &RelPath) -> Result<(Metadata, Status)> {
        self.status(path).await
    }

    async fn pin_dir(&self, path: &RelPath) -> Result<Option<Arc<dyn WritableFs>>> {
        let Held { hold, origin, .. } = self.seize_dir(path).await?;
        let pin = Pin { path: path.into(), dir: hold, origin: origin.unwrap_or_default() };
        Ok(Some(Arc::new(self.with_pin(pin))))
    }
}
