//! Sources on the host's disk.

use std::path::{Path, PathBuf};

use vfs_core::host::unblock;
use vfs_core::{ErrorKind, Result};
use vfs_dir::{DirOptions, HostDir};

use super::{Opened, Source};

impl Source {
    /// A host directory, read-only.
    pub fn read_only_dir(dir: impl Into<DirOptions>) -> Self {
        let options = dir.into();
        Self::new(options.to_string(), options, |options| async {
            Ok(Opened::new(HostDir::open(options).await?))
        })
    }

    /// A host directory that guests may write to.
    #[cfg(feature = "writable")]
    pub fn dir(dir: impl Into<DirOptions>) -> Self {
        let options = dir.into();
        Self::new(options.to_string(), options, |options| async {
            let dir = vfs_dir::WritableDir::open(options).await?;
            let opened = Opened::new(dir.read_only());
            Ok(Opened { writable: Some((dir, vfs_core::GuestPath::root())), ..opened })
        })
    }

    /// One host file, read-only.
    ///
    /// Links in `file` are followed once, when the table is built. After that the file is found by
    /// its name in its directory, so guests see a new file that is renamed over it.
    pub fn file(file: impl AsRef<Path>) -> Self {
        Self::new(file.as_ref().display(), file.as_ref().to_owned(), open_file)
    }
}

async fn open_file(path: PathBuf) -> Result<Opened> {
    let path = unblock(move || Ok(path.canonicalize()?)).await?;
    let (dir, name) = path.parent().zip(path.file_name()).ok_or(ErrorKind::IsADirectory)?;
    let opened =
        Opened::new(HostDir::open(dir).await?).narrow(name.as_encoded_bytes().into()).await?;
    if opened.is_file { Ok(opened) } else { Err(ErrorKind::IsADirectory.into()) }
}
