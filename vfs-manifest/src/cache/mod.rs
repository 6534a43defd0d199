//! What has been fetched, in memory and perhaps on disk.

mod disk;
mod flights;
mod item;
mod memory;
mod options;
mod room;
mod scoped;

use std::sync::Arc;
use std::{fmt, fs, io};

use tokio::sync::Semaphore;
use vfs_core::Result;
use vfs_core::host::{FileCache, unblock};

use self::disk::Disk;
pub(crate) use self::flights::Flight;
use self::flights::Flights;
pub(crate) use self::item::{Item, Key, Wanted};
use self::memory::Memory;
pub use self::options::CacheOptions;
use self::options::DEFAULT_MEMORY;
pub(crate) use self::scoped::ScopedCache;
use crate::stats::{Ledger, Stats};

/// What all open files of one cache may hold ahead of their readers, however many they are.
const READ_AHEAD_BUDGET: usize = 64 << 20;
/// What they may hold of the chunks that they read last, which the cache may have evicted since.
const CURRENT_CHUNK_BUDGET: usize = 64 << 20;

/// Fetched manifests, layers and chunks of files, bounded in bytes. Clones share the contents.
///
/// Give one cache to many deployments, and a new one fetches only the blobs that changed. What came
/// from one origin is never served for another. A cache is no access control: it serves what it
/// holds without asking the origin whether the caller's token is good.
#[derive(Clone)]
pub struct Cache(Arc<Tiers>);

struct Tiers {
    memory: Memory,
    disk: Option<Arc<Disk>>,
    flights: Flights,
    ledger: Ledger,
    read_ahead: Arc<Semaphore>,
    current_chunks: Arc<Semaphore>,
}

impl Cache {
    /// A cache of at most `max_bytes` in memory. The [default](Self::default) has 128 MiB.
    pub fn in_memory(max_bytes: u64) -> Self {
        Self::new(max_bytes, None)
    }

    /// A cache in memory and in a directory, which is created if need be.
    ///
    /// Any number of processes can share the directory, and be killed at any point.
    ///
    /// # Errors
    ///
    /// The directory cannot be made, or holds a cache of a newer format. A disk that is full is no
    /// error: reads go on without it, and `tracing` gets a warning.
    pub async fn open(options: impl Into<CacheOptions>) -> Result<Self> {
        let CacheOptions { directory, max_memory, max_disk } = options.into();
        let disk = unblock(move || Disk::open(&directory, max_disk)).await?;
        Ok(Self::new(max_memory, disk))
    }

    /// The counters of all that has been read through this cache.
    pub fn stats(&self) -> Stats {
        self.0.ledger.total()
    }

    fn new(max_memory: u64, disk: Option<Disk>) -> Self {
        Self(Arc::new(Tiers {
            memory: Memory::new(max_memory),
            disk: disk.map(Arc::new),
            flights: Flights::default(),
            ledger: Ledger::default(),
            read_ahead: Arc::new(Semaphore::new(READ_AHEAD_BUDGET)),
            current_chunks: Arc::new(Semaphore::new(CURRENT_CHUNK_BUDGET)),
        }))
    }
}

/// Keeps the files of other backends in the directory, under its cap. Without one it keeps nothing.
impl FileCache for Cache {
    fn open_kept(&self, key: &[u8]) -> Option<fs::File> {
        let disk = self.0.disk.as_ref()?;
        disk.open_file(&Key::of_file(key)).map_err(|error| disk.complain(&error)).ok()?
    }

    fn keep(&self, key: &[u8], size: u64, write: &mut dyn FnMut(&mut fs::File) -> io::Result<()>) {
        if let Some(disk) = &self.0.disk {
            disk.put_file(&Key::of_file(key), size, write)
                .unwrap_or_else(|error| disk.complain(&error));
        }
    }
}

impl Default for Cache {
    fn default() -> Self {
        Self::in_memory(DEFAULT_MEMORY)
    }
}

impl fmt::Debug for Cache {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Cache")
            .field("max_memory", &self.0.memory.capacity())
            .field("on_disk", &self.0.disk.is_some())
            .finish_non_exhaustive()
    }
}
