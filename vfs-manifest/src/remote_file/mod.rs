//! A file at a URL as a [`File`], with the retries and the caches of the origin client.

mod blocks;
mod copy;
pub(crate) mod object;
mod reader;
mod supply;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;
use std::time::Duration;

use async_trait::async_trait;
use bytes::Bytes;
use futures_util::{StreamExt, TryStreamExt};
use tokio::sync::OnceCell;
use tokio::time::timeout;
use vfs_core::{ErrorKind, File, Limit, Result};

use self::blocks::{BLOCK, Blocks};
use self::object::{Answer, Description, Object};
use self::reader::Reader;
use self::supply::Supply;
use crate::DeploymentOptions;
use crate::cache::{Item, Key, ScopedCache};
use crate::digest::Digest;
use crate::fetch::Ask;
use crate::stats::Counters;

/// Part of every name in the cache, with the version of what is kept there.
const FORMAT: &[u8] = b"remote file 1";
/// How long a server has to say whether a file has changed, if the cache can stand in for it.
const PATIENCE: Duration = Duration::from_secs(10);

/// How to read a remote file.
#[derive(Clone, Debug)]
pub struct FileSettings {
    /// Its cache, and the bound on guesses.
    pub reading: DeploymentOptions,
    /// How many ranges may be on their way at once.
    pub max_requests: usize,
    /// The SHA-256 that it must have.
    pub pin: Option<[u8; 32]>,
    /// Bounds a file that is copied whole.
    pub max_download: Limit,
}

/// One version of a file on a server. If the server's file changes, reads fail.
pub struct RemoteFile {
    reader: Reader,
    is_stale: bool,
    has_started_over: OnceCell<bool>,
}

impl RemoteFile {
    /// Asks the server what it has now, unless the file is pinned and the cache knows it.
    pub async fn open(object: impl Object, settings: FileSettings) -> Result<Self> {
        let FileSettings { reading, max_requests, pin, max_download } = settings;
        let (shared, pin) = (reading.cache.clone().unwrap_or_default(), pin.map(Digest));
        let namespace = pin.map_or_else(|| object.name().to_owned(), |pin| format!("sha256 {pin}"));
        let mut cache = ScopedCache::new(shared.clone(), Some(&namespace));
        let object = Counted { object, counters: cache.counters.clone() };
        let supply = Supply::new(Box::new(object), pin, max_download, max_requests);

        let key = cache.anchor_at(Key { object: cache.name([FORMAT]), part: 0 });
        let known = cache.peek(key, 8).await.and_then(|item| decode(&item));
        let (seen, head, is_stale) = match known {
            Some(known) if pin.is_some() => (known, None, false),
            known => describe(&supply, known).await?,
        };
        if seen.version.is_none() && pin.is_none() {
            // Nothing would tell a later run whether the file is still the same.
            cache.forget(key.object, 1).await;
            cache = ScopedCache::new(shared, None);
        } else if known != Some(seen) {
            cache.replace(key, encode(seen)).await;
        }

        let version = seen.version.map_or(0, u64::from).to_be_bytes();
        let name = cache.name([FORMAT, &seen.size.to_be_bytes(), &version]);
        let bounds = reading.bounds(&cache, max_requests);
        let blocks =
            Arc::new(Blocks { supply, cache, seen, name, second_name: Default::default() });
        if let Some(head) = head.clone() {
            blocks.cache.replace(blocks.key(0), head.into()).await;
        }
        if pin.is_some() && known.is_none() && blocks.cache.has_disk() {
            // Any block that a later run lacks would cost it the whole download.
            for start in (0..blocks.count()).step_by(8) {
                blocks.get(start..blocks.count().min(start + 8), Ask::Now).await?;
            }
        }
        Ok(Self {
            reader: Reader::new(blocks, bounds, head),
            is_stale,
            has_started_over: OnceCell::new(),
        })
    }

    /// The contents.
    pub fn file(&self) -> File {
        File::new(self.reader.blocks().seen.size, self.reader.clone())
    }

    /// What is the same for two remote files only if their contents are.
    pub fn identity(&self) -> Option<Bytes> {
        let blocks = self.reader.blocks();
        blocks.cache.has_disk().then(|| Bytes::copy_from_slice(&blocks.name.0))
    }

    /// Whether the server was out of reach, so that this is the version that the cache knew.
    pub fn is_stale(&self) -> bool {
        self.is_stale
    }

    /// Has what is not in the cache come out of one download, for a reader that needs all of it.
    pub fn stream(&self) {
        self.reader.blocks().supply.download_from_now_on();
    }

    /// Hears that bytes of it have failed a check, which a cache here or on the way may be to blame
    /// for. It says whether they are worth reading again. Only the first call forgets anything.
    pub async fn doubt(&self) -> bool {
        !self.is_stale && *self.has_started_over.get_or_init(|| self.reader.start_over()).await
    }

    /// Has blocks fetched ahead of the reads from now on.
    pub fn start_guessing(&self) {
        self.reader.start_guessing();
    }
}

impl fmt::Debug for RemoteFile {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RemoteFile").field(&self.file()).finish()
    }
}

/// What the server has, and the first block of it. Or else, and then it is stale, what was `known`.
async fn describe(
    supply: &Supply,
    known: Option<Description>,
) -> Result<(Description, Option<Bytes>, bool)> {
    let answer = match known {
        None => supply.ask(BLOCK).await?,
        Some(known) => match timeout(PATIENCE, supply.ask(BLOCK)).await {
            Ok(Err(error)) if error.kind() == ErrorKind::Unavailable => {
                return Ok((known, None, true));
            }
            Ok(answer) => answer?,
            Err(_) => return Ok((known, None, true)),
        },
    };
    supply.describe(answer, BLOCK).await.map(|(seen, head)| (seen, head, false))
}

fn encode(seen: Description) -> Item {
    Item { bytes: Bytes::copy_from_slice(&seen.size.to_be_bytes()), version: seen.version }
}

fn decode(item: &Item) -> Option<Description> {
    Some(Description { size: u64::from_be_bytes(*item.bytes.as_array()?), version: item.version })
}

/// Counts an object's requests and bytes.
struct Counted<O> {
    object: O,
    counters: Arc<Counters>,
}

#[async_trait]
impl<O: Object> Object for Counted<O> {
    fn name(&self) -> &str {
        self.object.name()
    }

    async fn get(&self, range: Option<Range<u64>>, is_awaited: bool) -> Result<Answer> {
        let counters = self.counters.clone();
        counters.requests.add(1);
        let answer = self.object.get(range, is_awaited).await?;
        let body =
            answer.body.inspect_ok(move |piece| counters.bytes_fetched.add(piece.len() as u64));
        Ok(Answer { body: body.boxed(), ..answer })
    }

    fn pass_caches(&self) {
        self.object.pass_caches();
    }
}
