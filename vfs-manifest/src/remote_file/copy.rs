//! A remote file from one reply, which is copied to a temporary file as far as readers have come.

use std::mem;
use std::ops::Range;

use bytes::Bytes;
use futures_util::TryStreamExt;
use futures_util::stream::BoxStream;
use sha2::{Digest as _, Sha256};
use vfs_core::host::unblock;
use vfs_core::{Limit, Result};

use super::object::changed;
use crate::digest::Digest;
use crate::spool::Spool;

/// How much is gathered for one write.
const BATCH: usize = 256 << 10;

pub(super) struct LocalCopy {
    body: BoxStream<'static, Result<Bytes>>,
    limit: Limit,
    spool: Spool,
    /// Kept here until it is written, so that a reader can be cancelled at any point.
    unwritten: Vec<u8>,
    written: u64,
    has_ended: bool,
}

impl LocalCopy {
    pub(super) async fn new(body: BoxStream<'static, Result<Bytes>>, limit: Limit) -> Result<Self> {
        let spool = Spool::create().await?;
        Ok(Self { body, limit, spool, unwritten: Vec::new(), written: 0, has_ended: false })
    }

    pub(super) async fn read(&mut self, range: Range<u64>) -> Result<Bytes> {
        if self.advance(range.end).await? < range.end {
            return Err(changed());
        }
        self.spool.read(range).await
    }

    /// Copies the rest, and gives the size of the whole.
    pub(super) async fn finish(&mut self) -> Result<u64> {
        self.advance(u64::MAX).await
    }

    pub(super) async fn digest(&mut self) -> Result<Digest> {
        const STEP: u64 = 1 << 20;
        let (mut hasher, mut start) = (Sha256::new(), 0);
        while let end = self.advance(start + STEP).await?.min(start + STEP)
            && start < end
        {
            let bytes = self.spool.read(mem::replace(&mut start, end)..end).await?;
            hasher = unblock(move || Ok(hasher.chain_update(bytes))).await?;
        }
        Ok(hasher.into())
    }

    /// Copies up to `end` at least, or to the end of the file, and says how far it has come.
    async fn advance(&mut self, end: u64) -> Result<u64> {
        while self.written < end && !(self.has_ended && self.unwritten.is_empty()) {
            let wanted = (end - self.written).min(BATCH as u64) as usize;
            while self.unwritten.len() < wanted && !self.has_ended {
                match self.body.try_next().await? {
                    Some(piece) => self.unwritten.extend_from_slice(&piece),
                    None => self.has_ended = true,
                }
            }
            let written = self.written + self.unwritten.len() as u64;
            if written > self.limit.max() {
                return Err(self.limit.exceeded("the download"));
            }
            self.spool.write(self.written, Bytes::copy_from_slice(&self.unwritten)).await?;
            self.unwritten.clear();
            self.written = written;
        }
        Ok(self.written)
    }
}
