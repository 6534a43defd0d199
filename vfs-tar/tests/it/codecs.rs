//! Every codec, in the shapes that its files come in.

use std::io::Write;

use lz4_flex::frame::{BlockMode, BlockSize, FrameEncoder, FrameInfo};
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{Tar, assert_says, gzip, mixed_bytes, outline_of, refusal, warnings};

type Compress = fn(&[u8]) -> Vec<u8>;

/// Those that carry checksums.
pub(crate) const CODECS: &[(&str, Compress)] = &[
    ("gzip", gzip),
    ("LZ4", |bytes| lz4(bytes, FrameInfo::new().content_checksum(true))),
    ("LZ4", |bytes| {
        let linked = FrameInfo::new().block_mode(BlockMode::Linked).block_checksums(true);
        lz4(bytes, linked.content_size(Some(bytes.len() as u64)))
    }),
    #[cfg(feature = "zstd")]
    ("zstd", |bytes| {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
        encoder.include_checksum(true).unwrap();
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }),
    #[cfg(feature = "xz")]
    ("xz", |bytes| liblzma::encode_all(bytes, 0).unwrap()),
    #[cfg(feature = "bzip2")]
    ("bzip2", |bytes| {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }),
];

const SKIPPABLE: &[u8] = b"\x5a\x2a\x4d\x18\x03\0\0\0abc";

fn lz4(bytes: &[u8], frame: FrameInfo) -> Vec<u8> {
    let mut encoder =
        FrameEncoder::with_frame_info(frame.block_size(BlockSize::Max64KB), Vec::new());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn legacy_lz4(bytes: &[u8]) -> Vec<u8> {
    let block = lz4_flex::compress(bytes);
    [&b"\x02\x21\x4c\x18"[..], &(block.len() as u32).to_le_bytes(), &block].concat()
}

#[tokio::test]
async fn every_codec_reads_back_deferred_and_eager() {
    let data = mixed_bytes(300_000);
    let tar = Tar::new().file("a", &data).file("z", "1").end();
    for (codec, compress) in CODECS.iter().copied().chain([("legacy", legacy_lz4 as Compress)]) {
        let options = BundleOptions::from(compress(&tar));
        for eager in [false, true] {
            let bundle = Bundle::open(options.clone().with_eager(eager)).await.unwrap();
            assert!(bundle.read("a").await.unwrap() == data, "{codec}");
            assert_eq!(bundle.read("z").await.unwrap(), "1");
        }
    }
}

#[tokio::test]
async fn all_frames_are_decoded_and_what_follows_them_is_accepted() {
    let tar = Tar::new().file("a", "1").file("b", "2").end();
    for (codec, compress) in CODECS.iter().copied().chain([("legacy", legacy_lz4 as Compress)]) {
        let (front, back, empty) =
            (&*compress(&tar[..700]), &*compress(&tar[700..]), &*compress(b""));
        let cases: [(&[&[u8]], usize); 5] = [
            (&[front, back], 0),
            (&[empty, front, empty, back], 0),
            (&[SKIPPABLE, front, SKIPPABLE, back, SKIPPABLE], 0),
            (&[front, &[0; 8], back, &[0; 10_240]], 0),
            (&[front, back, b"-----BEGIN SIGNATURE-----"], 1),
        ];
        for (index, (parts, warned)) in cases.into_iter().enumerate() {
            let bundle = Bundle::open(parts.concat())
                .await
                .unwrap_or_else(|error| panic!("{codec} {index}: {error}"));
            assert_eq!(bundle.read("b").await.unwrap(), "2");
            assert_eq!(warnings(&bundle).len(), warned, "{codec} {index}");
        }
    }
}

#[tokio::test]
async fn an_empty_lz4_block_does_not_end_its_frame() {
    let mut frame = lz4(&Tar::new().file("a", "1").end(), FrameInfo::new());
    frame.splice(7..7, [0, 0, 0, 0x80]);
    assert_eq!(outline_of(frame).await.unwrap(), "a=1");
}

#[tokio::test]
async fn a_format_that_is_not_built_in_is_named() {
    let cases: &[(&'static [u8], &str)] = &[
        (b"PK\x03\x04\x14\0", "a zip archive is not supported"),
        (b"7z\xbc\xaf\x27\x1c", "7z"),
        (b"\x1f\x9d\x90", "compress (.Z)"),
        #[cfg(not(feature = "zstd"))]
        (b"\x28\xb5\x2f\xfd", "enable the feature `zstd`"),
        #[cfg(not(feature = "xz"))]
        (b"\xfd7zXZ\0", "enable the feature `xz`"),
        #[cfg(not(feature = "bzip2"))]
        (b"BZh9", "enable the feature `bzip2`"),
    ];
    for &(start, text) in cases {
        assert_says(&refusal(start).await, ErrorKind::Unsupported, text);
    }
}
