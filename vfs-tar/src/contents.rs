//! From a file's place in the tar to its bytes.

use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;
use vfs_bundle::storage::{BLOCK_SIZE, Lane, Source, Storage};
use vfs_core::{File, ReadAt, Result};

use crate::archive::SparseMap;

static ZEROS: [u8; 64 << 10] = [0; _];

/// Where the tar holds a regular file.
#[derive(Debug)]
pub(crate) enum Contents {
    At(u64),
    Sparse(Arc<SparseMap>),
}

/// Turns [`Contents`] into the tree's tokens and back. A token is an offset in the tar, unless it
/// has its top bit set, which no offset has: then the rest is an index among the sparse maps.
#[derive(Debug, Default)]
pub(crate) struct Tokens {
    sparse_maps: Vec<Arc<SparseMap>>,
}

impl Tokens {
    const SPARSE: u64 = 1 << 63;

    pub(crate) fn for_sparse(&mut self, map: SparseMap) -> u64 {
        self.sparse_maps.push(Arc::new(map));
        Self::SPARSE + self.sparse_maps.len() as u64 - 1
    }

    pub(crate) fn sparse_maps(&self) -> &[Arc<SparseMap>] {
        &self.sparse_maps
    }

    /// Whether `token` can stand for a file of `size` bytes, in a tar of `tar_size`.
    pub(crate) fn fits(&self, token: u64, size: u64, tar_size: u64) -> bool {
        match token.checked_sub(Self::SPARSE) {
            None => token.checked_add(size).is_some_and(|end| end <= tar_size),
            Some(index) => self.sparse_maps.get(index as usize).is_some_and(|map| map.size == size),
        }
    }

    pub(crate) fn contents(&self, token: u64) -> Contents {
        match token.checked_sub(Self::SPARSE) {
            None => Contents::At(token),
            Some(index) => Contents::Sparse(self.sparse_maps[index as usize].clone()),
        }
    }
}

impl Contents {
    pub(crate) fn open(self, size: u64, lane: &Lane) -> File {
        match (&self, &lane.0) {
            (&Self::At(offset), Storage::Plain(Source::Memory(tar))) => {
                tar.slice(offset as usize..(offset + size) as usize).into()
            }
            _ => File::new(size, Reader { lane: lane.clone(), contents: self }),
        }
    }
}

struct Reader {
    lane: Lane,
    contents: Contents,
}

#[async_trait]
impl ReadAt for Reader {
    fn will_read(&self, offset: u64, len: u64) {
        if let Contents::At(start) = self.contents {
            self.lane.0.will_read(start + offset, len);
        }
    }

    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        // A long read comes back here for every block, and might otherwise never yield its thread.
        if len > BLOCK_SIZE {
            tokio::task::coop::consume_budget().await;
        }
        let (stored_at, run) = match &self.contents {
            Contents::At(start) => (Some(start + offset), u64::MAX),
            Contents::Sparse(map) => map.locate(offset),
        };
        let len = run.min(len as u64) as usize;
        match stored_at {
            Some(at) => self.lane.0.read(at, len).await,
            None => Ok(Bytes::from_static(&ZEROS[..len.min(ZEROS.len())])),
        }
    }

    fn next_data(&self, offset: u64) -> Option<Range<u64>> {
        let Contents::Sparse(map) = &self.contents else { return Some(offset..u64::MAX) };
        let start = match map.locate(offset) {
            (Some(_), _) => offset,
            (None, hole) => offset + hole,
        };
        (start < map.size).then(|| start..start + map.locate(start).1)
    }
}
