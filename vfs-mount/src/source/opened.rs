//! A source once it is open.

use std::sync::Arc;

use vfs_core::{Error, ErrorKind, Name, ReadOnlyFs, ReadOnlyFsExt, Result};

use crate::subtree::{OneFile, Subtree};

/// A backend, and what the table must know of it beyond the trait.
pub(crate) struct Opened {
    pub(crate) fs: Arc<dyn ReadOnlyFs>,
    /// The root is a file.
    pub(crate) is_file: bool,
    /// A node is known to answer to one spelling of its name alone.
    pub(crate) exact_names: bool,
    pub(crate) warnings: Vec<String>,
    /// The directory that takes writes, and where in it the root of `fs` lies.
    #[cfg(feature = "writable")]
    pub(crate) writable: Option<(vfs_dir::WritableDir, vfs_core::GuestPath)>,
}

impl Opened {
    pub(crate) fn shared(fs: Arc<dyn ReadOnlyFs>) -> Self {
        Self {
            fs,
            is_file: false,
            exact_names: false,
            warnings: Vec::new(),
            #[cfg(feature = "writable")]
            writable: None,
        }
    }

    pub(crate) fn new(fs: impl ReadOnlyFs + 'static) -> Self {
        Self::shared(Arc::new(fs))
    }

    pub(crate) fn exact(fs: impl ReadOnlyFs + 'static) -> Self {
        Self { exact_names: true, ..Self::new(fs) }
    }

    pub(crate) fn is_writable(&self) -> bool {
        #[cfg(feature = "writable")]
        return self.writable.is_some();
        #[cfg(not(feature = "writable"))]
        false
    }

    /// Keeps only the directory or file at `path`.
    pub(crate) async fn narrow(mut self, path: Name) -> Result<Self> {
        let base = self.fs.canonicalize(&path).await?;
        let metadata = self.fs.lstat(&base).await?;
        if !metadata.is_dir() {
            metadata.require_file()?;
            self.is_file = true;
        }
        #[cfg(feature = "writable")]
        if let Some((_, root)) = &mut self.writable {
            root.push(&base);
        }
        let subtree = Subtree { fs: self.fs, base };
        Ok(Self {
            fs: if self.is_file { Arc::new(OneFile(subtree)) } else { Arc::new(subtree) },
            ..self
        })
    }

    /// Refuses what cannot be merged with other layers.
    pub(crate) fn into_layer(self) -> Result<Self> {
        match (self.is_file, self.is_writable()) {
            (true, _) => {
                Err(Error::new(ErrorKind::NotADirectory, "a single file cannot be a layer"))
            }
            (_, true) => {
                Err(Error::new(ErrorKind::InvalidInput, "a writable directory cannot be a layer"))
            }
            _ => Ok(self),
        }
    }
}
