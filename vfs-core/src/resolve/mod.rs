//! The one resolver, through which every caller's path goes.
//!
//! A backend never follows a link, so a lookup of a whole clean path that succeeds is final. Each
//! operation tries that first, and falls back on [`steps`] when a link, `.` or `..` may be
//! involved.

mod location;
mod scope;
mod steps;

pub use self::location::Location;
pub(crate) use self::scope::Scope;
pub(crate) use self::steps::MAX_LINKS;
use self::steps::Steps;
use crate::path::is_name;
use crate::{
    DirEntry, Error, ErrorKind, File, GuestPath, Metadata, Name, Reach, ReadOnlyFs, RelPath, Result,
};

/// A filesystem, and the scope in which paths on it are read.
#[derive(Debug)]
pub struct Resolver<'a, F: ?Sized> {
    pub(crate) fs: &'a F,
    pub(crate) scope: &'a Scope,
}

/// What callers' paths can be resolved on: any backend, and any view. No other crate can name it.
pub trait Sealed: Sync {
    type Fs: ReadOnlyFs + ?Sized;

    fn resolver(&self) -> Resolver<'_, Self::Fs>;
}

impl<F: ReadOnlyFs + ?Sized> Sealed for F {
    type Fs = F;

    #[inline]
    fn resolver(&self) -> Resolver<'_, F> {
        Resolver { fs: self, scope: Scope::whole() }
    }
}

impl<F: ReadOnlyFs + ?Sized> Resolver<'_, F> {
    pub(crate) async fn stat(&self, path: &[u8], follow: bool) -> Result<Metadata> {
        let steps = match self.scope.plain(path) {
            Some(plain) => match self.fs.reach(&plain).await? {
                Reach::Found(found) if !(follow && found.is_symlink()) => {
                    return Ok(found.or_id_from(plain.parts()));
                }
                Reach::Missing => return Err(ErrorKind::NotFound.into()),
                answer => Steps::resume(self.scope, (path, &plain), follow, answer)?,
            },
            None => Steps::start(self.scope, path, follow)?,
        };
        // Boxed, here and below, to keep the futures of the common case small.
        Ok(Box::pin(steps.finish(self.fs)).await?.existing()?.1)
    }

    pub(crate) async fn open(&self, path: &[u8]) -> Result<File> {
        let mut refusal = Refusal::default();
        if let Some(plain) = self.scope.plain(path) {
            match self.fs.open_file(&plain).await {
                // Should the link be gone by now, the file in its place is opened after all.
                Err(error) if error.kind() == ErrorKind::LinkLoop => {}
                Err(error) if may_hide_a_link(&error) => refusal = Refusal::of(&plain, error),
                outcome => return Ok(outcome?.with_max_read_size(self.scope.max_read)),
            }
        }
        let (real, metadata) = Box::pin(self.find(path, true)).await?;
        metadata.require_file()?;
        refusal.check(&real)?;
        Ok(self.fs.open_file(&real).await?.with_max_read_size(self.scope.max_read))
    }

    /// Resolves a path of which only the last name may be missing.
    pub(crate) async fn locate(&self, path: &[u8], follow: bool) -> Result<Location> {
        let location = self.trace(path, follow).await?;
        let unseen = location.path.parent().filter(|_| location.metadata.is_none());
        let Some(parent) = unseen.filter(|parent| !parent.is_root()) else { return Ok(location) };
        match self.fs.lstat(parent).await {
            Ok(found) if found.is_dir() => Ok(location),
            Err(error) if !error.kind().is_absent() => Err(error),
            _ => Err(ErrorKind::NotFound.into()),
        }
    }

    /// Like [`locate`](Self::locate), but where there is no node, there may be no parent either.
    async fn trace(&self, path: &[u8], follow: bool) -> Result<Location> {
        let steps = match self.scope.plain(path) {
            Some(plain) => match self.fs.reach(&plain).await? {
                Reach::Found(found) if !(follow && found.is_symlink()) => {
                    return Ok(Location::found((&*plain).into(), found, plain.is_root()));
                }
                Reach::Missing if plain.is_root() => return Err(ErrorKind::NotFound.into()),
                Reach::Missing => {
                    return Ok(Location {
                        path: (&*plain).into(),
                        metadata: None,
                        requires_dir: false,
                    });
                }
                answer => Steps::resume(self.scope, (path, &plain), follow, answer)?,
            },
            None => Steps::start(self.scope, path, follow)?,
        };
        Box::pin(steps.finish(self.fs)).await
    }

    /// The node at `path`, and its real path.
    pub(crate) async fn find(&self, path: &[u8], follow: bool) -> Result<(GuestPath, Metadata)> {
        self.trace(path, follow).await?.existing()
    }

    pub(crate) async fn find_dir(&self, path: &[u8]) -> Result<GuestPath> {
        let (real, metadata) = self.find(path, true).await?;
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
}

/// A call that was made with a path as the caller gave it, and failed.
///
/// No backend follows a link, so such a call is final if it succeeds, and it spares the common case
/// a lookup. Its error counts only once the path has turned out to hold no link.
#[derive(Default)]
pub(crate) struct Refusal(Option<(GuestPath, Error)>);

impl Refusal {
    pub(crate) fn of(tried: &RelPath, error: Error) -> Self {
        Self(Some((tried.into(), error)))
    }

    pub(crate) fn check(self, real: &RelPath) -> Result<()> {
        self.0.filter(|(tried, _)| tried.relative() == real).map_or(Ok(()), |(_, error)| Err(error))
    }
}

/// Whether a whole-path lookup may have failed only because a link is in the way. A policy judges
/// the path that it is shown, which is the real one only if there is none.
pub(crate) fn may_hide_a_link(error: &Error) -> bool {
    error.kind().is_absent() || error.kind() == ErrorKind::Denied
}
