//! The ways in which an entry may be compressed.

use std::cell::Cell;
use std::io::{self, BufRead, Read};

use flate2::{Decompress, FlushDecompress};
pub(crate) use vfs_bundle::fault::is_window_refusal;
use vfs_bundle::limits::Limits;
use vfs_core::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Method {
    Stored,
    Deflate,
    Deflate64,
    #[cfg(feature = "bzip2")]
    Bzip2,
    #[cfg(feature = "xz")]
    Lzma,
    #[cfg(feature = "xz")]
    Xz,
    #[cfg(feature = "zstd")]
    Zstd,
}

impl Method {
    pub(crate) fn numbered(number: u16) -> Result<Self> {
        macro_rules! with_feature {
            ($feature:tt, $method:ident, $name:literal) => {
                cfg_select! {
                    feature = $feature => Ok(Self::$method),
                    _ => Err(vfs_bundle::fault::feature_off("the zip's entry", $name, $feature)),
                }
            };
        }
        match number {
            0 => Ok(Self::Stored),
            8 => Ok(Self::Deflate),
            9 => Ok(Self::Deflate64),
            12 => with_feature!("bzip2", Bzip2, "bzip2"),
            14 => with_feature!("xz", Lzma, "LZMA"),
            95 => with_feature!("xz", Xz, "xz"),
            20 | 93 => with_feature!("zstd", Zstd, "zstd"),
            _ => {
                let method = rawzip::CompressionMethod::from(number);
                let message = format!(
                    "the zip's entry is compressed with method {method}, which is not supported"
                );
                Err(Error::new(ErrorKind::Unsupported, message))
            }
        }
    }

    /// `size` and `flags` are the entry's own, from the directory.
    #[cfg_attr(not(feature = "xz"), expect(unused_variables))]
    pub(crate) fn decoder<'a>(
        self,
        data: impl BufRead + 'a,
        size: u64,
        flags: u16,
        limits: &Limits,
    ) -> io::Result<Box<dyn Read + 'a>> {
        Ok(match self {
            Self::Stored => Box::new(data),
            Self::Deflate => Box::new(flate2::bufread::DeflateDecoder::new(data)),
            Self::Deflate64 => Box::new(deflate64::Deflate64Decoder::with_buffer(data)),
            #[cfg(feature = "bzip2")]
            Self::Bzip2 => Box::new(bzip2::bufread::MultiBzDecoder::new(data)),
            #[cfg(feature = "xz")]
            Self::Lzma => Box::new(lzma(data, size, flags, limits)?),
            #[cfg(feature = "xz")]
            Self::Xz => {
                let stream = liblzma::stream::Stream::new_stream_decoder(limits.lzma_memory(), 0)?;
                Box::new(liblzma::bufread::XzDecoder::new_stream(data, stream))
            }
            #[cfg(feature = "zstd")]
            Self::Zstd => {
                let mut decoder = zstd::Decoder::with_buffer(data)?;
                decoder.window_log_max(limits.zstd_window_log())?;
                Box::new(decoder)
            }
        })
    }
}

/// Turns a zip's LZMA header into that of an `.lzma` file, which liblzma reads.
#[cfg(feature = "xz")]
fn lzma<R: BufRead>(
    mut data: R,
    size: u64,
    flags: u16,
    limits: &Limits,
) -> io::Result<impl Read + use<R>> {
    const HAS_END_MARK: u16 = 2;
    let mut header = [0; 9];
    data.read_exact(&mut header)?;
    let [_, _, 5, 0, properties, dictionary @ ..] = header else {
        return Err(io::Error::other("bad LZMA properties"));
    };
    // No match can reach further back than the entry is long.
    let dictionary = u64::from(u32::from_le_bytes(dictionary)).min(size) as u32;
    let size = if flags & HAS_END_MARK == 0 { size } else { u64::MAX };
    let header = [&[properties][..], &dictionary.to_le_bytes(), &size.to_le_bytes()].concat();
    let stream = liblzma::stream::Stream::new_lzma_decoder(limits.lzma_memory())?;
    Ok(liblzma::bufread::XzDecoder::new_stream(io::Cursor::new(header).chain(data), stream))
}

/// Inflates a small entry in one call. `None` unless it has exactly `size` bytes.
pub(crate) fn inflate(data: &[u8], size: usize) -> Option<Vec<u8>> {
    /// Room for the longest match, without which the inflater leaves its fast loop early.
    const SLACK: usize = 320;
    // Making one costs as much as inflating a small file.
    thread_local!(static SPARE: Cell<Option<Decompress>> = const { Cell::new(None) });

    let mut inflater =
        SPARE.try_with(Cell::take).ok().flatten().unwrap_or_else(|| Decompress::new(false));
    let mut whole = Vec::with_capacity(size + SLACK);
    let outcome = inflater.decompress_vec(data, &mut whole, FlushDecompress::Finish);
    inflater.reset(false);
    _ = SPARE.try_with(|spare| spare.set(Some(inflater)));
    (outcome.is_ok() && whole.len() == size).then_some(whole)
}
