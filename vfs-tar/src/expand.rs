//! The one pass over a compressed tar, which decodes it, indexes it and keeps it for later reads.

use std::mem;

use bytes::Bytes;

use crate::archive::{Ending, RECORD, Stream};
use crate::codec::{Codec, Decoder};
use crate::fault::{Fault, Place};
use crate::index::Index;
use crate::input::Input;
use crate::limits::Limit;
use crate::options::BundleOptions;
use crate::storage::{self, BLOCK_SIZE, Repacker, Source, Storage};
use crate::watch::Watch;

/// Large enough to make handing it to another thread cheap, and small enough to stay in cache.
const CHUNK: usize = 8 * BLOCK_SIZE;

pub(crate) fn expand(
    codec: Codec,
    input: Input,
    options: &BundleOptions,
    watch: &Watch,
) -> Result<(Index, Storage), Fault> {
    let decoder = Decoder::new(codec, input, options.limits.window)?;
    let keeper = match options.eager {
        true => Keeper::Whole(Vec::new()),
        false => {
            Keeper::Blocks(Repacker::start(options.max_memory / 2, options.temp_dir.as_deref())?)
        }
    };
    let limit = options.limits.expanded;
    let mut stream =
        Expansion { decoder, keeper, limit, watch, chunk: Vec::new(), start: 0, read: 0 };
    let (mut index, ending) = Index::scan(&mut stream, options)?;
    stream.drain()?;
    match (stream.decoder.junk(), ending) {
        (None, _) => {}
        // It may be a frame whose first bytes are damaged, with the rest of the tar in it.
        (Some(at), Ending::NoMarker) => {
            return Err(Fault::damaged(
                format!("the tar is unfinished, and no more {} data follows", codec.name()),
                at,
            ));
        }
        (Some(at), _) => index
            .warnings
            .about_bundle(format!("data follows the compressed tar, at {at}, and is ignored")),
    }
    Ok((index, stream.keeper.finish(options.max_memory)?))
}

enum Keeper {
    Whole(Vec<u8>),
    Blocks(Repacker),
}

impl Keeper {
    /// Gives back a buffer for the next chunk.
    fn keep(&mut self, chunk: Vec<u8>) -> Result<Vec<u8>, Fault> {
        match self {
            Self::Whole(tar) => {
                storage::reserve(tar, chunk.len())?;
                tar.extend_from_slice(&chunk);
                Ok(chunk)
            }
            Self::Blocks(repacker) => repacker.push(chunk),
        }
    }

    fn finish(self, max_memory: u64) -> Result<Storage, Fault> {
        match self {
            Self::Whole(tar) => Ok(Bytes::from(tar.into_boxed_slice()).into()),
            Self::Blocks(repacker) => {
                let blocks = repacker.finish()?;
                let in_memory =
                    if let Source::Memory(stored) = &blocks.source { stored.len() } else { 0 };
                Ok(Storage::cached(blocks, max_memory.saturating_sub(in_memory as u64)))
            }
        }
    }
}

/// The decoded tar, a chunk at a time. Each chunk goes to the keeper once it has been read.
struct Expansion<'a> {
    decoder: Decoder,
    keeper: Keeper,
    limit: Limit,
    watch: &'a Watch,
    chunk: Vec<u8>,
    /// Where `chunk` starts in the tar.
    start: u64,
    /// How much of `chunk` has been read.
    read: usize,
}

impl Expansion<'_> {
    /// Consumes up to `len` bytes, and none only at the end.
    fn take(&mut self, len: u64) -> Result<&[u8], Fault> {
        if self.read == self.chunk.len() {
            self.hand_over()?;
            self.decode()?;
        }
        let len = len.min((self.chunk.len() - self.read) as u64) as usize;
        self.read += len;
        Ok(&self.chunk[self.read - len..self.read])
    }

    fn hand_over(&mut self) -> Result<(), Fault> {
        (self.start, self.read) = (self.start + self.chunk.len() as u64, 0);
        self.chunk = self.keeper.keep(mem::take(&mut self.chunk))?;
        Ok(())
    }

    fn decode(&mut self) -> Result<(), Fault> {
        self.watch.check()?;
        self.chunk.resize(CHUNK, 0);
        let len = self.decoder.fill(&mut self.chunk)?;
        self.chunk.truncate(len);
        self.limit.check(self.start + len as u64, Place::Expanded(self.limit.max))
    }

    /// Decodes whatever follows the tar, without keeping it, since the checksums come last.
    fn drain(&mut self) -> Result<(), Fault> {
        self.hand_over()?;
        self.decode()?;
        while !self.chunk.is_empty() {
            self.start += self.chunk.len() as u64;
            self.decode()?;
        }
        Ok(())
    }
}

impl Stream for Expansion<'_> {
    fn position(&self) -> u64 {
        self.start + self.read as u64
    }

    fn place(&self) -> Place {
        Place::Expanded(self.position())
    }

    fn fill(&mut self, record: &mut [u8; RECORD]) -> Result<usize, Fault> {
        // Records are aligned and a chunk is a whole number of them, so none spans two.
        let next = self.take(RECORD as u64)?;
        record[..next.len()].copy_from_slice(next);
        Ok(next.len())
    }

    fn skip(&mut self, mut len: u64) -> Result<bool, Fault> {
        // A header that promises too much is refused before its data is decoded.
        self.limit.check(self.position().saturating_add(len), self.place())?;
        while len > 0 {
            match self.take(len)?.len() {
                0 => return Ok(false),
                taken => len -= taken as u64,
            }
        }
        Ok(true)
    }
}
