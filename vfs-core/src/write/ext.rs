//! The trait that callers use to write.

use super::trees::REPLACE;
use super::{FileMut, OpenOptions, Status, Times, WritableFs};
use crate::error::during;
use crate::resolve::Sealed;
use crate::{Metadata, Result, View};

impl<T: Sealed<Fs: WritableFs> + ?Sized> WritableFsExt for T {}

/// The writing operations of [`std::fs`], on every [`WritableFs`] and on every [`View`] of one.
///
/// Paths mean what they do in [`ReadOnlyFsExt`](crate::ReadOnlyFsExt), and each error is the one
/// that Linux would give.
///
/// A call happens whole or not at all. As in std, that is not so for the four that take several
/// steps: [`write`](Self::write), [`copy`](Self::copy), [`create_dir_all`](Self::create_dir_all)
/// and [`remove_dir_all`](Self::remove_dir_all). To replace a file at one stroke, write another and
/// [rename](Self::rename) it.
pub trait WritableFsExt: Sealed<Fs: WritableFs> {
    /// Makes `contents` all that a file holds, and creates the file if it is missing.
    fn write(
        &self,
        path: impl AsRef<[u8]> + Send,
        contents: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        async move {
            let outcome = self.resolver().write(path.as_ref(), contents.as_ref()).await;
            outcome.map_err(during("write", path))
        }
    }

    /// Opens a file for reading and writing, empty, and creates it if it is missing.
    fn create(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<FileMut>> + Send {
        self.open_with(path, REPLACE)
    }

    /// Opens a file as `options` say. Opening one only to read it works on a read-only mount too.
    fn open_with(
        &self,
        path: impl AsRef<[u8]> + Send,
        options: OpenOptions,
    ) -> impl Future<Output = Result<FileMut>> + Send {
        async move {
            self.resolver().open_with(path.as_ref(), options).await.map_err(during("open", path))
        }
    }

    /// Copies a file's contents, and gives the count of bytes. The copy is executable if the
    /// original is, and grants nobody but its owner more than the original does.
    fn copy(
        &self,
        from: impl AsRef<[u8]> + Send,
        to: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<u64>> + Send {
        async move {
            self.resolver().copy(from.as_ref(), to.as_ref()).await.map_err(during("copy", from))
        }
    }

    /// Makes a directory, whose parent must exist.
    fn create_dir(&self, path: impl AsRef<[u8]> + Send) -> impl Future<Output = Result<()>> + Send {
        async move { self.resolver().create_dir(path.as_ref()).await.map_err(during("mkdir", path)) }
    }

    /// Makes a directory and those on the way to it, as far as they are missing.
    fn create_dir_all(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        async move { self.resolver().create_dir_all(path.as_ref()).await.map_err(during("mkdir", path)) }
    }

    /// Removes a name of anything but a directory.
    fn remove_file(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        async move { self.resolver().remove_file(path.as_ref()).await.map_err(during("unlink", path)) }
    }

    /// Removes an empty directory.
    fn remove_dir(&self, path: impl AsRef<[u8]> + Send) -> impl Future<Output = Result<()>> + Send {
        async move { self.resolver().remove_dir(path.as_ref()).await.map_err(during("rmdir", path)) }
    }

    /// Removes a directory and all that it holds. A link is removed, and never followed.
    fn remove_dir_all(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        async move { self.resolver().remove_dir_all(path.as_ref()).await.map_err(during("rmdir", path)) }
    }

    /// Moves a node within one mount, and replaces a file or an empty directory at `to`.
    fn rename(
        &self,
        from: impl AsRef<[u8]> + Send,
        to: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        async move {
            let here = self.resolver();
            here.rename(from.as_ref(), &here, to.as_ref()).await.map_err(during("rename", from))
        }
    }

    /// Gives a file or a symbolic link a further name, within one mount.
    fn hard_link(
        &self,
        original: impl AsRef<[u8]> + Send,
        link: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        async move {
            let here = self.resolver();
            let outcome = here.hard_link(original.as_ref(), false, &here, link.as_ref()).await;
            outcome.map_err(during("link", original))
        }
    }

    /// Makes a symbolic link to `target`, which need not exist. In a view made by
    /// [`beneath`](crate::ReadOnlyFsExt::beneath), an absolute target is an
    /// [`Escape`](crate::ErrorKind::Escape).
    fn symlink(
        &self,
        target: impl AsRef<[u8]> + Send,
        link: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<()>> + Send {
        async move {
            let outcome = self.resolver().symlink(target.as_ref(), link.as_ref()).await;
            outcome.map_err(during("symlink", link))
        }
    }

    /// Sets the times of the node that `path` leads to, following links.
    fn set_times(
        &self,
        path: impl AsRef<[u8]> + Send,
        times: Times,
    ) -> impl Future<Output = Result<()>> + Send {
        async move {
            self.resolver()
                .set_times(path.as_ref(), true, times)
                .await
                .map_err(during("touch", path))
        }
    }

    /// Sets the times of the node at `path`, without following a link in its last part.
    fn set_symlink_times(
        &self,
        path: impl AsRef<[u8]> + Send,
        times: Times,
    ) -> impl Future<Output = Result<()>> + Send {
        async move {
            self.resolver()
                .set_times(path.as_ref(), false, times)
                .await
                .map_err(during("touch", path))
        }
    }

    /// Sets the permission bits of the node that `path` leads to.
    fn set_mode(
        &self,
        path: impl AsRef<[u8]> + Send,
        mode: u32,
    ) -> impl Future<Output = Result<()>> + Send {
        async move { self.resolver().set_mode(path.as_ref(), mode).await.map_err(during("chmod", path)) }
    }
}

/// The forms that a host needs to serve a guest's system calls.
impl<F: WritableFs> View<F> {
    /// All that `fstatat` tells. `follow` says whether to go on through a link in the last part.
    pub async fn status(
        &self,
        path: impl AsRef<[u8]> + Send,
        follow: bool,
    ) -> Result<(Metadata, Status)> {
        self.resolver().status(path.as_ref(), follow).await.map_err(during("stat", path))
    }

    /// Like `renameat`: `to` is read in `other`, which is a view of the same tree.
    pub async fn rename_at(
        &self,
        from: impl AsRef<[u8]> + Send,
        other: &Self,
        to: impl AsRef<[u8]> + Send,
    ) -> Result<()> {
        let (from, to) = (from.as_ref(), to.as_ref());
        self.resolver().rename(from, &other.resolver(), to).await.map_err(during("rename", from))
    }

    /// Like `linkat`: `link` is read in `other`, which is a view of the same tree. `follow` says
    /// whether to go on through a link in the last part of `original`.
    pub async fn hard_link_at(
        &self,
        original: impl AsRef<[u8]> + Send,
        follow: bool,
        other: &Self,
        link: impl AsRef<[u8]> + Send,
    ) -> Result<()> {
        let (original, link) = (original.as_ref(), link.as_ref());
        let outcome = self.resolver().hard_link(original, follow, &other.resolver(), link).await;
        outcome.map_err(during("link", original))
    }
}
