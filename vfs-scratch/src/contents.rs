//! A file's bytes: sparse blocks, which forks share, over what is left of the base's file.

use std::iter;
use std::ops::Range;
use std::sync::Arc;

use imbl::OrdMap;
use vfs_core::Bytes;

pub(crate) const BLOCK: usize = 4096;
/// What a block takes beyond its bytes: its counts, the allocator's header and its slot in the map.
const BLOCK_OVERHEAD: u64 = 96;
const SMALLEST_BLOCK: usize = 64;

/// It hides the base for all of its [`BLOCK`] bytes, and reads as zeros past its own length.
type Block = Arc<[u8]>;

/// Blocks of the base's file by index, which a write has fetched in order to change a part of them.
pub(crate) type Originals = [(u64, Bytes)];

#[derive(Clone, Default)]
pub(crate) struct Contents {
    size: u64,
    /// Where there is no block, the base shows up to here, and zeros after that.
    inherited: u64,
    /// Most files need no more than this one, which is only as long as it has to be.
    first: Option<Block>,
    rest: OrdMap<u64, Block>,
}

/// The part of a range that lies in one block.
struct Piece {
    index: u64,
    within: Range<usize>,
}

impl Piece {
    fn block_start(&self) -> u64 {
        self.index * BLOCK as u64
    }
}

fn pieces(mut range: Range<u64>) -> impl Iterator<Item = Piece> {
    iter::from_fn(move || {
        let (index, start) = (range.start / BLOCK as u64, (range.start % BLOCK as u64) as usize);
        let len = range.end.saturating_sub(range.start).min((BLOCK - start) as u64);
        range.start += len;
        (len > 0).then(|| Piece { index, within: start..start + len as usize })
    })
}

/// What a read comes to.
pub(crate) enum Reading {
    /// One block has all of it. A write to that block copies it while these bytes are held.
    Shared(Bytes),
    /// The base has all of it: this many bytes.
    Inherited(usize),
    /// The bytes, with the ranges of them that are still to be filled from the base.
    Patched(Vec<u8>, Vec<Range<usize>>),
}

impl Contents {
    pub(crate) fn inheriting(size: u64) -> Self {
        Self { size, inherited: size, ..Self::default() }
    }

    pub(crate) fn size(&self) -> u64 {
        self.size
    }

    pub(crate) fn shows_base(&self) -> bool {
        self.inherited > 0
    }

    pub(crate) fn cost(&self) -> u64 {
        self.first.as_ref().map_or(0, |block| cost_of(block.len()))
            + self.rest.len() as u64 * cost_of(BLOCK)
    }

    fn block(&self, index: u64) -> Option<&Block> {
        if index == 0 { self.first.as_ref() } else { self.rest.get(&index) }
    }

    fn block_mut(&mut self, index: u64) -> Option<&mut Block> {
        if index == 0 { self.first.as_mut() } else { self.rest.get_mut(&index) }
    }

    /// How many bytes at the start of a block the base has.
    fn inherited_in(&self, piece: &Piece) -> usize {
        self.inherited.saturating_sub(piece.block_start()).min(BLOCK as u64) as usize
    }

    pub(crate) fn read(&self, offset: u64, len: usize) -> Reading {
        let len = self.size.saturating_sub(offset).min(len as u64) as usize;
        let range = offset..offset + len as u64;
        if let Some(Piece { index, within }) = pieces(range.clone()).next()
            && within.len() == len
            && let Some(block) = self.block(index).filter(|block| within.end <= block.len())
        {
            return Reading::Shared(Bytes::from_owner(Arc::clone(block)).slice(within));
        }
        if range.end <= self.inherited
            && pieces(range.clone()).all(|piece| self.block(piece.index).is_none())
            && len > 0
        {
            return Reading::Inherited(len);
        }
        let (mut bytes, mut gaps) = (Vec::with_capacity(len), Vec::new());
        for piece in pieces(range) {
            let (at, Range { start, end }) = (bytes.len(), piece.within.clone());
            match self.block(piece.index) {
                Some(block) => bytes.extend(&block[start.min(block.len())..end.min(block.len())]),
                None => match self.inherited_in(&piece).min(end).saturating_sub(start) {
                    0 => {}
                    inherited => gaps.push(at..at + inherited),
                },
            }
            bytes.resize(at + end - start, 0);
        }
        Reading::Patched(bytes, gaps)
    }

    /// The next range that is no hole, given the next such range of the base's file.
    pub(crate) fn next_data(&self, offset: u64, in_base: Option<Range<u64>>) -> Option<Range<u64>> {
        let index = offset / BLOCK as u64;
        let next = match self.first {
            Some(_) if index == 0 => Some(0),
            _ => self.rest.get_next(&index).map(|(index, _)| *index),
        };
        let own = next.map(|index| index * BLOCK as u64..(index + 1) * BLOCK as u64);
        let inherited = in_base.map(|data| data.start..data.end.min(self.inherited));
        own.into_iter()
            .chain(inherited)
            .filter(|data| !data.is_empty())
            .min_by_key(|data| data.start)
    }

    /// A block of the base that a write of `range` would change in part, and has not fetched yet.
    pub(crate) fn missing_original(&self, range: Range<u64>, known: &Originals) -> Option<u64> {
        let is_missing = |piece: &Piece| {
            let inherited = self.inherited_in(piece);
            inherited > 0
                && (piece.within.start > 0 || piece.within.end < inherited)
                && self.block(piece.index).is_none()
                && known.iter().all(|(index, _)| *index != piece.index)
        };
        pieces(range).find(is_missing).map(|piece| piece.index)
    }

    /// Stores as much of `data` as raises the cost by no more than `room`, and gives the count.
    pub(crate) fn write(
        &mut self,
        offset: u64,
        data: &[u8],
        mut room: u64,
        originals: &Originals,
    ) -> usize {
        let mut stored = 0;
        for piece in pieces(offset..offset + data.len() as u64) {
            let part = &data[stored..][..piece.within.len()];
            match self.block_mut(piece.index) {
                Some(block) if block.len() >= piece.within.end => {
                    Arc::make_mut(block)[piece.within].copy_from_slice(part);
                }
                _ => match self.allocate(piece, part, room, originals) {
                    Some(cost) => room -= cost,
                    None => break,
                },
            }
            stored += part.len();
            self.size = self.size.max(offset + stored as u64);
        }
        stored
    }

    /// Puts `part` into a new or a longer block, if there is room, and gives what that cost.
    fn allocate(
        &mut self,
        piece: Piece,
        part: &[u8],
        room: u64,
        originals: &Originals,
    ) -> Option<u64> {
        let old = self.block(piece.index);
        let earlier = match (old, originals.iter().find(|(index, _)| *index == piece.index)) {
            (Some(block), _) => &block[..],
            (None, Some((_, bytes))) => &bytes[..bytes.len().min(self.inherited_in(&piece))],
            (None, None) => &[],
        };
        let len = match piece.index {
            0 => piece.within.end.max(earlier.len()).max(SMALLEST_BLOCK).next_power_of_two(),
            _ => BLOCK,
        };
        let cost = cost_of(len) - old.map_or(0, |block| cost_of(block.len()));
        if cost > room {
            return None;
        }
        let block = if part.len() == len {
            Block::from(part)
        } else {
            let mut block = Block::from(&[0; BLOCK][..len]);
            let bytes = Arc::make_mut(&mut block);
            bytes[..earlier.len()].copy_from_slice(earlier);
            bytes[piece.within].copy_from_slice(part);
            block
        };
        match piece.index {
            0 => self.first = Some(block),
            index => drop(self.rest.insert(index, block)),
        }
        Some(cost)
    }

    /// Never raises the cost.
    pub(crate) fn set_len(&mut self, len: u64) {
        if len < self.size {
            self.cut(len);
        }
        self.size = len;
    }

    fn cut(&mut self, len: u64) {
        self.inherited = self.inherited.min(len);
        let kept = len.div_ceil(BLOCK as u64);
        // A map that is emptied one by one would keep its last leaf, which nothing pays for.
        if self.rest.get_min().is_some_and(|(index, _)| *index >= kept) {
            self.rest = OrdMap::new();
        }
        while let Some(&(index, _)) = self.rest.get_max().filter(|(index, _)| *index >= kept) {
            self.rest.remove(&index);
        }
        self.first.take_if(|_| kept == 0);
        let end = (len % BLOCK as u64) as usize;
        if let Some(block) = self.block_mut(len / BLOCK as u64).filter(|block| block.len() > end) {
            Arc::make_mut(block)[end..].fill(0);
        }
    }
}

fn cost_of(block_len: usize) -> u64 {
    block_len as u64 + BLOCK_OVERHEAD
}
