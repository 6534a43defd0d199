//! The disk tier. Every call here blocks.
//!
//! ```text
//! CACHE_FORMAT       "vfs-cache 1"
//! items/<64 hex>     the bytes, their version (8 bytes, big-endian), a checksum (32 bytes),
//!                    or a file of another backend's, as it is
//! items/usage        the size of all items, in decimal; writers hold a lock on this file
//! items/incoming     the item that the holder of the lock is writing
//! items/incoming-*   a file that is being written without the lock
//! ```
//!
//! Readers take no lock. Items are not synced either: what a power cut damages fails its checksum.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::num::NonZeroU64;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::SystemTime;

use vfs_core::{Error, ErrorKind, Result};

use super::item::{Item, Key, Wanted};
use super::room::{DRAFT_PREFIX, Room, unless_absent};
use crate::digest::Digest;

const MARKER: &str = "CACHE_FORMAT";
const FORMAT_NAME: &str = "vfs-cache";
const FORMAT_VERSION: u64 = 1;
const TRAILER_LEN: u64 = 8 + 32;

pub(super) struct Disk {
    directory: PathBuf,
    items: PathBuf,
    room: Room,
    has_warned: AtomicBool,
}

impl Disk {
    /// `None` if the disk has no room even for the directory.
    pub(super) fn open(directory: &Path, capacity: u64) -> Result<Option<Self>> {
        let open = || -> Result<Option<Self>> {
            // The process may change its working directory later.
            let items = std::path::absolute(directory.join("items"))?;
            let room = Room::new(items.clone(), capacity);
            let disk = Self { directory: directory.into(), items, room, has_warned: false.into() };
            let is_marked = check_format(directory)?;
            let made = create_private_directory(directory)
                .and_then(|()| if is_marked { Ok(()) } else { mark_format(directory) })
                .and_then(|()| create_private_directory(&disk.items));
            match made {
                Err(error) if is_full(&error) || error.kind() == io::ErrorKind::FileTooLarge => {
                    disk.complain(&error);
                    Ok(None)
                }
                made => Ok(made.map(|()| Some(disk))?),
            }
        };
        open()
            .map_err(|error| error.context(format_args!("cache directory {}", directory.display())))
    }

    /// Warns of the first failure. A disk that fails once fails for every item.
    pub(super) fn complain(&self, error: &io::Error) {
        let directory = self.directory.display();
        if self.has_warned.swap(true, Ordering::Relaxed) {
            tracing::debug!("the cache in {directory} failed again: {error}");
        } else {
            tracing::warn!(
                "the cache in {directory} is failing, and reads go on without it: {error}"
            );
        }
    }

    pub(super) fn contains(&self, key: &Key) -> io::Result<bool> {
        self.path(key).try_exists()
    }

    /// The item, unless it is absent or damaged. A damaged one is replaced by the next `put`.
    /// The `anchor` counts as used after it.
    pub(super) fn get(&self, wanted: &Wanted, anchor: Option<Key>) -> io::Result<Option<Item>> {
        let Some(file) = self.open_file(&wanted.key)? else { return Ok(None) };
        let len = file.metadata()?.len();
        if len > wanted.max_len.saturating_add(TRAILER_LEN) {
            return Ok(None);
        }
        let mut stored = Vec::with_capacity(len as usize);
        file.take(len).read_to_end(&mut stored)?;
        self.touch(anchor);
        let damaged = || io::Error::other("an item is damaged, and is fetched again");
        decode(wanted, stored).map(Some).ok_or_else(damaged)
    }

    /// The item counts as used when it was `asked` for, since items that are fetched side by side
    /// arrive in any order. The `anchor` does not give way to it, and counts as used after it.
    pub(super) fn put(
        &self,
        wanted: &Wanted,
        item: &Item,
        asked: SystemTime,
        anchor: Option<Key>,
    ) -> io::Result<()> {
        let version = item.version.map_or(0, NonZeroU64::get).to_be_bytes();
        let digest = wanted.digest.unwrap_or_else(|| Digest::of(&item.bytes));
        let trailer = [version.as_slice(), &checksum(&wanted.key, &version, &digest).0].concat();
        let (len, spared) =
            (item.bytes.len() as u64 + TRAILER_LEN, anchor.map(|key| self.path(&key)));

        self.even_if_full(len, spared.as_deref(), || {
            let Some(_turn) = self.room.reserve(len, spared.as_deref())? else { return Ok(()) };
            let incoming = self.items.join("incoming");
            let write = |mut file: File| {
                file.write_all(&item.bytes).and_then(|()| file.write_all(&trailer))?;
                // Where a time cannot be set, the order of arrival will do.
                file.set_modified(asked).ok();
                io::Result::Ok(())
            };
            let written = File::create(&incoming).and_then(write);
            written.inspect_err(|_| drop(fs::remove_file(&incoming)))?;
            fs::rename(incoming, self.path(&wanted.key))
        })?;
        self.touch(anchor);
        Ok(())
    }

    /// Opens an item, which counts as a use of it.
    pub(super) fn open_file(&self, key: &Key) -> io::Result<Option<File>> {
        // Windows sets a time only through a handle that may write.
        let open = |write| File::options().read(true).write(write).open(self.path(key));
        let file = unless_absent(if cfg!(windows) {
            open(true).or_else(|_| open(false))
        } else {
            open(false)
        })?;
        // Only the order of eviction suffers if this fails, as it does on a read-only disk.
        Ok(file.inspect(|file| drop(file.set_modified(SystemTime::now()))))
    }

    /// Keeps a file without a trailer. It may be large, so others need not wait for it.
    pub(super) fn put_file(
        &self,
        key: &Key,
        len: u64,
        write: &mut dyn FnMut(&mut File) -> io::Result<()>,
    ) -> io::Result<()> {
        self.even_if_full(len, None, || {
            if self.room.reserve(len, None)?.is_none() {
                return Ok(());
            }
            let mut draft =
                tempfile::Builder::new().prefix(DRAFT_PREFIX).tempfile_in(&self.items)?;
            // So that a sweep meanwhile counts all of it.
            draft.as_file().set_len(len)?;
            write(draft.as_file_mut())?;
            draft.as_file().sync_data()?;
            unless_absent(draft.persist(self.path(key)).map_err(io::Error::from)).map(drop)
        })
    }

    pub(super) fn remove(&self, key: &Key) -> io::Result<()> {
        unless_absent(fs::remove_file(self.path(key))).map(drop)
    }

    /// Runs `write` again after old items have given way, if the disk has no room for it.
    fn even_if_full(
        &self,
        len: u64,
        spared: Option<&Path>,
        mut write: impl FnMut() -> io::Result<()>,
    ) -> io::Result<()> {
        match write() {
            Err(error) if is_full(&error) => {
                self.complain(&error);
                self.room.give_way(len, spared).and_then(|()| write())
            }
            outcome => outcome,
        }
    }

    fn touch(&self, key: Option<Key>) {
        if let Some(key) = key {
            self.open_file(&key).ok();
        }
    }

    fn path(&self, key: &Key) -> PathBuf {
        self.items
            .join(Digest::of_fields([key.object.0.as_slice(), &key.part.to_be_bytes()]).to_string())
    }
}

fn is_full(error: &io::Error) -> bool {
    matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded)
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

fn mark_format(directory: &Path) -> io::Result<()> {
    // It appears whole or not at all, to a process that is starting at the same time.
    let mut file = tempfile::NamedTempFile::new_in(directory)?;
    writeln!(file.as_file_mut(), "{FORMAT_NAME} {FORMAT_VERSION}")?;
    match file.persist(directory.join(MARKER)) {
        // Windows does not replace the marker of a process that came first, while that is open.
        Err(_) if matches!(check_format(directory), Ok(true)) => Ok(()),
        persisted => Ok(persisted.map(drop)?),
    }
}

/// Refuses a cache of another format, and says whether the directory is marked at all.
fn check_format(directory: &Path) -> Result<bool> {
    let marker = unless_absent(fs::read(directory.join(MARKER)))?;
    let Some(text) = marker.filter(|text| !text.is_empty()) else { return Ok(false) };
    let text = String::from_utf8_lossy(&text);
    match text.strip_prefix(FORMAT_NAME).and_then(|version| version.trim().parse::<u64>().ok()) {
        Some(FORMAT_VERSION) => Ok(true),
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
