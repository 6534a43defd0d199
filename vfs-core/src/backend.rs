//! The trait that backends implement.

use std::pin::Pin;
use std::sync::Arc;

use async_trait::async_trait;

use crate::path::middle_slash;
use crate::{DirEntry, ErrorKind, File, Metadata, Probe, Reach, RelPath, Result};

/// A source of files. Callers use it through [`ReadOnlyFsExt`](crate::ReadOnlyFsExt).
///
/// # Contract
///
/// Each method gets a [`RelPath`], which is relative to the backend's root and has no empty, `.` or
/// `..` part.
///
/// A backend **never follows a link**, in any part of a path: only the resolver knows the tree in
/// which the link's target has a meaning. Where a link or a file stands in the middle of a path, a
/// backend answers with any kind for which [`ErrorKind::is_absent`](crate::ErrorKind::is_absent)
/// holds, and the resolver finds out which is right. A failure to look, such as a failed fetch,
/// never has one of those kinds.
///
/// No method blocks its thread on a disk or the network.
#[async_trait]
pub trait ReadOnlyFs: Send + Sync {
    /// Describes the node at `path`. A link is described itself, with its target.
    async fn lstat(&self, path: &RelPath) -> Result<Metadata>;

    /// Lists the directory at `path`, in any order, without `.` and `..`.
    ///
    /// A file or a link is [`NotADirectory`](crate::ErrorKind::NotADirectory).
    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>>;

    /// Opens the regular file at `path`.
    ///
    /// A directory is [`IsADirectory`](crate::ErrorKind::IsADirectory), a link is
    /// [`LinkLoop`](crate::ErrorKind::LinkLoop), and a special file is
    /// [`Unsupported`](crate::ErrorKind::Unsupported): [`Metadata::require_file`] gives all three.
    async fn open_file(&self, path: &RelPath) -> Result<File>;

    /// Like [`lstat`](Self::lstat), but may tell a true miss from a link in the way.
    ///
    /// It exists for speed alone: after [`Probe::Missing`] the resolver need not look at each part
    /// of the path. A wrapper should forward it.
    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        match self.lstat(path).await {
            Ok(metadata) => Ok(Probe::Found(metadata)),
            Err(error) if error.kind().is_absent() => Ok(Probe::Unsure),
            Err(error) => Err(error),
        }
    }

    /// Like [`probe`](Self::probe), but also says which link or file is in the way.
    ///
    /// It exists for speed alone: the resolver goes on from that link. The default finds it with a
    /// few more probes. A wrapper that neither hides nor changes a node may forward it.
    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        match self.probe(path).await? {
            Probe::Found(metadata) => Ok(Reach::Found(metadata)),
            Probe::Missing => Ok(Reach::Missing),
            // Boxed, to keep the future of the common case small.
            Probe::Unsure => Box::pin(search(self, path)).await,
        }
    }

    /// What always holds for this tree, so that a mount table can take shorter ways.
    ///
    /// The default promises nothing, which is never wrong. A wrapper that adds no spelling and no
    /// change of its own may forward it.
    fn guarantee(&self) -> Guarantee {
        Guarantee::Nothing
    }

    /// Hears that the file at `path` will be read soon, after those that were named before it.
    ///
    /// It exists for speed alone: a remote backend starts to fetch the file in the background, and
    /// returns without waiting for it. The default does nothing. A wrapper should forward it.
    async fn will_read(&self, _path: &RelPath) -> Result<()> {
        Ok(())
    }
}

/// What a backend promises of its tree. Each promise includes those before it. See
/// [`ReadOnlyFs::guarantee`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Guarantee {
    /// The tree may change, and a node may answer to several spellings of its name, as on a disk
    /// that ignores case.
    Nothing,
    /// A node answers only to the bytes that its directory lists. A policy then need not find out
    /// which name a path really reaches.
    ExactNames,
    /// No listing and no metadata ever changes, and both are at hand without waiting. Layers of
    /// such trees are merged.
    FixedTree,
}

/// Finds what stops a `path` of which the backend is [unsure](Probe::Unsure).
///
/// Each lookup takes time in proportion to its path, so trying every name in turn would take the
/// square of that. This halves the stretch that is in doubt.
async fn search<F: ReadOnlyFs + ?Sized>(fs: &F, path: &RelPath) -> Result<Reach> {
    let bytes = path.as_bytes();
    let up_to = |end| RelPath::trusted(&bytes[..end]);
    let (mut passable, mut doubtful) = (0, bytes.len());
    loop {
        let middle = middle_slash(bytes, passable, doubtful);
        let end = middle.unwrap_or(doubtful);
        let answer = match middle {
            Some(_) => fs.probe(up_to(end)).await,
            // Only directories lead here, so whatever the backend says concerns this one name.
            None => match fs.lstat(up_to(end)).await {
                Err(error) if error.kind().is_absent() => Ok(Probe::Missing),
                outcome => Ok(Probe::Found(outcome?)),
            },
        };
        match answer {
            Ok(Probe::Found(node)) if end == bytes.len() => return Ok(Reach::Found(node)),
            Ok(Probe::Found(by)) if !by.is_dir() => {
                return Ok(Reach::Blocked { by, rest: bytes.len() - end });
            }
            // The tree has changed since the backend was unsure.
            Ok(Probe::Found(_)) if end == doubtful => (passable, doubtful) = (end, bytes.len()),
            Ok(Probe::Found(_)) => passable = end,
            Ok(Probe::Missing) => return Ok(Reach::Missing),
            Err(error) if error.kind() != ErrorKind::Denied => return Err(error),
            Ok(Probe::Unsure) | Err(_) => doubtful = end,
        }
    }
}

type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// Spells out the signatures that `async_trait` generates, so that a pointer hands on its target's
/// future instead of boxing a second one around it.
macro_rules! forward {
    ($($pointer:ty),*) => {$(
        #[deny(clippy::missing_trait_methods)]
        impl<F: ReadOnlyFs + ?Sized> ReadOnlyFs for $pointer {
            forward!(@method lstat -> Metadata);
            forward!(@method list_dir -> Vec<DirEntry>);
            forward!(@method open_file -> File);
            forward!(@method probe -> Probe);
            forward!(@method reach -> Reach);
            forward!(@method will_read -> ());

            fn guarantee(&self) -> Guarantee {
                (**self).guarantee()
            }
        }
    )*};
    (@method $name:ident -> $output:ty) => {
        fn $name<'fs, 'path, 'call>(&'fs self, path: &'path RelPath) -> BoxFuture<'call, Result<$output>>
        where
            'fs: 'call,
            'path: 'call,
            Self: 'call,
        {
            (**self).$name(path)
        }
    };
}

forward!(&F, Box<F>, Arc<F>);
