//! Where an open bundle keeps its tar, for reading by position.

mod blocks;
mod lanes;
mod renewable;
mod repack;
mod source;
mod spool;

use std::sync::Arc;

pub use blocks::{BLOCK_SIZE, Block, Blocks, Encoded, UNCOMPRESSED};
use bytes::Bytes;
pub use lanes::{Lane, Lanes};
pub use renewable::Renew;
pub use repack::Repacker;
pub use source::Source;
pub use spool::{Spool, reserve};
use vfs_core::Result;

use self::blocks::CachedBlocks;
use self::renewable::Renewable;
use crate::settings::Settings;
use crate::watch::Watch;

#[derive(Clone, Debug)]
pub enum Storage {
    Plain(Source),
    Blocks(Arc<CachedBlocks>),
    Renewable(Arc<Renewable>),
}

impl Storage {
    /// Serves `blocks` as the settings ask. It blocks.
    pub fn of(mut blocks: Blocks, settings: &Settings, watch: &Watch) -> Result<Self> {
        if settings.eager {
            return blocks.expand_all(watch).map(Self::from);
        }
        blocks.source = blocks.source.released();
        // Blocks that were spooled take at most half. More than that is the caller's own memory.
        let taken =
            if let Source::Memory(stored) = &blocks.source { stored.len() as u64 } else { 0 };
        let room = settings.max_memory - taken.min(settings.max_memory / 2);
        Ok(Self::Blocks(Arc::new(CachedBlocks::new(blocks, room))))
    }

    /// Serves a copy, and calls `renew` for the same tar if that copy fails.
    pub fn renewable(copy: Blocks, max_memory: u64, renew: Renew) -> Self {
        Self::Renewable(Arc::new(Renewable::new(copy, max_memory, renew)))
    }

    /// Passes on a hint for a range that lies inside the tar, and is not empty.
    pub fn will_read(&self, offset: u64, len: u64) {
        match self {
            Self::Plain(source) => source.will_read(offset..offset + len),
            Self::Blocks(blocks) => blocks.will_read(offset, len),
            // It is a local copy.
            Self::Renewable(_) => {}
        }
    }

    /// At least one and at most `len` bytes, of a range that lies inside the tar.
    pub async fn read(&self, offset: u64, len: usize) -> Result<Bytes> {
        match self {
            Self::Plain(source) => source.read(offset, len).await,
            Self::Blocks(blocks) => blocks.read(offset, len).await,
            Self::Renewable(blocks) => Box::pin(blocks.read(offset, len)).await,
        }
    }
}

impl From<Bytes> for Storage {
    fn from(tar: Bytes) -> Self {
        Self::Plain(Source::Memory(tar))
    }
}
