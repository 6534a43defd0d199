//! Every method, read at any offset.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use vfs_core::{Bytes, File, ReadAt, ReadOnlyFsExt, Result, async_trait, testing};
use vfs_zip::{BundleOptions, Zip};

use crate::archive::{Entry, deflate, deflated, patchy, stored, zip};

type Compress = fn(&[u8]) -> Vec<u8>;

/// Each with its number and its flags.
pub(crate) const METHODS: &[(u16, u16, Compress)] = &[
    (0, 0, <[u8]>::to_vec),
    (8, 0, deflate),
    // Blocks without compression are the same in both; the longer matches have a test below.
    (9, 0, |data| {
        let mut encoder =
            flate2::write::DeflateEncoder::new(Vec::new(), flate2::Compression::none());
        std::io::Write::write_all(&mut encoder, data).unwrap();
        encoder.finish().unwrap()
    }),
    #[cfg(feature = "bzip2")]
    (12, 0, |data| {
        let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
        std::io::Write::write_all(&mut encoder, data).unwrap();
        encoder.finish().unwrap()
    }),
    #[cfg(feature = "xz")]
    (14, 2, |data| {
        use liblzma::stream::{LzmaOptions, Stream};
        let stream = Stream::new_lzma_encoder(&LzmaOptions::new_preset(0).unwrap()).unwrap();
        let mut encoder = liblzma::write::XzEncoder::new_stream(Vec::new(), stream);
        std::io::Write::write_all(&mut encoder, data).unwrap();
        let alone = encoder.finish().unwrap();
        [&[9, 20, 5, 0], &alone[..5], &alone[13..]].concat()
    }),
    #[cfg(feature = "xz")]
    (95, 0, |data| liblzma::encode_all(data, 0).unwrap()),
    #[cfg(feature = "zstd")]
    (93, 0, |data| zstd::encode_all(data, 1).unwrap()),
];

pub(crate) fn compressed(
    &(method, flags, compress): &(u16, u16, Compress),
    name: &str,
    data: &[u8],
) -> Entry {
    Entry { method, flags, data: compress(data), ..stored(name, data) }
}

#[tokio::test]
async fn every_method_reads_at_any_offset_in_memory_on_disk_and_eagerly() {
    let files = [("empty", 0), ("small", 70_000), ("large", 400_000), ("other", 300_001)];
    let (data, mut random) = (patchy(400_000), fastrand::Rng::with_seed(1));
    for method in METHODS {
        let options = BundleOptions::from(zip(
            &files.map(|(name, len)| compressed(method, name, &data[..len]))
        ));
        for options in
            [options.clone(), options.clone().with_max_memory(0), options.with_eager(true)]
        {
            let zip = Zip::open(options).await.unwrap();
            for (name, size) in files.repeat(10) {
                let (at, len) = (random.usize(..=size), random.usize(..100_000));
                let piece = zip.open(name).await.unwrap().read_at(at as u64, len).await.unwrap();
                assert!(piece == data[at..size.min(at + len)], "{} {name} {at}+{len}", method.0);
            }
            testing::check(&zip).await.assert_clean();
        }
    }
}

#[tokio::test]
async fn deflate64_has_its_longer_matches() {
    // One final block of fixed codes: `a`, then the code 285 with 16 bits of length, at distance 1.
    let bits = format!(
        "110{:08b}{:08b}{}000000000000",
        0x30 + b'a',
        0xc5,
        format!("{:016b}", 60_000 - 3).chars().rev().collect::<String>()
    );
    let byte = |bits: &[u8]| bits.iter().rfold(0, |byte, bit| byte << 1 | (bit & 1));
    let entry = Entry {
        method: 9,
        data: bits.as_bytes().chunks(8).map(byte).collect(),
        ..stored("f", [b'a'; 60_001])
    };
    assert!(Zip::open(zip(&[entry])).await.unwrap().read("f").await.unwrap() == [b'a'; 60_001][..]);
}

struct Metered(Bytes, Arc<AtomicUsize>);

#[async_trait]
impl ReadAt for Metered {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.1.fetch_add(len, Ordering::Relaxed);
        Ok(self.0.slice(offset as usize..).slice(..len))
    }
}

#[tokio::test(flavor = "multi_thread")]
async fn a_large_entry_is_expanded_once_for_all_its_readers() {
    let data = Bytes::from(patchy(6 << 20));
    let (bytes, meter) = (Bytes::from(zip(&[deflated("f", &data)])), Arc::<AtomicUsize>::default());
    let options =
        BundleOptions::from(File::new(bytes.len() as u64, Metered(bytes.clone(), meter.clone())));
    let zip = Zip::open(options.with_max_memory(0)).await.unwrap();
    let readers = (0..100).rev().map(|step| {
        let (zip, expected) = (zip.clone(), data.slice(step * 60_000..).slice(..100));
        tokio::spawn(async move {
            let file = zip.open("f").await.unwrap();
            assert_eq!(file.read_at(step as u64 * 60_000, 100).await.unwrap(), expected);
        })
    });
    for reader in readers.collect::<Vec<_>>() {
        reader.await.unwrap();
    }
    assert!(meter.load(Ordering::Relaxed) < bytes.len() * 5 / 4);
}
