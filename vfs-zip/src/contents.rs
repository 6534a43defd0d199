//! From a member to its bytes.

use std::sync::{Arc, Mutex, PoisonError};

use bytes::Bytes;
use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};
use vfs_bundle::input::Input;
use vfs_bundle::settings::Settings;
use vfs_bundle::storage::{BLOCK_SIZE, Source};
use vfs_bundle::watch::{Job, Watch};
use vfs_core::{File, ReadAt, Result, async_trait};

use crate::large::{Kept, Shelf, Slot};
use crate::member::Member;
use crate::method::{self, Method};

/// A member up to this size is expanded whole for any read, unless the cache has it.
const SMALL: u64 = 256 << 10;
/// What a local header's extra fields nearly always fit in, so that one read gets the data too.
const USUAL_EXTRA: u64 = 128;
const CACHE_SHARDS: usize = 8;

/// A member, and a block of it if it is large.
type Key = (usize, usize);

pub(crate) struct Contents {
    members: Vec<Member>,
    /// Every member of an eager zip, and nothing of a deferred one.
    loaded: Vec<Bytes>,
    source: Source,
    cache: Cache<Key, Bytes, ByLength>,
    shelf: Shelf,
    settings: Settings,
}

#[derive(Clone)]
struct ByLength;

impl Weighter<Key, Bytes> for ByLength {
    fn weight(&self, _: &Key, bytes: &Bytes) -> u64 {
        // With its slack, and its place in the cache.
        bytes.len() as u64 + 448
    }
}

impl Contents {
    /// It blocks.
    pub(crate) fn new(
        members: Vec<Member>,
        source: &Source,
        settings: Settings,
        watch: &Watch,
    ) -> Result<Self> {
        let mut input = Input::new(source, 0..source.size(), watch);
        let mut load = |member: &Member| match member.check_readable() {
            Ok(_) => member.read_all(&mut input, &settings.limits),
            Err(_) => Ok(Bytes::new()),
        };
        let (loaded, source) = match settings.eager {
            true => (
                members.iter().map(&mut load).collect::<Result<_>>()?,
                Source::Memory(Bytes::new()),
            ),
            false => (Vec::new(), source.released()),
        };
        // A streaming reader comes back to its member many times, so a few are kept on any budget.
        let options = OptionsBuilder::new()
            .shards(CACHE_SHARDS)
            .estimated_items_capacity(members.len() + 1)
            .weight_capacity((settings.max_memory / 2).max(2 * SMALL * CACHE_SHARDS as u64))
            .build()
            .expect("both capacities are set");
        let cache = Cache::with_options(
            options,
            ByLength,
            DefaultHashBuilder::default(),
            DefaultLifecycle::default(),
        );
        Ok(Self { members, loaded, source, cache, shelf: Shelf::new(&settings), settings })
    }

    pub(crate) fn open(self: &Arc<Self>, index: usize) -> Result<File> {
        let member = &self.members[index];
        member.check_readable()?;
        Ok(match self.loaded.get(index) {
            Some(whole) => whole.clone().into(),
            // No read would come to check this.
            None if member.size == 0 => member.check_empty().map(|()| Bytes::new().into())?,
            None if member.size.max(member.stored_size) <= SMALL => {
                File::new(member.size, Small { contents: Arc::clone(self), index })
            }
            None => {
                let (contents, slot) = (Arc::clone(self), self.shelf.slot(index));
                File::new(member.size, Large { contents, index, slot, seen: Mutex::default() })
            }
        })
    }

    pub(crate) fn will_read(&self, index: usize) {
        let member = &self.members[index];
        self.source.will_read(member.offset..member.room_end.min(member.least_end() + USUAL_EXTRA));
    }

    async fn expand_small(&self, member: &Member) -> Result<Bytes> {
        let len = member.room_end.min(member.least_end() + USUAL_EXTRA) - member.offset;
        let stored = self.source.read(member.offset, len as usize).await?;
        let local = member.local(&stored)?;
        let data = match local.data.end - member.offset {
            end if end <= len => stored.slice((end - member.stored_size) as usize..end as usize),
            _ => self.source.read(local.data.start, member.stored_size as usize).await?,
        };
        let quickly = match member.check_readable()? {
            Method::Stored => Some(data.clone()),
            Method::Deflate => method::inflate(&data, member.size as usize).map(Bytes::from),
            _ => None,
        };
        if let Some(whole) = quickly {
            return member.check_crc(&local, crc32fast::hash(&whole)).map(|()| whole);
        }
        // The other methods are too slow for a runtime's thread, and this way explains a failure.
        let (member, limits) = (*member, self.settings.limits);
        let expand = move |_: &Watch| {
            let mut whole = Vec::new();
            member.expand(&local, &data[..], &limits, |piece| {
                whole.extend_from_slice(piece);
                Ok(())
            })?;
            Ok(whole.into())
        };
        Box::pin(Job::brief().run(expand)).await
    }

    async fn cached(&self, key: Key, load: impl Future<Output = Result<Bytes>>) -> Result<Bytes> {
        match self.cache.get(&key) {
            Some(bytes) => Ok(bytes),
            // Two readers may both load it, which is cheaper than making one wait.
            None => load.await.inspect(|bytes| self.cache.insert(key, bytes.clone())),
        }
    }
}

struct Small {
    contents: Arc<Contents>,
    index: usize,
}

#[async_trait]
impl ReadAt for Small {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        let Self { contents, index } = self;
        let member = &contents.members[*index];
        // Whoever takes a file in one read will not be back for the rest of it.
        if len as u64 == member.size {
            return contents.expand_small(member).await;
        }
        let whole = contents.cached((*index, 0), contents.expand_small(member)).await?;
        Ok(part(whole, offset, len))
    }
}

struct Large {
    contents: Arc<Contents>,
    index: usize,
    slot: Arc<Slot>,
    /// For a member that is read unchecked: how far this handle has read without a gap, and the
    /// CRC so far.
    seen: Mutex<(u64, crc32fast::Hasher)>,
}

#[async_trait]
impl ReadAt for Large {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        let Contents { members, source, shelf, .. } = &*self.contents;
        let member = &members[self.index];
        match shelf.get(&self.slot, member, source).await? {
            Kept::Memory(whole) => Ok(part(whole.clone(), offset, len)),
            Kept::Blocks(blocks) => {
                // A long read comes back here for every block, and might otherwise never yield.
                tokio::task::coop::consume_budget().await;
                let block = (offset / BLOCK_SIZE as u64) as usize;
                let bytes = self.contents.cached((self.index, block), blocks.load(block)).await?;
                Ok(part(bytes, offset % BLOCK_SIZE as u64, len))
            }
            Kept::Checked(local) => source.read(local.data.start + offset, len).await,
            Kept::Unchecked(local) => {
                let bytes = source.read(local.data.start + offset, len).await?;
                let (end, crc) = &mut *self.seen.lock().unwrap_or_else(PoisonError::into_inner);
                if let Some(new) =
                    end.checked_sub(offset).and_then(|old| bytes.get(old.try_into().ok()?..))
                {
                    crc.update(new);
                    *end += new.len() as u64;
                }
                if *end == member.size {
                    member.check_crc(local, crc.clone().finalize())?;
                }
                Ok(bytes)
            }
        }
    }
}

fn part(bytes: Bytes, offset: u64, len: usize) -> Bytes {
    bytes.slice(offset as usize..bytes.len().min(offset as usize + len))
}
