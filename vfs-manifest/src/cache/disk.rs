//! The disk tier. Every call here blocks.
//!
//! ```text
//! CACHE_FORMAT       "vfs-cache 1"
//! items/<64 hex>     the bytes, their version (8 bytes, big-endian), a checksum (32 bytes)
//! items/usage        the size of all items, in decimal; writers hold a lock on this file
//! items/incoming     the item that the holder of the lock is writing
//! ```
//!
//! Readers take no lock. Nothing is synced either: what a power cut damages fails its checksum.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use vfs_core::{Error, ErrorKind, Result};

use super::{Item, Key, Wanted};
use crate::digest::Digest;
use crate::sync::lock;

const FORMAT_NAME: &str = "vfs-cache";
const FORMAT_VERSION: u64 = 1;
const TRAILER_LEN: u64 = 8 + 32;
/// Files take up whole blocks, which matters when most of them are small.
const BLOCK: u64 = 4096;
/// How long a writer waits for another process, which may have been stopped with the lock in hand.
const PATIENCE: Duration = Duration::from_secs(2);

pub(super) struct Disk {
    items: PathBuf,
    capacity: u64,
    /// Queues this process's writers, so that only one of them polls the file lock.
    turn: Mutex<()>,
}

impl Disk {
    pub(super) fn open(directory: &Path, capacity: u64) -> Result<Self> {
        let open = || -> Result<Self> {
            create_private_directory(directory)?;
            check_format(directory)?;
            // The process may change its working directory later.
            let items = std::path::absolute(directory.join("items"))?;
            create_private_directory(&items)?;
            Ok(Self { items, capacity, turn: Mutex::default() })
        };
        open()
            .map_err(|error| error.context(format_args!("cache directory {}", directory.display())))
    }

    /// The item, unless it is absent or damaged. A damaged one is replaced by the next `put`.
    pub(super) fn get(&self, wanted: &Wanted) -> io::Result<Option<Item>> {
        let Some(file) = unless_absent(File::open(self.path(&wanted.key)))? else {
            return Ok(None);
        };
        let len = file.metadata()?.len();
        if len > wanted.max_len.saturating_add(TRAILER_LEN) {
            return Ok(None);
        }
        let mut stored = Vec::with_capacity(len as usize);
        (&file).take(len).read_to_end(&mut stored)?;
        // Only the order of eviction suffers if this fails, as it does on a read-only disk.
        let _ = file.set_modified(SystemTime::now());
        let item = decode(wanted, stored);
        if item.is_none() {
            tracing::warn!("an item in the disk cache is damaged, and is fetched again");
        }
        Ok(item)
    }

    pub(super) fn put(&self, wanted: &Wanted, item: &Item) -> io::Result<()> {
        let size = (item.bytes.len() as u64 + TRAILER_LEN).next_multiple_of(BLOCK);
        if size > self.capacity {
            return Ok(());
        }
        let version = item.version.map_or(0, NonZeroU64::get).to_be_bytes();
        let digest = wanted.digest.unwrap_or_else(|| Digest::of(&item.bytes));
        let trailer = [version.as_slice(), &checksum(&wanted.key, &version, &digest).0].concat();

        let deadline = Instant::now() + PATIENCE;
        let _turn = lock(&self.turn);
        let mut usage = self.lock_usage(deadline)?;
        // The count goes up first, so that a kill leaves it too high, which the next sweep mends.
        self.make_room(&mut usage, size)?;
        let incoming = self.items.join("incoming");
        let mut file = File::create(&incoming)?;
        file.write_all(&item.bytes)?;
        file.write_all(&trailer)?;
        drop(file);
        fs::rename(incoming, self.path(&wanted.key))
    }

    pub(super) fn remove(&self, key: &Key) -> io::Result<()> {
        unless_absent(fs::remove_file(self.path(key))).map(drop)
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.items
            .join(Digest::of_fields([key.object.0.as_slice(), &key.part.to_be_bytes()]).to_string())
    }

    fn lock_usage(&self, deadline: Instant) -> io::Result<File> {
        let mut options = File::options();
        let usage = options.read(true).write(true).create(true).open(self.items.join("usage"))?;
        loop {
            match usage.try_lock() {
                Err(TryLockError::WouldBlock) if Instant::now() < deadline => {
                    thread::sleep(Duration::from_millis(1));
                }
                outcome => return outcome.map(|()| usage).map_err(Into::into),
            }
        }
    }

    fn make_room(&self, usage: &mut File, size: u64) -> io::Result<()> {
        let mut text = [0; 20];
        let counted = usage
            .read_exact(&mut text)
            .ok()
            .and_then(|()| str::from_utf8(&text).ok()?.parse().ok());
        let room = self.capacity - size;
        let used: u64 = match counted {
            Some(used) if used <= room => used,
            // A sweep reads the whole directory, so it frees enough for the next one to be far off.
            _ => self.sweep(room.saturating_sub(self.capacity / 8))?,
        };
        usage.rewind()?;
        usage.write_all(format!("{:020}", used + size).as_bytes())
    }

    /// Deletes the least recently used items until at most `target` bytes are left, and says how
    /// many are.
    fn sweep(&self, target: u64) -> io::Result<u64> {
        let mut items = Vec::new();
        for entry in fs::read_dir(&self.items)? {
            let entry = entry?;
            if entry.file_name().to_str().and_then(Digest::from_hex).is_some()
                && let Some(metadata) = unless_absent(entry.metadata())?
            {
                items.push((
                    metadata.modified()?,
                    metadata.len().next_multiple_of(BLOCK),
                    entry.path(),
                ));
            }
        }
        items.sort_unstable();
        let mut used = items.iter().map(|(_, size, _)| size).sum();
        for (_, size, path) in items {
            if used <= target {
                break;
            }
            unless_absent(fs::remove_file(path))?;
            used -= size;
        }
        Ok(used)
    }
}

fn decode(wanted: &Wanted, mut stored: Vec<u8>) -> Option<Item> {
    let (rest, stored_checksum) = stored.split_last_chunk::<32>()?;
    let (bytes, &version) = rest.split_last_chunk::<8>()?;
    let digest = Digest::of(bytes);
    let is_intact = checksum(&wanted.key, &version, &digest).0 == *stored_checksum;
    if !is_intact || wanted.digest.is_some_and(|declared| declared != digest) {
        return None;
    }
    stored.truncate(bytes.len());
    Some(Item { bytes: stored.into(), version: NonZeroU64::new(u64::from_be_bytes(version)) })
}

/// Covers the key too, so that an item under another's name does not pass.
fn checksum(key: &Key, version: &[u8; 8], contents: &Digest) -> Digest {
    Digest::of_fields([key.object.0.as_slice(), &key.part.to_be_bytes(), version, &contents.0])
}

fn check_format(directory: &Path) -> Result<()> {
    let marker = directory.join("CACHE_FORMAT");
    let Some(text) = unless_absent(fs::read(&marker))?.filter(|text| !text.is_empty()) else {
        // It appears whole or not at all, to a process that is starting at the same time.
        let mut file = tempfile::NamedTempFile::new_in(directory)?;
        writeln!(file, "{FORMAT_NAME} {FORMAT_VERSION}")?;
        return Ok(file.persist(marker).map(drop).map_err(io::Error::from)?);
    };
    let text = String::from_utf8_lossy(&text);
    match text.strip_prefix(FORMAT_NAME).and_then(|version| version.trim().parse::<u64>().ok()) {
        Some(FORMAT_VERSION) => Ok(()),
        Some(version) => Err(Error::new(
            ErrorKind::Unsupported,
            format!(
                "it has format version {version}, and this build reads version {FORMAT_VERSION}"
            ),
        )),
        None => {
            Err(Error::new(ErrorKind::Corrupt, "its CACHE_FORMAT file is not that of this cache"))
        }
    }
}

/// Other users are kept out, since the items are somebody's code and data.
fn create_private_directory(path: &Path) -> io::Result<()> {
    let mut builder = fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path).map_err(|error| match error.kind() {
        io::ErrorKind::AlreadyExists => io::ErrorKind::NotADirectory.into(),
        _ => error,
    })
}

fn unless_absent<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        outcome => outcome.map(Some),
    }
}
