//! The directory that holds the devices.

use std::sync::Arc;

use vfs_core::{
    DirEntry, ErrorKind, File, FileHandle, Guarantee, Metadata, OpenOptions, ReadOnlyFs, RelPath,
    Result, Times, WritableFs, async_trait,
};

use crate::device::Device;

/// A directory with `null`, `zero`, `random` and `urandom`, to be mounted writable at `/dev`.
///
/// Each discards what is written to it. `null` is always at its end, `zero` gives zeros, and the
/// other two give the system's secure random bytes. None of the host's device files is opened, so
/// they are the same on every system. No name can be added, moved or removed.
///
/// Like the files in Linux's `/proc`, they describe themselves as regular files of size 0. So
/// copying, packing or reading one whole gives nothing, and ends. Their bytes come through
/// [`open_with`](vfs_core::WritableFsExt::open_with), as a WASI guest's do.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Devices {}

impl Devices {
    /// The four devices.
    pub fn new() -> Self {
        Self::default()
    }
}

fn find(path: &RelPath) -> Result<Device> {
    let (name, below) = path.split_first().ok_or(ErrorKind::IsADirectory)?;
    match Device::ALL.iter().find(|(known, _)| known.as_bytes() == name) {
        Some(&(_, device)) if below.is_root() => Ok(device),
        Some(_) => Err(ErrorKind::NotADirectory.into()),
        None => Err(ErrorKind::NotFound.into()),
    }
}

/// Why nothing can be made at `path`.
fn refuse_making<T>(path: &RelPath) -> Result<T> {
    Err(match (path.parent(), find(path)) {
        (None, _) | (_, Ok(_)) => ErrorKind::AlreadyExists.into(),
        (Some(parent), _) if parent.is_root() => ErrorKind::ReadOnly.into(),
        (_, Err(absence)) => absence,
    })
}

#[async_trait]
impl ReadOnlyFs for Devices {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        if path.is_root() {
            return Ok(Metadata::directory().with_id(1));
        }
        find(path).map(Device::metadata)
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        if !self.lstat(path).await?.is_dir() {
            return Err(ErrorKind::NotADirectory.into());
        }
        Ok(Device::ALL.map(|(name, device)| DirEntry::new(name, device.metadata())).into())
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        Ok(File::live(0, Arc::new(find(path)?)))
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }
}

#[async_trait]
impl WritableFs for Devices {
    async fn open_handle(
        &self,
        path: &RelPath,
        options: OpenOptions,
    ) -> Result<Arc<dyn FileHandle>> {
        match find(path) {
            _ if options.creates_new() => refuse_making(path),
            Err(error) if options.creates() && error.kind().is_absent() => refuse_making(path),
            device => Ok(Arc::new(device?)),
        }
    }

    async fn make_dir(&self, path: &RelPath) -> Result<()> {
        refuse_making(path)
    }

    async fn make_symlink(&self, _target: &[u8], link: &RelPath) -> Result<()> {
        refuse_making(link)
    }

    async fn make_hard_link(&self, _original: &RelPath, link: &RelPath) -> Result<()> {
        refuse_making(link)
    }

    async fn unlink(&self, _path: &RelPath) -> Result<()> {
        Err(ErrorKind::ReadOnly.into())
    }

    async fn unlink_dir(&self, _path: &RelPath) -> Result<()> {
        Err(ErrorKind::ReadOnly.into())
    }

    async fn move_entry(&self, _from: &RelPath, _to: &RelPath) -> Result<()> {
        Err(ErrorKind::ReadOnly.into())
    }

    /// `touch /dev/null` works on Linux.
    async fn change_times(&self, path: &RelPath, _times: Times) -> Result<()> {
        self.lstat(path).await.map(drop)
    }

    async fn change_mode(&self, _path: &RelPath, _mode: u32) -> Result<()> {
        Err(ErrorKind::ReadOnly.into())
    }
}
