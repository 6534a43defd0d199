//! The trait that callers use.

use bytes::Bytes;

use crate::error::during;
use crate::pace::Pace;
use crate::resolve::{Scope, Sealed};
use crate::{
    DirEntry, Error, ErrorKind, File, GuestPath, Metadata, Name, ReadOnlyFs, Result, View, Walk,
};

impl<T: Sealed + ?Sized> ReadOnlyFsExt for T {}

/// The operations of [`std::fs`], on every [`ReadOnlyFs`] and on every [`View`] of one.
///
/// A path is text or bytes, of at most 4,096 bytes, and means what it would on Linux inside a
/// chroot:
///
/// - `..` applies after the part before it is resolved, so `missing/../f` is not found, and
///   `file/..` and `file/` are not directories. At the root, `..` stays there.
/// - An absolute link starts again at the root. More than 40 links are a loop.
/// - A relative path starts at the root, or at a view's directory. The empty path is not found.
pub trait ReadOnlyFsExt: Sealed {
    /// Describes the node that `path` leads to, following links.
    fn metadata(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<Metadata>> + Send {
        async move { self.resolver().stat(path.as_ref(), true).await.map_err(during("stat", path)) }
    }

    /// Describes the node at `path`, without following a link in its last part.
    fn symlink_metadata(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<Metadata>> + Send {
        async move { self.resolver().stat(path.as_ref(), false).await.map_err(during("lstat", path)) }
    }

    /// Whether `path` leads to a node. A dangling link does not, nor does a path through a file.
    /// Any other failure is an error, since it leaves the question open.
    fn try_exists(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<bool>> + Send {
        async move {
            match self.resolver().stat(path.as_ref(), true).await {
                Ok(_) => Ok(true),
                Err(error)
                    if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) =>
                {
                    Ok(false)
                }
                Err(error) => Err(error.with_operation("stat", path)),
            }
        }
    }

    /// Opens a file, to read parts of it or to stream it.
    fn open(&self, path: impl AsRef<[u8]> + Send) -> impl Future<Output = Result<File>> + Send {
        async move {
            let opened = self.resolver().open(path.as_ref()).await;
            opened.map(|file| file.with_path(path.as_ref())).map_err(during("open", path))
        }
    }

    /// Reads a whole file of at most 1 GiB. Contents that are in memory are not copied.
    fn read(&self, path: impl AsRef<[u8]> + Send) -> impl Future<Output = Result<Bytes>> + Send {
        async move {
            match self.resolver().open(path.as_ref()).await {
                Ok(file) => file.into_bytes().await.map_err(during("read", path)),
                Err(error) => Err(error.with_operation("open", path)),
            }
        }
    }

    /// Reads a whole file as UTF-8.
    fn read_to_string(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<String>> + Send {
        async move {
            let text = String::from_utf8(self.read(path.as_ref()).await?.into());
            text.map_err(|cause| {
                Error::from(ErrorKind::NotUtf8)
                    .with_source(cause.utf8_error())
                    .with_operation("read", path)
            })
        }
    }

    /// Has remote backends fetch these files in the background, in this order, and returns without
    /// waiting for them. It is only a hint, so a path that leads to no file is passed over.
    fn prefetch_files<P: AsRef<[u8]> + Send>(
        &self,
        paths: impl IntoIterator<Item = P, IntoIter: Send> + Send,
    ) -> impl Future<Output = ()> + Send {
        async move {
            let (resolver, mut pace) = (self.resolver(), Pace::default());
            for path in paths {
                pace.step(path.as_ref().len()).await;
                if let Ok((file, metadata)) = resolver.find(path.as_ref(), true).await
                    && metadata.is_file()
                {
                    // Whatever is wrong will be reported to the one who reads the file.
                    resolver.fs.will_read(&file).await.ok();
                }
            }
        }
    }

    /// Lists a directory, sorted by name, without `.` and `..`.
    fn read_dir(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<Vec<DirEntry>>> + Send {
        async move {
            let resolver = self.resolver();
            let entries = match resolver.find_dir(path.as_ref()).await {
                Ok(dir) => resolver.list(&dir).await,
                Err(error) => Err(error),
            };
            entries.map_err(during("list", path))
        }
    }

    /// The target of the link at `path`, as it was written.
    fn read_link(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<Name>> + Send {
        async move { self.resolver().read_link(path.as_ref()).await.map_err(during("readlink", path)) }
    }

    /// The absolute path that `path` leads to, without any link, `.` or `..`.
    fn canonicalize(
        &self,
        path: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<GuestPath>> + Send {
        async move {
            Ok(self.resolver().find(path.as_ref(), true).await.map_err(during("resolve", path))?.0)
        }
    }

    /// Visits everything below a directory: depth first, in order of name, following no link.
    fn walk(
        &self,
        dir: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<Walk<'_, Self::Fs>>> + Send {
        async move {
            let resolver = self.resolver();
            let dir = resolver.find_dir(dir.as_ref()).await.map_err(during("list", dir))?;
            Ok(Walk::new(resolver, dir))
        }
    }

    /// A view in which relative paths start at `dir`. It confines nothing anew.
    fn at(
        &self,
        dir: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<View<&Self::Fs>>> + Send {
        async move {
            let resolver = self.resolver();
            let dir = resolver.find_dir(dir.as_ref()).await.map_err(during("enter", dir))?;
            Ok(View::with_scope(resolver.fs, Scope { dir, ..resolver.scope.clone() }))
        }
    }

    /// A view that no path can leave, as in WASI and with Linux's `RESOLVE_BENEATH`.
    ///
    /// An absolute path, an absolute link, or any step above `dir`, even one that comes back, is an
    /// [`Escape`](ErrorKind::Escape).
    fn beneath(
        &self,
        dir: impl AsRef<[u8]> + Send,
    ) -> impl Future<Output = Result<View<&Self::Fs>>> + Send {
        async move { Ok(self.at(dir).await?.confined()) }
    }
}
