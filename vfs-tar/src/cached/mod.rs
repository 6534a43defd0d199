//! The work of opening a compressed tar, kept in a cache for the next time.
//!
//! ```text
//! blocks     the tar as LZ4 blocks, each behind its size field
//! catalog    the table of those blocks, and the index
//! footer     "VFS-TIDX", the version (4 bytes), the catalog's size (8) and its XXH3-64 (8)
//! ```

mod catalog;
mod key;

use std::io::{self, Write};
use std::sync::Arc;

use bytes::Buf;
use twox_hash::XxHash3_64;
use vfs_bundle::entries::Rules;
use vfs_bundle::input::Input;
use vfs_bundle::opening::Opening;
use vfs_bundle::storage::{Blocks, Source, Storage};
use vfs_bundle::watch::{Job, Watch};
use vfs_core::{Error, ErrorKind, Result};

use self::key::Key;
use crate::expand::{expand, expand_to_blocks};
use crate::index::Index;

const MAGIC: &[u8; 8] = b"VFS-TIDX";
const VERSION: u32 = 1;
const FOOTER: usize = 28;

/// A compressed tar that has a cache.
struct Original {
    opening: Opening,
    rules: Rules,
}

pub(crate) async fn load(opening: Opening, rules: Rules) -> Result<(Index, Storage)> {
    let original = Arc::new(Original { opening, rules });
    let Opening { settings, source, .. } = &original.opening;
    let this = Arc::clone(&original);
    if let Some(found) = Job::brief().run(move |watch| Ok(this.recall(watch))).await? {
        return Ok(found);
    }
    let this = Arc::clone(&original);
    let index_anew = move |watch: &Watch| {
        let Opening { settings, .. } = &this.opening;
        let Some(key) = this.key() else {
            return expand(this.input(watch), settings, this.rules, watch);
        };
        let (index, blocks) = this.index(&key, watch)?;
        Ok((index, Storage::of(blocks, settings, watch)?))
    };
    Job::decoding(source).with_progress(&settings.progress).run(index_anew).await
}

impl Original {
    fn key(&self) -> Option<Key> {
        Key::of(&self.opening, self.rules)
    }

    fn input(&self, watch: &Watch) -> Input {
        Input::new(&self.opening.source, 0..self.opening.source.size(), watch)
    }

    /// `None` if the cache has no copy, or a damaged one.
    fn recall(self: Arc<Self>, watch: &Watch) -> Option<(Index, Storage)> {
        let (key, settings) = (self.key()?, &self.opening.settings);
        let copy = Source::host(settings.cache.as_ref()?.open_kept(&key.bytes)?).ok()?;
        let (index, blocks) = catalog::read(&read_catalog(&copy)?, copy)?;
        if settings.eager {
            return Some((index, blocks.expand_all(watch).ok()?.into()));
        }
        let max_memory = settings.max_memory;
        let renew = move || Box::pin(Arc::clone(&self).renew(key.clone())) as _;
        Some((index, Storage::renewable(blocks, max_memory, Box::new(renew))))
    }

    /// Decodes the original again, for a copy whose blocks turn out to be damaged.
    async fn renew(self: Arc<Self>, key: Key) -> Result<Blocks> {
        // Not queued: the read that needs this may be that of a decoder, which holds a turn.
        let renew = move |watch: &Watch| match self.index(&key, watch)? {
            (_, blocks) if self.key().is_some_and(|now| now.bytes == key.bytes) => Ok(blocks),
            _ => Err(Error::new(
                ErrorKind::Corrupt,
                "the cached copy of the bundle is damaged, and the bundle has changed since",
            )),
        };
        Job::waiting().run(renew).await
    }

    /// Decodes the original, and keeps the result unless the original has changed meanwhile.
    fn index(&self, key: &Key, watch: &Watch) -> Result<(Index, Blocks)> {
        let (settled, settings) = (key.settle(), &self.opening.settings);
        let (index, blocks) = expand_to_blocks(self.input(watch), settings, self.rules, watch)?;
        if let Some(cache) = &settings.cache
            && settled
            && self.key().is_some_and(|now| now.bytes == key.bytes)
        {
            let catalog = catalog::write(&index, &blocks)?;
            let size = blocks.source.size() + (catalog.len() + FOOTER) as u64;
            cache.keep(&key.bytes, size, &mut |out| write_copy(&blocks, &catalog, out, watch));
        }
        Ok((index, blocks))
    }
}

fn write_copy(
    blocks: &Blocks,
    catalog: &[u8],
    out: &mut impl Write,
    watch: &Watch,
) -> io::Result<()> {
    let mut buffer = vec![0; 1 << 20];
    for start in (0..blocks.source.size()).step_by(buffer.len()) {
        watch.check()?;
        buffer.truncate((blocks.source.size() - start).try_into().unwrap_or(usize::MAX));
        watch.read(&blocks.source, start, &mut buffer)?;
        out.write_all(&buffer)?;
    }
    let [size, checksum] =
        [catalog.len() as u64, XxHash3_64::oneshot(catalog)].map(u64::to_le_bytes);
    out.write_all(catalog)?;
    out.write_all(&[MAGIC, &VERSION.to_le_bytes()[..], &size, &checksum].concat())
}

fn read_catalog(copy: &Source) -> Option<Vec<u8>> {
    let (end, mut footer) = (copy.size().checked_sub(FOOTER as u64)?, [0; FOOTER]);
    copy.read_here(end, &mut footer).ok()?;
    let mut fields = footer.strip_prefix(MAGIC)?;
    let (version, size, checksum) = (fields.get_u32_le(), fields.get_u64_le(), fields.get_u64_le());
    let start = end.checked_sub(size).filter(|_| version == VERSION)?;
    let mut catalog = vec![0; size.try_into().ok()?];
    copy.read_here(start, &mut catalog).ok()?;
    (XxHash3_64::oneshot(&catalog) == checksum).then_some(catalog)
}
