//! Compression formats: knowing them by their first bytes, and decoding them.

mod decoder;
mod frame;
pub(crate) mod lz4;

pub(crate) use decoder::Decoder;

use vfs_core::Result;

use crate::archive::Header;
use vfs_bundle::fault::cut;
use vfs_bundle::input::Input;

/// Enough bytes to tell any codec.
const MAGIC_LEN: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Codec {
    Gzip,
    Lz4,
    Zstd,
    Xz,
    Bzip2,
}

impl Codec {
    /// Whether `bytes` are the start of a compressed file.
    pub(crate) fn starts(bytes: &[u8]) -> bool {
        // A tar begins with a file's name, which may spell any magic number.
        (Self::of(bytes).is_some() || skippable_len(bytes).is_some()) && !Header::starts(bytes)
    }

    /// The codec of the first frame, which `input` is moved up to, if it is one that we know.
    pub(crate) fn detect(input: &mut Input) -> Result<Option<Self>> {
        while pass_skippable_frame(input)? {}
        Self::at_front_of(input)
    }

    fn at_front_of(input: &mut Input) -> Result<Option<Self>> {
        input.peek(MAGIC_LEN).map(Self::of)
    }

    pub(crate) fn of(start: &[u8]) -> Option<Self> {
        match start {
            [0x1f, 0x8b, 0x08, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            [0xfd, b'7', b'z', b'X', b'Z', 0, ..] => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            start if start.starts_with(&lz4::MAGIC) || start.starts_with(&lz4::LEGACY_MAGIC) => {
                Some(Self::Lz4)
            }
            _ => None,
        }
    }

    /// Also the name of its feature, where it has one.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gzip => "gzip",
            Self::Lz4 => "LZ4",
            Self::Zstd => "zstd",
            Self::Xz => "xz",
            Self::Bzip2 => "bzip2",
        }
    }
}

/// Passes over a frame of application data, as LZ4 and zstd both define it, if one is next.
fn pass_skippable_frame(input: &mut Input) -> Result<bool> {
    let Some(len) = skippable_len(input.peek(8)?) else { return Ok(false) };
    if !input.skip(len) {
        return Err(cut("a skippable frame", input.place()));
    }
    Ok(true)
}

fn skippable_len(start: &[u8]) -> Option<u64> {
    let &[0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d, ..] = start else { return None };
    Some(8 + u64::from(u32::from_le_bytes([a, b, c, d])))
}
