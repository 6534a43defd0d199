//! The one pass over a compressed tar, which decodes it, indexes it and keeps it for later reads.

use std::mem;

use bytes::Bytes;
use vfs_bundle::entries::Rules;
use vfs_bundle::fault::{Place, damaged};
use vfs_bundle::input::Input;
use vfs_bundle::limits::Limit;
use vfs_bundle::settings::Settings;
use vfs_bundle::storage::{self, BLOCK_SIZE, Blocks, Repacker, Spool, Storage};
use vfs_bundle::watch::Watch;
use vfs_core::Result;

use crate::archive::{Ending, RECORD, Stream};
use crate::codec::{Codec, Decoder};
use crate::foreign::not_a_tar;
use crate::index::Index;

/// Large enough to make handing it to another thread cheap, and small enough to stay in cache.
const CHUNK: usize = 8 * BLOCK_SIZE;

pub(crate) fn expand(
    input: Input,
    options: &Settings,
    rules: Rules,
    watch: &Watch,
) -> Result<(Index, Storage)> {
    if options.eager {
        let (index, tar) = expand_into(Vec::new(), input, options, rules, watch)?;
        return Ok((index, Bytes::from(tar.into_boxed_slice()).into()));
    }
    let (index, blocks) = expand_to_blocks(input, options, rules, watch)?;
    Ok((index, Storage::of(blocks, options, watch)?))
}

pub(crate) fn expand_to_blocks(
    input: Input,
    options: &Settings,
    rules: Rules,
    watch: &Watch,
) -> Result<(Index, Blocks)> {
    let repacker = Repacker::start(Spool::new(options.max_memory / 2, options.temp_dir()))?;
    let (index, repacker) = expand_into(repacker, input, options, rules, watch)?;
    Ok((index, repacker.finish()?))
}

fn expand_into<K: Keeper>(
    keeper: K,
    mut input: Input,
    options: &Settings,
    rules: Rules,
    watch: &Watch,
) -> Result<(Index, K)> {
    let codec = Codec::detect(&mut input)?.ok_or_else(|| not_a_tar(&[0], input.place()))?;
    let decoder = Decoder::new(codec, input, options.limits)?;
    let limit = options.limits.expanded;
    let mut stream =
        Expansion { decoder, keeper, limit, watch, chunk: Vec::new(), start: 0, read: 0 };
    let (mut index, ending) = Index::scan(&mut stream, options, rules)?;
    stream.drain()?;
    match (stream.decoder.junk(), ending) {
        (None, _) => {}
        // It may be a frame whose first bytes are damaged, with the rest of the tar in it.
        (Some(at), Ending::NoMarker) => {
            return Err(damaged(
                format!("the tar is unfinished, and no more {} data follows", codec.name()),
                at,
            ));
        }
        (Some(at), _) => index
            .warnings
            .about_bundle(format!("data follows the compressed tar, at {at}, and is ignored")),
    }
    Ok((index, stream.keeper))
}

trait Keeper {
    /// Gives back a buffer for the next chunk.
    fn keep(&mut self, chunk: Vec<u8>) -> Result<Vec<u8>>;
}

impl Keeper for Vec<u8> {
    fn keep(&mut self, chunk: Vec<u8>) -> Result<Vec<u8>> {
        storage::reserve(self, chunk.len())?;
        self.extend_from_slice(&chunk);
        Ok(chunk)
    }
}

impl Keeper for Repacker {
    fn keep(&mut self, chunk: Vec<u8>) -> Result<Vec<u8>> {
        self.push(chunk)
    }
}

/// The decoded tar, a chunk at a time. Each chunk goes to the keeper once it has been read.
struct Expansion<'a, K> {
    decoder: Decoder,
    keeper: K,
    limit: Limit,
    watch: &'a Watch,
    chunk: Vec<u8>,
    /// Where `chunk` starts in the tar.
    start: u64,
    /// How much of `chunk` has been read.
    read: usize,
}

impl<K: Keeper> Expansion<'_, K> {
    /// Consumes up to `len` bytes, and none only at the end.
    fn take(&mut self, len: u64) -> Result<&[u8]> {
        if self.read == self.chunk.len() {
            self.hand_over()?;
            self.decode()?;
        }
        let len = len.min((self.chunk.len() - self.read) as u64) as usize;
        self.read += len;
        Ok(&self.chunk[self.read - len..self.read])
    }

    fn hand_over(&mut self) -> Result<()> {
        (self.start, self.read) = (self.start + self.chunk.len() as u64, 0);
        self.chunk = self.keeper.keep(mem::take(&mut self.chunk))?;
        Ok(())
    }

    fn decode(&mut self) -> Result<()> {
        self.watch.check()?;
        self.chunk.resize(CHUNK, 0);
        let len = self.decoder.fill(&mut self.chunk)?;
        self.chunk.truncate(len);
        self.limit.check(self.start + len as u64, Place::Expanded(self.limit.max))
    }

    /// Decodes whatever follows the tar, without keeping it, since the checksums come last.
    fn drain(&mut self) -> Result<()> {
        self.hand_over()?;
        self.decode()?;
        while !self.chunk.is_empty() {
            self.start += self.chunk.len() as u64;
            self.decode()?;
        }
        Ok(())
    }
}

impl<K: Keeper> Stream for Expansion<'_, K> {
    fn position(&self) -> u64 {
        self.start + self.read as u64
    }

    fn place(&self) -> Place {
        Place::Expanded(self.position())
    }

    fn peek_record(&mut self) -> Result<&[u8]> {
        let len = self.take(RECORD as u64)?.len();
        self.read -= len;
        Ok(&self.chunk[self.read..][..len])
    }

    fn fill(&mut self, record: &mut [u8; RECORD]) -> Result<usize> {
        // Records are aligned and a chunk is a whole number of them, so none spans two.
        let next = self.take(RECORD as u64)?;
        record[..next.len()].copy_from_slice(next);
        Ok(next.len())
    }

    fn skip(&mut self, mut len: u64) -> Result<bool> {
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
