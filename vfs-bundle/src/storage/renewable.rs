//! Blocks from a cache, which are made again from their bundle if they turn out to be damaged.

use std::fmt;
use std::pin::Pin;

use bytes::Bytes;
use tokio::sync::OnceCell;
use vfs_core::Result;

use super::Blocks;
use super::blocks::CachedBlocks;
use crate::fault::of_the_host;

pub type Renew =
    Box<dyn Fn() -> Pin<Box<dyn Future<Output = Result<Blocks>> + Send>> + Send + Sync>;

pub struct Renewable {
    copy: CachedBlocks,
    renewed: OnceCell<CachedBlocks>,
    renew: Renew,
    max_memory: u64,
}

impl Renewable {
    pub(super) fn new(copy: Blocks, max_memory: u64, renew: Renew) -> Self {
        let copy = CachedBlocks::new(copy, max_memory);
        Self { copy, renewed: OnceCell::new(), renew, max_memory }
    }

    pub(super) async fn read(&self, offset: u64, len: usize) -> Result<Bytes> {
        if !self.renewed.initialized()
            && let Ok(bytes) = self.copy.read(offset, len).await
        {
            return Ok(bytes);
        }
        let renew =
            async || Result::<_>::Ok(CachedBlocks::new((self.renew)().await?, self.max_memory / 2));
        self.renewed.get_or_try_init(renew).await.map_err(of_the_host)?.read(offset, len).await
    }
}

impl fmt::Debug for Renewable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Renewable").field("copy", &self.copy).finish_non_exhaustive()
    }
}
