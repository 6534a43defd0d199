//! The files that a guest has read, for fetching them ahead of the next one.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use foldhash::HashMap;
use vfs_core::{GuestPath, RelPath};

/// The files that were opened through a table, in order. Clones share the notes.
///
/// Give the paths of one run to [`prefetch_files`](crate::ReadOnlyFsExt::prefetch_files) at the
/// start of the next, and remote files arrive before the guest asks for them.
///
/// ```
/// use vfs_mount::{FsConfig, MemoryFs, ReadLog, ReadOnlyFsExt};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> vfs_mount::Result<()> {
/// let config = FsConfig::new().with_fs_mount(MemoryFs::new().with_file("main.py", ""), "/app");
/// let log = ReadLog::new();
/// config.with_read_log(log.clone()).build().await?.read("/app/main.py").await?;
/// assert_eq!(log.paths(), ["/app/main.py"]);
///
/// config.build().await?.prefetch_files(log.paths()).await;
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Debug, Default)]
pub struct ReadLog(Arc<Mutex<HashMap<GuestPath, usize>>>);

impl ReadLog {
    /// A log without notes.
    pub fn new() -> Self {
        Self::default()
    }

    /// The real path of each file, once, in the order in which they were first opened.
    pub fn paths(&self) -> Vec<GuestPath> {
        let mut notes = Vec::from_iter(self.places().clone());
        notes.sort_unstable_by_key(|&(_, place)| place);
        notes.into_iter().map(|(path, _)| path).collect()
    }

    pub(crate) fn note(&self, path: &RelPath) {
        let mut places = self.places();
        let next = places.len();
        places.entry(path.into()).or_insert(next);
    }

    fn places(&self) -> MutexGuard<'_, HashMap<GuestPath, usize>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
