//! Compression formats: knowing them by their first bytes, and decoding them.

mod decoder;
mod frame;
pub(crate) mod lz4;

pub(crate) use decoder::Decoder;

use crate::archive::{Header, RECORD, Stream};
use crate::fault::Fault;
use crate::input::Input;

/// Formats that people mistake for a bundle, so that the error can say what the file is.
const FOREIGN: [(&[u8], &str); 12] = [
    (b"PK\x03\x04", "a zip archive"),
    (b"PK\x05\x06", "a zip archive"),
    (b"PK\x07\x08", "a zip archive"),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
    (b"Rar!\x1a\x07", "a RAR archive"),
    (b"hsqs", "a SquashFS image"),
    (b"!<arch>\n", "an ar archive"),
    (b"07070", "a cpio archive"),
    (b"LZIP", "lzip data"),
    (b"\x89LZO", "lzop data"),
    (b"\x5d\0\0", "legacy LZMA data"),
    (b"\x1f\x9d", "compress (.Z) data"),
];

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
    /// The codec of the first frame, which `input` is moved up to, or `None` for what can only be
    /// a plain tar.
    pub(crate) fn detect(input: &mut Input) -> Result<Option<Self>, Fault> {
        let start = input.peek(RECORD)?;
        // A tar begins with a file's name, which may spell any magic number.
        if start.try_into().is_ok_and(|record| Header(record).is_valid()) {
            return Ok(None);
        }
        if let Some((_, format)) = FOREIGN.iter().find(|(magic, _)| start.starts_with(magic)) {
            return Err(Fault::Unsupported(format));
        }
        let front = input.position();
        while pass_skippable_frame(input)? {}
        match Self::at_front_of(input)? {
            None if input.position() > front => Err(Fault::NotAnArchive(input.place())),
            codec => Ok(codec),
        }
    }

    fn at_front_of(input: &mut Input) -> Result<Option<Self>, Fault> {
        Ok(match input.peek(MAGIC_LEN)? {
            [0x1f, 0x8b, 0x08, ..] => Some(Self::Gzip),
            [0x28, 0xb5, 0x2f, 0xfd, ..] => Some(Self::Zstd),
            b"\xfd7zXZ\0" => Some(Self::Xz),
            [b'B', b'Z', b'h', b'1'..=b'9', ..] => Some(Self::Bzip2),
            start if start.starts_with(&lz4::MAGIC) || start.starts_with(&lz4::LEGACY_MAGIC) => {
                Some(Self::Lz4)
            }
            _ => None,
        })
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
fn pass_skippable_frame(input: &mut Input) -> Result<bool, Fault> {
    let &[0x50..=0x5f, 0x2a, 0x4d, 0x18, a, b, c, d] = input.peek(8)? else {
        return Ok(false);
    };
    if !input.skip(8 + u64::from(u32::from_le_bytes([a, b, c, d])))? {
        return Err(Fault::cut("a skippable frame", input.place()));
    }
    Ok(true)
}
