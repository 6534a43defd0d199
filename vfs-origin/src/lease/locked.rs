//! A lease in a directory: a file that its holder keeps locked. The kernel ends it when the holder
//! dies, and not before, however long that is stopped.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use object_store::path::Path as Key;
use tokio::runtime::Handle;
use vfs_core::host::unblock;
use vfs_core::{Error, Result};

use crate::Store;
use crate::listing::unless_absent;

pub(super) const EXTENSION: &str = "lock";

pub(super) struct Locked(Option<(File, PathBuf)>);

impl Locked {
    /// Gives `None` if the store is no directory, or is on a filesystem without locks.
    pub(super) async fn take(store: &Store, key: &Key, contents: &str) -> Result<Option<Self>> {
        let contents = contents.to_owned();
        let take = move |path: PathBuf| loop {
            path.parent().map_or(Ok(()), make_directory)?;
            fs::write(&path, &contents)?;
            // Until it is locked, a collector may take the file for a dead holder's, and remove it.
            let Some(file) = unless_absent(&path, File::open(&path))? else { continue };
            // Shared, since on Windows an exclusive lock would keep others from reading.
            if file.lock_shared().is_err() {
                return fs::remove_file(&path).map(|()| None);
            }
            if path.try_exists()? {
                return Ok(Some(Self(Some((file, path)))));
            }
        };
        Ok(on_file(store, key, take).await?.flatten())
    }

    pub(super) async fn release(mut self) {
        let held = self.0.take();
        unblock(move || Ok(held.map(give_up))).await.ok();
    }
}

impl Drop for Locked {
    fn drop(&mut self) {
        if let (Some(held), Ok(runtime)) = (self.0.take(), Handle::try_current()) {
            runtime.spawn_blocking(|| give_up(held));
        }
    }
}

/// It gets the store's own owner and mode. Otherwise one collection that root ran would keep the
/// store's publishers from taking a lease ever after.
fn make_directory(leases: &Path) -> io::Result<()> {
    match fs::create_dir(leases) {
        Err(error) if error.kind() == io::ErrorKind::AlreadyExists && leases.is_dir() => {
            return Ok(());
        }
        made => made?,
    }
    #[cfg(unix)]
    if let Some(Ok(store)) = leases.parent().map(fs::metadata) {
        use std::os::unix::fs::{MetadataExt, chown};

        chown(leases, None, Some(store.gid())).ok();
        chown(leases, Some(store.uid()), None).ok();
        fs::set_permissions(leases, store.permissions()).ok();
    }
    Ok(())
}

fn give_up((_lock, path): (File, PathBuf)) {
    fs::remove_file(path).ok();
}

/// Without the directory there is no telling, and so the lease stands.
pub(super) async fn is_held(store: &Store, key: &Key) -> Result<bool> {
    let probe = |path: PathBuf| Ok(seize(&path)?.is_none());
    Ok(on_file(store, key, probe).await?.unwrap_or(true))
}

pub(super) async fn remove_if_free(store: &Store, key: &Key) -> Result<()> {
    let remove = |path: PathBuf| match seize(&path)? {
        Some(_lock) => unless_absent(&path, fs::remove_file(&path)),
        None => Ok(None),
    };
    on_file(store, key, remove).await.map(drop)
}

/// Locks the file, unless it is locked or gone.
fn seize(path: &Path) -> io::Result<Option<File>> {
    // NFS wants a writable file for this lock, and another user's can only be read.
    let file = File::options().write(true).open(path).or_else(|_| File::open(path));
    let Some(file) = unless_absent(path, file)? else { return Ok(None) };
    match file.try_lock() {
        Ok(()) => Ok(Some(file)),
        Err(TryLockError::WouldBlock) => Ok(None),
        Err(TryLockError::Error(error)) => Err(error),
    }
}

async fn on_file<T: Send + 'static>(
    store: &Store,
    key: &Key,
    work: impl FnOnce(PathBuf) -> io::Result<T> + Send + 'static,
) -> Result<Option<T>> {
    let Some(root) = &store.directory else { return Ok(None) };
    let path = root.join(key.as_ref());
    let done = unblock(move || work(path).map_err(Error::from)).await;
    done.map(Some).map_err(|error| error.context(format_args!("the store's {key}")))
}
