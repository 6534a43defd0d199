//! A filesystem as seen from one of its directories.

use crate::error::during;
use crate::resolve::{Resolver, Scope, Sealed};
use crate::{GuestPath, Location, ReadOnlyFs, Result};

/// A filesystem with a working directory, limits, and perhaps a directory that no path may leave.
///
/// [`at`](crate::ReadOnlyFsExt::at) and [`beneath`](crate::ReadOnlyFsExt::beneath) make one, and it
/// has all of [`ReadOnlyFsExt`](crate::ReadOnlyFsExt) itself. It holds a resolved path, not an open
/// directory, so it does not follow a rename.
#[derive(Clone, Debug)]
pub struct View<F> {
    fs: F,
    scope: Scope,
}

impl<F: ReadOnlyFs> View<F> {
    /// The whole of `fs`, seen from its root.
    pub fn new(fs: F) -> Self {
        Self::with_scope(fs, Scope::whole().clone())
    }

    pub(crate) fn with_scope(fs: F, scope: Scope) -> Self {
        Self { fs, scope }
    }

    pub(crate) fn confined(mut self) -> Self {
        self.scope.floor = Some(self.scope.dir.clone());
        self.with_absolute_links(false)
    }

    /// Sets the longest path or link target that is accepted. The default is 4,096 bytes.
    #[must_use]
    pub fn with_max_path_len(mut self, bytes: usize) -> Self {
        self.scope.max_path = bytes;
        self
    }

    /// Sets the most that one read returns, of a whole file or of a part. The default is 1 GiB.
    #[must_use]
    pub fn with_max_read_size(mut self, bytes: usize) -> Self {
        self.scope.max_read = bytes;
        self
    }

    /// Lets an absolute link start again at the directory that confines this view, instead of
    /// counting as an escape. A view made from this one by `beneath` does not inherit that.
    #[must_use]
    pub fn with_absolute_links(mut self, allowed: bool) -> Self {
        self.scope.absolute_links = allowed;
        self
    }

    /// The working directory.
    pub fn dir(&self) -> &GuestPath {
        &self.scope.dir
    }

    /// Resolves a path whose last part need not exist, as a host does before it creates something.
    /// `follow` says whether to go on through a link in the last part.
    pub async fn locate(&self, path: impl AsRef<[u8]> + Send, follow: bool) -> Result<Location> {
        self.resolver().locate(path.as_ref(), follow).await.map_err(during("resolve", path))
    }
}

impl<F: ReadOnlyFs + Clone> View<&F> {
    /// The same view on a clone of the filesystem, so that it can be stored.
    pub fn cloned(self) -> View<F> {
        View { fs: self.fs.clone(), scope: self.scope }
    }
}

impl<F: ReadOnlyFs> Sealed for View<F> {
    type Fs = F;

    #[inline]
    fn resolver(&self) -> Resolver<'_, F> {
        Resolver { fs: &self.fs, scope: &self.scope }
    }
}
