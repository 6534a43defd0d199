//! Blobs that hold other blobs, compressed, so that one request brings many files.
//!
//! A pack is a row of frames, each a gzip member that expands by itself. It has either one frame,
//! with any number of small files in it, or one frame for each chunk of a single larger file.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::Arc;

use bytes::Bytes;
use vfs_core::{Error, ErrorKind, Result};

use crate::blob::MAX_CHUNK_SIZE;
use crate::digest::{Digest, verify};
use crate::{Blob, gzip};

/// A pack as a manifest describes it.
#[derive(Debug, PartialEq, Eq)]
pub struct Pack {
    blob: Blob,
    expanded_size: u64,
    /// What each frame but the last expands to.
    frame_size: u64,
    /// Where each frame ends in the blob.
    ends: Box<[u64]>,
}

impl Pack {
    /// Bounds the frames, so that nothing which is read or expanded for one can be large.
    pub(crate) fn new(
        id: &str,
        expanded_size: u64,
        frame_size: u64,
        frames: &[u64],
    ) -> Result<Self> {
        let sizes = 1..=MAX_CHUNK_SIZE;
        let fault = if Digest::from_hex(id).is_none() {
            "its id is not a SHA-256 in hex".to_owned()
        } else if !frames.iter().chain([&frame_size]).all(|size| sizes.contains(size)) {
            format!("a frame is not between 1 and {MAX_CHUNK_SIZE} bytes")
        } else if frames.is_empty() || frames.len() as u64 != expanded_size.div_ceil(frame_size) {
            format!("{} frames of {frame_size} bytes do not make {expanded_size}", frames.len())
        } else {
            let mut size = 0;
            let mut end_of = |frame| {
                size += frame;
                size
            };
            let ends = frames.iter().copied().map(&mut end_of).collect();
            return Ok(Self { blob: Blob::new(id, size), expanded_size, frame_size, ends });
        };
        Err(Error::new(ErrorKind::Corrupt, fault))
    }

    /// Makes a pack, and gives its bytes too. Contents of over 1 MiB must be one blob. It blocks.
    ///
    /// # Errors
    ///
    /// The contents are empty.
    #[cfg(feature = "gzip")]
    pub fn compress(contents: &[u8]) -> Result<(Self, Bytes)> {
        use crate::blob::CHUNK_SIZE;

        let frames: Vec<_> = contents.chunks(CHUNK_SIZE as usize).map(gzip::compress).collect();
        let sizes: Vec<_> = frames.iter().map(|frame| frame.len() as u64).collect();
        let (bytes, size) = (frames.concat(), contents.len() as u64);
        let pack = Self::new(&Digest::of(&bytes).to_string(), size, size.min(CHUNK_SIZE), &sizes)?;
        Ok((pack, bytes.into()))
    }

    /// The pack as it is stored and sent. Its id is the SHA-256 of those bytes.
    pub fn blob(&self) -> &Blob {
        &self.blob
    }

    /// The size of all that it holds.
    pub fn expanded_size(&self) -> u64 {
        self.expanded_size
    }

    /// What a frame expands to, if there are several.
    pub(crate) fn frame_size(&self) -> Option<u64> {
        (self.ends.len() > 1).then_some(self.frame_size)
    }

    pub(crate) fn frame_sizes(&self) -> impl Iterator<Item = u64> {
        (0..self.ends.len()).map(|index| self.stored(index)).map(|range| range.end - range.start)
    }

    fn stored(&self, index: usize) -> Range<u64> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }
}

/// Where a blob lies in what a pack expands to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The pack.
    pub pack: Arc<Pack>,
    /// Where the blob starts.
    pub offset: u64,
}

impl Place {
    /// Requires that no chunk of `blob` needs more than one frame.
    pub(crate) fn check_against(&self, blob: &Blob) -> Result<()> {
        let pack = &*self.pack;
        let chunk_size = blob.chunk_digests.as_ref().map(|digests| digests.size);
        let fits = match pack.frame_size() {
            None => self.offset.checked_add(blob.size).is_some_and(|end| end <= pack.expanded_size),
            frame_size => {
                (self.offset, blob.size, chunk_size) == (0, pack.expanded_size, frame_size)
            }
        };
        if fits {
            return Ok(());
        }
        Err(Error::new(ErrorKind::Corrupt, "it does not fit where its pack is said to hold it"))
    }

    /// The frame that holds the byte at `offset` of the blob, which must have one, and where that
    /// byte is once the frame is expanded.
    pub fn frame_at(&self, offset: u64) -> (Frame, usize) {
        let (offset, frame_size) = (self.offset + offset, self.pack.frame_size);
        let frame = Frame { pack: self.pack.clone(), index: (offset / frame_size) as usize };
        (frame, (offset % frame_size) as usize)
    }
}

/// The least of a pack that can be expanded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    pack: Arc<Pack>,
    index: usize,
}

impl Hash for Frame {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.blob().id(), self.index).hash(state);
    }
}

impl Frame {
    /// The blob of its pack.
    pub fn blob(&self) -> &Blob {
        &self.pack.blob
    }

    /// Where it is in that blob.
    pub fn stored(&self) -> Range<u64> {
        self.pack.stored(self.index)
    }

    /// What it expands to.
    pub fn expanded_size(&self) -> u64 {
        let Pack { expanded_size, frame_size, .. } = *self.pack;
        frame_size.min(expanded_size - self.index as u64 * frame_size)
    }

    /// Expands the frame's bytes, never to more than the manifest says. It blocks.
    pub fn expand(&self, stored: &[u8]) -> Result<Bytes> {
        let size = self.expanded_size();
        let expand = || {
            if self.pack.frame_size().is_none() {
                verify(Digest::of(stored), self.blob().digest()?)?;
            }
            gzip::expand(stored, size)?.filter(|bytes| bytes.len() as u64 == size).ok_or_else(
                || {
                    let message = format!("it does not expand to the {size} bytes that are listed");
                    Error::new(ErrorKind::Corrupt, message)
                },
            )
        };
        expand().map(Bytes::from).map_err(|error| error.context("the file's pack is damaged"))
    }
}
