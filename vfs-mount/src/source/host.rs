//! Sources on the host's disk.

use std::path::{Path, PathBuf};

use vfs_core::host::unblock;
use vfs_core::{ErrorKind, Result};
use vfs_dir::{DirOptions, HostDir};

use super::{Opened, Source};

/// The host directory behind a mount.
#[derive(Clone)]
pub(crate) enum Host {
    ReadOnly(HostDir),
    #[cfg(feature = "writable")]
    Writable(vfs_dir::WritableDir, PathBuf),
}

impl Host {
    pub(super) fn read_only(&self) -> HostDir {
        match self {
            Self::ReadOnly(dir) => dir.clone(),
            #[cfg(feature = "writable")]
            Self::Writable(dir, _) => dir.read_only(),
        }
    }
}

#[cfg(feature = "writable")]
impl Opened {
    /// The host directory that takes the mount's writes, and the path by which it was opened.
    pub(crate) fn writable_dir(&self) -> Option<(&vfs_dir::WritableDir, &Path)> {
        match self.host.as_ref()? {
            Host::Writable(dir, path) => Some((dir, path)),
            Host::ReadOnly(_) => None,
        }
    }
}

impl Source {
    /// A host directory, read-only.
    pub fn read_only_dir(dir: impl Into<DirOptions>) -> Self {
        let options = dir.into();
        Self::new(options.to_string(), options, |options| async {
            let dir = HostDir::open(options).await?;
            Ok(Opened { host: Some(Host::ReadOnly(dir.clone())), ..Opened::new(dir) })
        })
    }

    /// A host directory that guests may write to.
    #[cfg(feature = "writable")]
    pub fn dir(dir: impl Into<DirOptions>) -> Self {
        let options = dir.into();
        Self::new(options.to_string(), options, |options| async {
            let path = options.path().to_owned();
            let dir = vfs_dir::WritableDir::open(options).await?;
            let host = Some(Host::Writable(dir.clone(), path));
            Ok(Opened { host, ..Opened::writable(std::sync::Arc::new(dir)) })
        })
    }

    /// One host file, read-only.
    ///
    /// Links in `file` are followed once, when the table is built. After that the file is found by
    /// its name in its directory, so guests see a new file that is renamed over it.
    pub fn file(file: impl AsRef<Path>) -> Self {
        Self::new(file.as_ref().display(), file.as_ref().to_owned(), |path| {
            open_file(path, Self::read_only_dir)
        })
    }

    /// The same, for a file that guests may write to.
    #[cfg(feature = "writable")]
    pub(crate) fn writable_file(file: &Path, quota: Option<u64>) -> Self {
        Self::new(file.display(), (file.to_owned(), quota), |(path, quota)| {
            open_file(path, move |dir| {
                Self::dir(quota.into_iter().fold(dir, DirOptions::with_quota))
            })
        })
    }
}

async fn open_file(path: PathBuf, source: impl FnOnce(DirOptions) -> Source) -> Result<Opened> {
    let path = unblock(move || Ok(path.canonicalize()?)).await?;
    let (dir, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::IsADirectory)?;
    let opened = source(dir.into()).open().await?.narrow(name.as_encoded_bytes().into()).await?;
    if opened.is_file { Ok(opened) } else { Err(ErrorKind::IsADirectory.into()) }
}
