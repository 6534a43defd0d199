//! One member, frame or stream of a compressed file, behind the same three calls for every codec.

use std::io::Read;

use vfs_bundle::input::Input;
use vfs_bundle::limits::Limits;
use vfs_core::Result;

use super::{Codec, lz4};

/// A decoder that verifies its frame before it reports the end, and reads nothing after it.
pub(super) trait Frame: Read {
    fn input(&self) -> &Input;
    fn into_input(self: Box<Self>) -> Input;
}

macro_rules! frame {
    ($decoder:ty, $into_input:ident) => {
        impl Frame for $decoder {
            fn input(&self) -> &Input {
                self.get_ref()
            }

            fn into_input(self: Box<Self>) -> Input {
                self.$into_input()
            }
        }
    };
}

frame!(flate2::bufread::GzDecoder<Input>, into_inner);
frame!(lz4::Decoder, into_inner);
#[cfg(feature = "zstd")]
frame!(zstd::Decoder<'static, Input>, finish);
#[cfg(feature = "xz")]
frame!(liblzma::bufread::XzDecoder<Input>, into_inner);
#[cfg(feature = "bzip2")]
frame!(bzip2::bufread::BzDecoder<Input>, into_inner);

#[cfg_attr(not(any(feature = "zstd", feature = "xz")), expect(unused_variables))]
pub(super) fn open(codec: Codec, input: Input, limits: &Limits) -> Result<Box<dyn Frame>> {
    Ok(match codec {
        Codec::Gzip => Box::new(flate2::bufread::GzDecoder::new(input)),
        Codec::Lz4 => Box::new(lz4::Decoder::new(input)),
        #[cfg(feature = "zstd")]
        Codec::Zstd => {
            let mut decoder = zstd::Decoder::with_buffer(input)?.single_frame();
            decoder.window_log_max(limits.zstd_window_log())?;
            Box::new(decoder)
        }
        #[cfg(feature = "xz")]
        Codec::Xz => {
            let stream = liblzma::stream::Stream::new_stream_decoder(limits.lzma_memory(), 0)
                .map_err(std::io::Error::from)?;
            Box::new(liblzma::bufread::XzDecoder::new_stream(input, stream))
        }
        #[cfg(feature = "bzip2")]
        Codec::Bzip2 => Box::new(bzip2::bufread::BzDecoder::new(input)),
        #[cfg(not(all(feature = "zstd", feature = "xz", feature = "bzip2")))]
        _ => return Err(vfs_bundle::fault::feature_off("the bundle", codec.name(), codec.name())),
    })
}
