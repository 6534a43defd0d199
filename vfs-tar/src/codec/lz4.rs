//! The framing of LZ4, standard and legacy.
//!
//! `lz4_flex`'s own frame decoder reports a cut frame and an empty block as a clean end, which
//! would skip the checksum, and cannot find the end of a legacy frame. Only its blocks are used.

use std::hash::Hasher;
use std::io::{self, BufRead, Read};

use lz4_flex::block::{decompress_into_with_dict, get_maximum_output_size};
use twox_hash::XxHash32;
use vfs_bundle::input::Input;
use vfs_bundle::storage::UNCOMPRESSED;

pub(crate) const MAGIC: [u8; 4] = [0x04, 0x22, 0x4d, 0x18];
pub(super) const LEGACY_MAGIC: [u8; 4] = [0x02, 0x21, 0x4c, 0x18];

pub(crate) const VERSION: u8 = 0x40;
pub(crate) const INDEPENDENT_BLOCKS: u8 = 0x20;
const BLOCK_CHECKSUMS: u8 = 0x10;
const CONTENT_SIZE: u8 = 0x08;
pub(crate) const CONTENT_CHECKSUM: u8 = 0x04;
const DICTIONARY: u8 = 0x01;

/// No byte of LZ4 stands for more than this many.
pub(crate) const MAX_RATIO: usize = 255;
const WINDOW: usize = 64 << 10;
const LEGACY_BLOCK: usize = 8 << 20;

pub(crate) fn descriptor_checksum(descriptor: &[u8]) -> u8 {
    (XxHash32::oneshot(0, descriptor) >> 8) as u8
}

/// Decodes one frame, and leaves the input just after it.
pub(super) struct Decoder {
    input: Input,
    legacy: bool,
    flags: u8,
    max_block: usize,
    content_size: Option<u64>,
    content: XxHash32,
    stored: Vec<u8>,
    block: io::Cursor<Vec<u8>>,
    /// The output that a linked block may refer back to.
    window: Vec<u8>,
    finished: bool,
}

impl Decoder {
    pub(super) fn new(input: Input) -> Self {
        Self {
            input,
            legacy: false,
            flags: INDEPENDENT_BLOCKS,
            max_block: 0,
            content_size: None,
            content: XxHash32::with_seed(0),
            stored: Vec::new(),
            block: io::Cursor::default(),
            window: Vec::new(),
            finished: false,
        }
    }

    pub(super) fn get_ref(&self) -> &Input {
        &self.input
    }

    pub(super) fn into_inner(self) -> Input {
        self.input
    }

    fn take<const N: usize>(&mut self) -> io::Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map(|()| bytes)
    }

    fn read_header(&mut self) -> io::Result<()> {
        if self.take()? == LEGACY_MAGIC {
            (self.legacy, self.max_block) = (true, LEGACY_BLOCK);
            return Ok(());
        }
        let [flags, sizes] = self.take()?;
        let mut descriptor = vec![flags, sizes];
        if flags & CONTENT_SIZE != 0 {
            let size = self.take()?;
            descriptor.extend(size);
            self.content_size = Some(u64::from_le_bytes(size));
        }
        require(flags & DICTIONARY == 0, "the frame needs a dictionary")?;
        let [checksum] = self.take()?;
        let known = flags & 0xc2 == VERSION && sizes & 0xcf == 0x40;
        require(known && checksum == descriptor_checksum(&descriptor), "bad frame descriptor")?;
        (self.flags, self.max_block) = (flags, 1 << (8 + 2 * (sizes >> 4)));
        Ok(())
    }

    /// The next block's size field, or `None` at the end of the frame.
    fn read_size_field(&mut self) -> io::Result<Option<u32>> {
        if self.legacy {
            // A legacy frame has no end mark: it stops at the first thing that cannot be a size.
            let next = self.input.peek(4)?.try_into().map_or(0, u32::from_le_bytes);
            if next == 0 || next as usize > get_maximum_output_size(LEGACY_BLOCK) {
                return Ok(None);
            }
        }
        let field = u32::from_le_bytes(self.take()?);
        require(
            self.legacy || (field & !UNCOMPRESSED) as usize <= self.max_block,
            "a block is too long",
        )?;
        Ok((field != 0).then_some(field))
    }

    fn read_block(&mut self, size_field: u32) -> io::Result<()> {
        self.stored.resize((size_field & !UNCOMPRESSED) as usize, 0);
        self.input.read_exact(&mut self.stored)?;
        if self.flags & BLOCK_CHECKSUMS != 0 {
            let checksum = u32::from_le_bytes(self.take()?);
            require(checksum == XxHash32::oneshot(0, &self.stored), "wrong block checksum")?;
        }
        self.block.set_position(0);
        let block = self.block.get_mut();
        if size_field & UNCOMPRESSED != 0 {
            block.clone_from(&self.stored);
        } else {
            block.resize(self.max_block.min(self.stored.len().saturating_mul(MAX_RATIO)), 0);
            let len = decompress_into_with_dict(&self.stored, block, &self.window)
                .map_err(io::Error::other)?;
            block.truncate(len);
        }
        self.content.write(block);
        if self.flags & INDEPENDENT_BLOCKS == 0 {
            self.window.extend_from_slice(&block[block.len().saturating_sub(WINDOW)..]);
            if self.window.len() > 2 * WINDOW {
                self.window.drain(..self.window.len() - WINDOW);
            }
        }
        Ok(())
    }

    fn read_trailer(&mut self) -> io::Result<()> {
        self.finished = true;
        if self.flags & CONTENT_CHECKSUM != 0 {
            let checksum = u32::from_le_bytes(self.take()?);
            require(checksum == self.content.finish_32(), "wrong content checksum")?;
        }
        require(
            self.content_size.is_none_or(|size| size == self.content.total_len()),
            "wrong content size",
        )
    }
}

impl Read for Decoder {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.max_block == 0 {
            self.read_header()?;
        }
        while !self.finished && self.block.fill_buf()?.is_empty() {
            match self.read_size_field()? {
                Some(size_field) => self.read_block(size_field)?,
                None => self.read_trailer()?,
            }
        }
        self.block.read(buffer)
    }
}

fn require(holds: bool, otherwise: &'static str) -> io::Result<()> {
    if holds { Ok(()) } else { Err(io::Error::new(io::ErrorKind::InvalidData, otherwise)) }
}
