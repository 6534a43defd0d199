//! Where an open bundle keeps its tar, for reading by position.

mod blocks;
mod lanes;
mod repack;
mod source;

use std::sync::Arc;

pub(crate) use blocks::{BLOCK_SIZE, Block, Blocks, Encoded};
use bytes::Bytes;
pub(crate) use lanes::{Lane, Lanes};
pub(crate) use repack::Repacker;
pub(crate) use source::Source;
use vfs_core::{Error, ErrorKind};

use self::blocks::CachedBlocks;
use crate::fault::Fault;

#[derive(Clone, Debug)]
pub(crate) enum Storage {
    Plain(Source),
    Blocks(Arc<CachedBlocks>),
}

impl Storage {
    pub(crate) fn cached(blocks: Blocks, max_memory: u64) -> Self {
        Self::Blocks(Arc::new(CachedBlocks::new(blocks, max_memory)))
    }

    /// At least one and at most `len` bytes, of a range that lies inside the tar.
    pub(crate) async fn read(&self, offset: u64, len: usize) -> Result<Bytes, Fault> {
        match self {
            Self::Plain(source) => source.read(offset, len).await,
            Self::Blocks(blocks) => blocks.read(offset, len).await,
        }
    }
}

impl From<Bytes> for Storage {
    fn from(tar: Bytes) -> Self {
        Self::Plain(Source::Memory(tar))
    }
}

/// Makes room in an eager bundle, with an error where `Vec` would abort the process.
pub(crate) fn reserve(tar: &mut Vec<u8>, more: usize) -> Result<(), Fault> {
    tar.try_reserve(more).map_err(|cause| {
        Error::new(ErrorKind::LimitExceeded, "the bundle does not fit in memory")
            .with_source(cause)
            .into()
    })
}
