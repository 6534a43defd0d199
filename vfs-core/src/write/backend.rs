//! The trait that backends implement to take writes.

use std::sync::Arc;

use async_trait::async_trait;

use super::{FileHandle, OpenOptions, Status, Times};
use crate::{Metadata, ReadOnlyFs, RelPath, Result};

/// A source of files that can be changed. Callers use it through
/// [`WritableFsExt`](crate::WritableFsExt), which deals with links, dots and slashes.
///
/// # Contract
///
/// That of [`ReadOnlyFs`] holds here too: each path is clean, and **no link is ever followed**. A
/// link at the end of a path is acted on itself. One in the middle, or a file there, is
/// [`NotADirectory`], and a missing parent is [`NotFound`].
///
/// Each call happens whole or not at all, also if its future is dropped. Every node has an
/// [id](Metadata::with_id), which stays with it when it is written to or moved.
///
/// `testing::check_writes` holds a backend to all of this.
///
/// [`NotADirectory`]: crate::ErrorKind::NotADirectory
/// [`NotFound`]: crate::ErrorKind::NotFound
#[async_trait]
pub trait WritableFs: ReadOnlyFs {
    /// Opens the regular file at `path`, and creates or empties it if `options` say so.
    ///
    /// Where it [must be new](OpenOptions::creates_new), any node there is `AlreadyExists`.
    /// Otherwise other kinds of node are refused as [`Metadata::require_file`] says.
    async fn open_handle(
        &self,
        path: &RelPath,
        options: OpenOptions,
    ) -> Result<Arc<dyn FileHandle>>;

    /// Makes an empty directory. A name that is taken is `AlreadyExists`.
    async fn make_dir(&self, path: &RelPath) -> Result<()>;

    /// Makes a symbolic link, and stores `target` as it is. A name that is taken is
    /// `AlreadyExists`.
    async fn make_symlink(&self, target: &[u8], link: &RelPath) -> Result<()>;

    /// Gives the node at `original` a further name. A name that is taken is `AlreadyExists`, and
    /// after that a directory is `NotPermitted`.
    async fn make_hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()>;

    /// Removes a name. A directory is `IsADirectory`. A file that is open lives on for its handles.
    async fn unlink(&self, path: &RelPath) -> Result<()>;

    /// Removes a directory. The root is `Busy`, anything but a directory is `NotADirectory`, and
    /// one with entries is `DirectoryNotEmpty`.
    async fn unlink_dir(&self, path: &RelPath) -> Result<()>;

    /// Moves a node, and replaces what is at `to`. Two names of one node are left as they are.
    ///
    /// | In this order | Is |
    /// |---|---|
    /// | the root at either end | `Busy` |
    /// | nothing at `from` | `NotFound` |
    /// | `to` below `from` | `InvalidInput` |
    /// | `from` below `to` | `DirectoryNotEmpty` |
    /// | a directory onto anything else | `NotADirectory` |
    /// | anything else onto a directory | `IsADirectory` |
    /// | onto a directory with entries | `DirectoryNotEmpty` |
    async fn move_entry(&self, from: &RelPath, to: &RelPath) -> Result<()>;

    /// Sets a node's times.
    async fn change_times(&self, path: &RelPath, times: Times) -> Result<()>;

    /// Sets a node's permission bits. A link has none of its own, and is `Unsupported`.
    async fn change_mode(&self, path: &RelPath, mode: u32) -> Result<()>;

    /// Like [`lstat`](ReadOnlyFs::lstat), with the rest of a stat. A backend that counts a node's
    /// names or keeps more than one time gives them here.
    async fn inspect(&self, path: &RelPath) -> Result<(Metadata, Status)> {
        let metadata = self.lstat(path).await?;
        let status = Status::from(&metadata);
        Ok((metadata, status))
    }

    /// Waits until a directory's entries would outlast a power cut. In memory there is nothing to
    /// wait for.
    async fn flush_dir(&self, _path: &RelPath) -> Result<()> {
        Ok(())
    }

    /// Fails as any write at `path` would, whatever is there. It is for a tree with parts that are
    /// read-only, since Linux reports that before some other errors. It changes nothing.
    async fn admit_write(&self, _path: &RelPath) -> Result<()> {
        Ok(())
    }

    /// The same tree with the directory at `path` pinned, as an open descriptor pins it.
    ///
    /// In the result, `path` and all below it lead into that very directory, whatever becomes of
    /// its name, and no other node takes its id. Once it is removed it is empty, has a link count
    /// of 0, and takes no new entry. Earlier pins stay, and the longest that matches a path wins.
    ///
    /// With `None`, a caller that holds a directory compares its id before each call instead. That
    /// is enough unless somebody else moves directories at the same moment.
    async fn pin_dir(&self, _path: &RelPath) -> Result<Option<Arc<dyn WritableFs>>> {
        Ok(None)
    }
}

macro_rules! forward {
    ($($pointer:ty),*) => {$(
        #[async_trait]
        #[deny(clippy::missing_trait_methods)]
        impl<F: WritableFs + ?Sized> WritableFs for $pointer {
            async fn open_handle(&self, path: &RelPath, options: OpenOptions) -> Result<Arc<dyn FileHandle>> {
                (**self).open_handle(path, options).await
            }
            async fn make_dir(&self, path: &RelPath) -> Result<()> {
                (**self).make_dir(path).await
            }
            async fn make_symlink(&self, target: &[u8], link: &RelPath) -> Result<()> {
                (**self).make_symlink(target, link).await
            }
            async fn make_hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()> {
                (**self).make_hard_link(original, link).await
            }
            async fn unlink(&self, path: &RelPath) -> Result<()> {
                (**self).unlink(path).await
            }
            async fn unlink_dir(&self, path: &RelPath) -> Result<()> {
                (**self).unlink_dir(path).await
            }
            async fn move_entry(&self, from: &RelPath, to: &RelPath) -> Result<()> {
                (**self).move_entry(from, to).await
            }
            async fn change_times(&self, path: &RelPath, times: Times) -> Result<()> {
                (**self).change_times(path, times).await
            }
            async fn change_mode(&self, path: &RelPath, mode: u32) -> Result<()> {
                (**self).change_mode(path, mode).await
            }
            async fn inspect(&self, path: &RelPath) -> Result<(Metadata, Status)> {
                (**self).inspect(path).await
            }
            async fn flush_dir(&self, path: &RelPath) -> Result<()> {
                (**self).flush_dir(path).await
            }
            async fn admit_write(&self, path: &RelPath) -> Result<()> {
                (**self).admit_write(path).await
            }
            async fn pin_dir(&self, path: &RelPath) -> Result<Option<Arc<dyn WritableFs>>> {
                (**self).pin_dir(path).await
            }
        }
    )*};
}

forward!(&F, Box<F>, Arc<F>);
