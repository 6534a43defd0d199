//! A file's contents, as a manifest describes them.

use std::mem;
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use sha2::{Digest as _, Sha256};
use vfs_core::{Error, ErrorKind, Result};

use crate::digest::Digest;

/// The unit of fetching and caching, unless the manifest lists digests of chunks of another size.
pub(crate) const CHUNK_SIZE: u64 = 1 << 20;
/// The least that is worth a request of its own.
const MIN_CHUNK_SIZE: u64 = 4 << 10;
/// The most that is held in memory in order to verify it.
pub(crate) const MAX_CHUNK_SIZE: u64 = 8 << 20;

/// The id and size of a file's contents, and perhaps the digests of their chunks.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blob {
    pub(crate) id: Arc<str>,
    pub(crate) size: u64,
    pub(crate) chunk_digests: Option<Arc<ChunkDigests>>,
}

impl Blob {
    /// A blob under any id that is unique within its origin. [`BlobHasher`] makes verifiable ones.
    pub fn new(id: impl Into<String>, size: u64) -> Self {
        Self { id: id.into().into(), size, chunk_digests: None }
    }

    /// The id by which the contents are asked for.
    pub fn id(&self) -> &str {
        &self.id
    }

    /// The length of the contents in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// Requires an id that is a digest, and is that of the only chunk if just one is listed.
    pub(crate) fn check_id(&self) -> Result<()> {
        let id = self.digest()?;
        match self.chunk_digests.as_ref().map(|digests| digests.sha256.as_slice()) {
            Some(&[only]) if only != id => {
                let message =
                    format!("the blob id {id} is not the digest of its only chunk, {only}");
                Err(Error::new(ErrorKind::Corrupt, message))
            }
            _ => Ok(()),
        }
    }

    /// The id, read as the digest of the contents.
    pub(crate) fn digest(&self) -> Result<Digest> {
        Digest::from_hex(&self.id).ok_or_else(|| {
            let message = format!(
                "the blob id {:?} is not a SHA-256 in hex, so it cannot be verified",
                self.id
            );
            Error::new(ErrorKind::Corrupt, message)
        })
    }
}

/// The digest of each `size` bytes of a blob, which lets a part be verified without the rest.
#[derive(Debug, PartialEq, Eq, Deserialize, Serialize)]
pub(crate) struct ChunkDigests {
    pub(crate) size: u64,
    pub(crate) sha256: Vec<Digest>,
}

impl ChunkDigests {
    pub(crate) fn check_against(&self, blob_size: u64) -> Result<()> {
        let (size, listed) = (self.size, self.sha256.len() as u64);
        let fault = if !(MIN_CHUNK_SIZE..=MAX_CHUNK_SIZE).contains(&size) {
            format!(
                "the chunk size {size} is not between {MIN_CHUNK_SIZE} and {MAX_CHUNK_SIZE} bytes"
            )
        } else if listed != blob_size.div_ceil(size) {
            format!("it has {} chunks and {listed} chunk digests", blob_size.div_ceil(size))
        } else {
            return Ok(());
        };
        Err(Error::new(ErrorKind::Corrupt, fault))
    }
}

/// Turns contents, piece by piece, into a [`Blob`] whose id is their SHA-256 in hex.
///
/// A blob of more than 1 MiB also gets a digest for each MiB.
#[derive(Clone, Debug, Default)]
pub struct BlobHasher {
    size: u64,
    whole: Sha256,
    chunk: Sha256,
    chunks: Vec<Digest>,
}

impl BlobHasher {
    /// A hasher that has seen no bytes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next bytes of the contents.
    pub fn update(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let room = (CHUNK_SIZE - self.size % CHUNK_SIZE) as usize;
            let (piece, rest) = bytes.split_at(room.min(bytes.len()));
            self.whole.update(piece);
            // The first chunk's digest falls out of `whole`, so most files are hashed only once.
            if !self.chunks.is_empty() {
                self.chunk.update(piece);
            }
            self.size += piece.len() as u64;
            if piece.len() == room {
                let full = if self.chunks.is_empty() {
                    self.whole.clone()
                } else {
                    mem::take(&mut self.chunk)
                };
                self.chunks.push(full.into());
            }
            bytes = rest;
        }
    }

    /// The blob of all the bytes that were given.
    pub fn finish(mut self) -> Blob {
        let mut blob = Blob::new(Digest::from(self.whole).to_string(), self.size);
        if self.size > CHUNK_SIZE {
            if !self.size.is_multiple_of(CHUNK_SIZE) {
                self.chunks.push(self.chunk.into());
            }
            blob.chunk_digests =
                Some(Arc::new(ChunkDigests { size: CHUNK_SIZE, sha256: self.chunks }));
        }
        blob
    }
}
