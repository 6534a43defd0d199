//! A source once it is open.

use std::sync::Arc;

use vfs_core::{
    Error, ErrorKind, Guarantee, GuestPath, Name, ReadOnlyFs, ReadOnlyFsExt, RelPath, Result,
    WritableFs,
};

use crate::subtree::{OneFile, Subtree};

/// A backend, and what the table must know of it beyond the trait.
#[derive(Clone)]
pub(crate) struct Opened {
    pub(crate) fs: Arc<dyn ReadOnlyFs>,
    /// The root is a file.
    pub(crate) is_file: bool,
    /// What `fs` says of itself, kept here to spare each lookup the call.
    pub(crate) guarantee: Guarantee,
    pub(crate) warnings: Vec<String>,
    /// The backend that takes writes.
    pub(crate) writable: Option<Arc<dyn WritableFs>>,
    #[cfg(feature = "dir")]
    pub(crate) host: Option<super::host::Host>,
    /// Where the root of `fs` lies in `writable` and in `host`.
    pub(crate) base: GuestPath,
    /// As a layer, it removes names from those below it.
    pub(crate) has_whiteouts: bool,
    /// A tree in memory with this quota is to be put over the mount.
    pub(crate) scratch_quota: Option<u64>,
    /// That tree, once it is in place.
    #[cfg(feature = "scratch")]
    pub(crate) scratch: Option<vfs_scratch::ScratchFs>,
}

/// A path of a writable mount, as its backend takes it.
pub(crate) struct Target<'a> {
    pub(crate) fs: &'a dyn WritableFs,
    /// From the root of the mount.
    pub(crate) inner: &'a RelPath,
    /// From the root of the backend, if that is another.
    joined: Option<GuestPath>,
}

impl Target<'_> {
    #[inline]
    pub(crate) fn path(&self) -> &RelPath {
        self.joined.as_deref().unwrap_or(self.inner)
    }
}

impl Opened {
    pub(crate) fn shared(fs: Arc<dyn ReadOnlyFs>) -> Self {
        Self {
            guarantee: fs.guarantee(),
            fs,
            is_file: false,
            warnings: Vec::new(),
            writable: None,
            #[cfg(feature = "dir")]
            host: None,
            base: GuestPath::root(),
            has_whiteouts: false,
            scratch_quota: None,
            #[cfg(feature = "scratch")]
            scratch: None,
        }
    }

    pub(crate) fn writable(fs: Arc<dyn WritableFs>) -> Self {
        Self { writable: Some(Arc::clone(&fs)), ..Self::shared(fs) }
    }

    pub(crate) fn new(fs: impl ReadOnlyFs + 'static) -> Self {
        Self::shared(Arc::new(fs))
    }

    pub(crate) fn is_writable(&self) -> bool {
        self.writable.is_some()
    }

    /// Where a write to `inner` goes. Nothing lies below a mounted file.
    #[inline]
    pub(crate) fn target<'a>(&'a self, inner: &'a RelPath) -> Option<Target<'a>> {
        let fs = self.writable.as_deref().filter(|_| !self.is_file || inner.is_root())?;
        Some(Target { fs, inner, joined: (!self.base.is_root()).then(|| self.base.join(inner)) })
    }

    /// The same tree with the directory at `inner` held open, if the backend can do that.
    pub(crate) async fn pinned(&self, inner: &RelPath) -> Result<Option<Self>> {
        let path = self.base.join(inner);
        let whole = match self {
            Self { writable: Some(fs), .. } => fs.pin_dir(&path).await?.map(Self::writable),
            #[cfg(feature = "dir")]
            Self { host: Some(host), .. } => Some(Self::new(host.read_only().pinned(&path).await?)),
            _ => None,
        };
        Ok(whole.map(|Self { fs, writable, .. }| {
            let base = self.base.clone();
            let fs = if base.is_root() { fs } else { Arc::new(Subtree { fs, base }) };
            Self { fs, writable, ..self.clone() }
        }))
    }

    /// Keeps only the directory or file at `path`.
    pub(crate) async fn narrow(mut self, path: Name) -> Result<Self> {
        let base = self.fs.canonicalize(&path).await?;
        let metadata = self.fs.lstat(&base).await?;
        if !metadata.is_dir() {
            metadata.require_file()?;
            self.is_file = true;
        }
        self.base.push(&base);
        let subtree = Subtree { fs: self.fs, base };
        Ok(Self {
            fs: if self.is_file { Arc::new(OneFile(subtree)) } else { Arc::new(subtree) },
            ..self
        })
    }

    /// Refuses what cannot be merged with other layers.
    pub(crate) fn into_layer(self, is_top: bool) -> Result<Self> {
        match (self.is_file, self.is_writable()) {
            (true, _) => {
                Err(Error::new(ErrorKind::NotADirectory, "a single file cannot be a layer"))
            }
            (_, true) => {
                Err(Error::new(ErrorKind::InvalidInput, "a writable directory cannot be a layer"))
            }
            _ if self.scratch_quota.is_some() && !is_top => {
                Err(Error::new(ErrorKind::InvalidInput, "only the top layer can be copy-on-write"))
            }
            _ => Ok(self),
        }
    }
}
