//! A tar stored as small, independent LZ4 blocks, which gives any byte for the price of one block.

use std::io::{self, Read, Write};

use bytes::{Buf, Bytes};
use lz4_flex::block::decompress_into;
use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, UnitWeighter};
use twox_hash::XxHash3_64;
use vfs_core::Result;

use super::{Source, reserve};
use crate::fault::{Place, damaged};
use crate::input::Input;
use crate::watch::Watch;

/// Smaller blocks make a random read cheaper, and compress worse.
pub const BLOCK_SIZE: usize = 32 << 10;

/// The bit of a block's size field that says it is stored as it is.
pub const UNCOMPRESSED: u32 = 1 << 31;

/// Each block is stored behind its size field, as in an LZ4 frame.
const SIZE_FIELD: u64 = 4;

/// Many more than there are threads, since even a hit takes its shard's lock.
const CACHE_SHARDS: usize = 64;

#[derive(Clone, Copy, Debug)]
pub struct Block {
    /// Where its size field is.
    pub offset: u64,
    pub size_field: u32,
    pub checksum: u64,
}

impl Block {
    pub fn stored_len(&self) -> usize {
        (self.size_field & !UNCOMPRESSED) as usize
    }

    pub fn end(&self) -> u64 {
        self.offset + SIZE_FIELD + self.stored_len() as u64
    }

    fn checksum_of(size_field: u32, stored: &[u8]) -> u64 {
        XxHash3_64::oneshot_with_seed(size_field.into(), stored)
    }
}

/// A block in the form that it is stored in.
#[derive(Debug)]
pub struct Encoded {
    size_field: u32,
    stored: Vec<u8>,
}

impl Encoded {
    /// Splits whole blocks of a tar, or its end, and compresses each block that gains by it.
    pub fn all(chunk: &[u8]) -> impl Iterator<Item = Self> {
        chunk.chunks(BLOCK_SIZE).map(|block| match lz4_flex::compress(block) {
            stored if stored.len() < block.len() => {
                Self { size_field: stored.len() as u32, stored }
            }
            _ => Self { size_field: block.len() as u32 | UNCOMPRESSED, stored: block.to_vec() },
        })
    }

    /// Writes it after the blocks of `table`, and enters it there.
    pub fn append(self, table: &mut Vec<Block>, out: &mut impl Write) -> io::Result<()> {
        let Self { size_field, stored } = self;
        let offset = table.last().map_or(0, Block::end);
        table.push(Block { offset, size_field, checksum: Block::checksum_of(size_field, &stored) });
        out.write_all(&size_field.to_le_bytes())?;
        out.write_all(&stored)
    }
}

/// Blocks that lie within `source`, and are as many as `size` needs.
#[derive(Debug)]
pub struct Blocks {
    pub source: Source,
    pub table: Vec<Block>,
    pub block_size: usize,
    /// The size of the tar.
    pub size: u64,
}

impl Blocks {
    /// The whole tar. It blocks.
    pub fn expand_all(&self, watch: &Watch) -> Result<Bytes> {
        let (mut tar, mut stored) = (Vec::new(), Vec::new());
        let mut input = Input::new(&self.source, 0..self.table.last().map_or(0, Block::end), watch);
        for (index, block) in self.table.iter().enumerate() {
            input.skip(block.offset + SIZE_FIELD - input.position());
            stored.resize(block.stored_len(), 0);
            input.read_exact(&mut stored)?;
            let (start, len) = (tar.len(), self.expanded_len(index));
            reserve(&mut tar, len)?;
            tar.resize(start + len, 0);
            self.expand(index, &stored, &mut tar[start..])?;
        }
        Ok(tar.into_boxed_slice().into())
    }

    pub async fn load(&self, index: usize) -> Result<Bytes> {
        let block = self.table[index];
        let stored = self.source.read(block.offset + SIZE_FIELD, block.stored_len()).await?;
        let mut expanded = vec![0; self.expanded_len(index)];
        self.expand(index, &stored, &mut expanded)?;
        Ok(expanded.into())
    }

    fn expanded_len(&self, index: usize) -> usize {
        (self.size - index as u64 * self.block_size as u64).min(self.block_size as u64) as usize
    }

    fn expand(&self, index: usize, stored: &[u8], out: &mut [u8]) -> Result<()> {
        let block = self.table[index];
        let damaged =
            |problem| damaged(format!("data block {index} {problem}"), Place::Stored(block.offset));
        if Block::checksum_of(block.size_field, stored) != block.checksum {
            return Err(damaged("has a wrong checksum"));
        }
        let whole = match block.size_field & UNCOMPRESSED {
            0 => decompress_into(stored, out).is_ok_and(|len| len == out.len()),
            _ => (stored.len() == out.len()).then(|| out.copy_from_slice(stored)).is_some(),
        };
        if whole { Ok(()) } else { Err(damaged("does not expand to its size")) }
    }
}

/// [`Blocks`], with the ones in use kept expanded.
#[derive(Debug)]
pub struct CachedBlocks {
    blocks: Blocks,
    cache: Cache<usize, Bytes>,
}

impl CachedBlocks {
    pub fn new(blocks: Blocks, max_memory: u64) -> Self {
        // A streaming reader comes back to its block many times, so a few are kept on any budget.
        let capacity = (max_memory / blocks.block_size as u64).clamp(4, u32::MAX.into());
        let options = OptionsBuilder::new()
            .shards(CACHE_SHARDS)
            .estimated_items_capacity(capacity.min(blocks.table.len() as u64 + 1) as usize)
            .weight_capacity(capacity)
            .build()
            .expect("both capacities are set");
        let hasher = DefaultHashBuilder::default();
        Self {
            blocks,
            cache: Cache::with_options(options, UnitWeighter, hasher, DefaultLifecycle::default()),
        }
    }

    pub(super) fn will_read(&self, offset: u64, len: u64) {
        let Blocks { source, table, block_size, .. } = &self.blocks;
        let block = |offset: u64| table.get((offset / *block_size as u64) as usize);
        if let (Some(first), Some(last)) = (block(offset), block(offset + len - 1)) {
            source.will_read(first.offset..last.end());
        }
    }

    /// Up to `len` bytes at `offset`, stopping at the end of their block.
    pub async fn read(&self, offset: u64, len: usize) -> Result<Bytes> {
        let block_size = self.blocks.block_size as u64;
        let (index, start) = ((offset / block_size) as usize, (offset % block_size) as usize);
        let mut block = match self.cache.get(&index) {
            Some(block) => block,
            // Two readers may both load a block, which is cheaper than making one wait.
            None => self
                .blocks
                .load(index)
                .await
                .inspect(|block| self.cache.insert(index, block.clone()))?,
        };
        block.advance(start);
        block.truncate(len);
        Ok(block)
    }
}
