//! The one resolver, through which every caller's path goes.
//!
//! A backend never follows a link, so a lookup of a whole clean path that succeeds is final. Each
//! operation tries that first, and falls back on [`steps`] when a link, `.` or `..` may be
//! involved.

mod scope;
mod steps;

pub(crate) use scope::Scope;
pub use steps::Location;
pub(crate) use steps::MAX_LINKS;

use crate::path::is_name;
use crate::{
    DirEntry, Error, ErrorKind, File, GuestPath, Metadata, Name, Probe, ReadOnlyFs, RelPath, Result,
};

/// A filesystem, and the scope in which paths on it are read.
#[derive(Debug)]
pub struct Resolver<'a, F: ?Sized> {
    pub(crate) fs: &'a F,
    pub(crate) scope: &'a Scope,
}

impl<F: ReadOnlyFs + ?Sized> Resolver<'_, F> {
    pub(crate) async fn stat(&self, path: &[u8], follow: bool) -> Result<Metadata> {
        if let Some(plain) = self.scope.plain(path) {
            match self.fs.probe(&plain).await? {
                Probe::Found(found) if !(follow && found.is_symlink()) => {
                    return Ok(found.or_id_from(plain.parts()));
                }
                Probe::Missing => return Err(ErrorKind::NotFound.into()),
                _ => {}
            }
        }
        Ok(self.step_through(path, follow).await?.existing()?.1)
    }

    pub(crate) async fn open(&self, path: &[u8]) -> Result<File> {
        if let Some(plain) = self.scope.plain(path) {
            match self.fs.open_file(&plain).await {
                Err(error) if may_hide_a_link(&error) => self.suspect_a_link(&plain, error).await?,
                outcome => return Ok(outcome?.with_max_read_size(self.scope.max_read)),
            }
        }
        let (real, metadata) = self.step_through(path, true).await?.existing()?;
        metadata.require_file()?;
        Ok(self.fs.open_file(&real).await?.with_max_read_size(self.scope.max_read))
    }

    pub(crate) async fn locate(&self, path: &[u8], follow: bool) -> Result<Location> {
        if let Some(plain) = self.scope.plain(path)
            && let Probe::Found(found) = self.fs.probe(&plain).await?
            && !(follow && found.is_symlink())
        {
            return Ok(Location::found((&*plain).into(), found, plain.is_root()));
        }
        self.step_through(path, follow).await
    }

    pub(crate) async fn find(&self, path: &[u8]) -> Result<(GuestPath, Metadata)> {
        self.locate(path, true).await?.existing()
    }

    pub(crate) async fn find_dir(&self, path: &[u8]) -> Result<GuestPath> {
        let (real, metadata) = self.find(path).await?;
        if metadata.is_dir() { Ok(real) } else { Err(ErrorKind::NotADirectory.into()) }
    }

    pub(crate) async fn read_link(&self, path: &[u8]) -> Result<Name> {
        let target = self.stat(path, false).await?.target().cloned();
        target.ok_or_else(|| Error::new(ErrorKind::InvalidInput, "not a symbolic link"))
    }

    /// Lists a directory that is already resolved, as callers are promised: sorted, and with ids.
    pub(crate) async fn list(&self, dir: &RelPath) -> Result<Vec<DirEntry>> {
        let mut entries = self.fs.list_dir(dir).await?;
        for entry in &mut entries {
            if !is_name(entry.name()) {
                let message = format!("the backend lists the invalid name {:?}", entry.name());
                return Err(Error::new(ErrorKind::Corrupt, message));
            }
            entry
                .update(|name, metadata| metadata.or_id_from(dir.parts().chain([name.as_bytes()])));
        }
        entries.sort_unstable_by(|a, b| a.name().cmp(b.name()));
        // A host directory can show a name twice, if it is made anew while it is being listed.
        entries.dedup_by(|a, b| a.name() == b.name());
        Ok(entries)
    }

    /// Succeeds if a link may be why opening `path` failed, and otherwise gives the final error.
    async fn suspect_a_link(&self, path: &RelPath, error: Error) -> Result<()> {
        match self.fs.probe(path).await? {
            Probe::Missing => Err(ErrorKind::NotFound.into()),
            Probe::Found(found) if !found.is_symlink() && error.kind() != ErrorKind::LinkLoop => {
                Err(error)
            }
            _ => Ok(()),
        }
    }

    /// Boxed, to keep the futures of the common case small.
    async fn step_through(&self, path: &[u8], follow: bool) -> Result<Location> {
        Box::pin(steps::resolve(self.fs, self.scope, path, follow)).await
    }
}

/// Whether a whole-path lookup may have failed only because a link is in the way. A policy judges
/// the path that it is shown, which is the real one only if there is none.
pub(crate) fn may_hide_a_link(error: &Error) -> bool {
    error.kind().is_absent() || error.kind() == ErrorKind::Denied
}
