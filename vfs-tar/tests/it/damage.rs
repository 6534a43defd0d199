//! Bundles that are cut, damaged or no bundles at all.

use std::fs;

use vfs_core::ErrorKind::{self, Corrupt};
use vfs_core::{MemoryFs, ReadOnlyFsExt};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{Tar, assert_says, gzip, mixed_bytes, outline_of, packed, refusal, warnings};
use crate::codecs::CODECS;

#[tokio::test]
async fn a_broken_tar_says_what_is_wrong_and_where() {
    let tar = || Tar::new().file("a", "1");
    let whole = tar().file("b", [7; 600]).end();
    let mut flipped = whole.clone();
    flipped[1030] ^= 1;
    let cases = [
        (whole[..300].to_vec(), "cut short: it ends at byte 300, inside a tar header"),
        (whole[..1100].to_vec(), "cut short: it ends at byte 1100, inside a tar header"),
        (whole[..1600].to_vec(), "cut short: it ends at byte 1600, inside the data of b"),
        (gzip(&whole[..1600]), "it ends at byte 1600 of the expanded tar, inside the data of b"),
        (tar().long_name("b").unended(), "an entry that has only its extended header"),
        (tar().file("b", "").size(i64::MAX as u64).end(), "inside the data of b"),
        (tar().pax(&[("size", &u64::MAX.to_string())]).file("b", "").end(), "inside the data of b"),
        (flipped, "damaged at byte 1024: a tar header has a wrong checksum"),
        (
            tar().file("b", "").set(124, "twelve").end(),
            "at byte 1024: a tar header's size is not a number",
        ),
    ];
    for (bytes, text) in cases {
        assert_says(&refusal(bytes).await, Corrupt, text);
    }
}

#[tokio::test]
async fn a_file_that_is_no_archive_is_refused() {
    let prose = b"It was a dark and stormy night. ".repeat(100);
    let disk_image = [&[0; 32_768][..], &prose].concat();
    for bytes in
        [Vec::new(), vec![0; 9], b"hi".to_vec(), gzip(b""), gzip(&prose), disk_image, prose]
    {
        assert_says(&refusal(bytes).await, Corrupt, "not a tar archive");
    }
}

#[tokio::test]
async fn a_file_in_place_of_a_bundle_is_called_what_it_is() {
    let page = b"\xef\xbb\xbf\n<!DOCTYPE html><title>Sign in</title>".repeat(30);
    let cases = [
        (gzip(&page), "what it expands to is an HTML page"),
        (page, "it is an HTML page"),
        (b"version https://git-lfs.github.com/spec/v1\n".to_vec(), "it is a Git LFS pointer"),
        (b"404: Not Found".to_vec(), "it is text"),
        (Vec::new(), "it is empty"),
        (gzip(&gzip(&Tar::new().end())), "gzip data that is compressed twice"),
        (gzip(b"070701"), "a cpio archive, compressed"),
        (b"\xc7\x71\0\0".to_vec(), "a cpio archive"),
        (b"LZIP\x01".to_vec(), "lzip (.lz)"),
        (b"\x5d\0\0\x80\0".to_vec(), "LZMA (.lzma)"),
    ];
    for (bytes, text) in cases {
        let error = refusal(bytes).await;
        assert!(error.to_string().contains(text), "{error}");
    }
}

#[tokio::test]
async fn a_path_that_is_no_regular_file_is_refused() {
    let dir = tempfile::tempdir().unwrap();
    assert_eq!(refusal(dir.path().join("missing.tar")).await.kind(), ErrorKind::NotFound);
    assert_eq!(refusal(dir.path()).await.kind(), ErrorKind::IsADirectory);
    #[cfg(unix)]
    {
        let socket = dir.path().join("socket");
        let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
        assert_says(&refusal(socket).await, ErrorKind::Unsupported, "a socket or a device");
    }
}

#[tokio::test]
async fn a_compressed_tar_that_is_cut_anywhere_says_so() {
    let tar = Tar::new().file("a", "1").end();
    for (codec, compress) in CODECS {
        let whole = compress(&tar);
        for len in 6..whole.len() {
            let text = format!("cut short: it ends at byte {len}, inside the {codec} data");
            assert_says(&refusal(whole[..len].to_vec()).await, Corrupt, &text);
        }
    }
}

#[tokio::test]
async fn no_flipped_byte_of_a_compressed_tar_gives_a_wrong_tree() {
    let tar = Tar::new().file("a", "first").file("b", "second").end();
    for (codec, compress) in CODECS {
        // The frames meet between two entries, where losing the second could pass for a clean end.
        let whole = [compress(&tar[..1024]), compress(&tar[1024..])].concat();
        for at in 0..whole.len() {
            let mut bytes = whole.clone();
            bytes[at] ^= 0x10;
            if let Ok(outline) = outline_of(bytes).await {
                assert_eq!(outline, "a=first b=second", "{codec}, byte {at}");
            }
        }
    }
}

#[tokio::test]
async fn a_gzip_checksum_is_checked_however_far_behind_the_tar_it_lies() {
    let mut bytes = gzip(&[Tar::new().file("a", "1").end(), vec![1; 600_000]].concat());
    let checksum = bytes.len() - 8;
    bytes[checksum] ^= 1;
    let error = refusal(bytes).await;
    assert_says(&error, Corrupt, "damaged at byte");
    assert_says(&error, Corrupt, "checksum");
}

#[tokio::test]
async fn a_bundle_that_shrinks_while_mounted_gives_an_error() {
    let dir = tempfile::tempdir().unwrap();
    let tree = MemoryFs::new().with_file("a", mixed_bytes(200_000));
    for suffix in ["tar", "evfs"] {
        let path = dir.path().join(suffix);
        fs::write(&path, packed(&tree, suffix).await).unwrap();
        let bundle = Bundle::open(&path).await.unwrap();
        fs::File::options().write(true).open(&path).unwrap().set_len(5000).unwrap();
        let error = bundle.read("/a").await.unwrap_err();
        assert_says(&error, Corrupt, "read /a: the bundle was cut short after it was opened");
    }
}

#[tokio::test]
async fn a_zeroed_header_is_damage_and_no_end_marker() {
    let first = || Tar::new().file("a", "1");
    let cases = [
        (first().file("b", "2"), 1024),
        (first().dir("b"), 1024),
        (first().long_name("long").dir("b"), 2048),
        (Tar::new().dir("b"), 0),
    ];
    for (tar, at) in cases {
        let mut bytes = tar.file("c", "3").end();
        bytes[at..][..512].fill(0);
        for bytes in [gzip(&bytes), bytes] {
            let error = refusal(bytes).await;
            assert_says(&error, Corrupt, &format!("damaged at byte {at}"));
            assert_says(&error, Corrupt, "a tar header is all zeros");
        }
    }
}

#[tokio::test]
async fn reading_past_the_end_salvages_a_tar_with_a_zeroed_header() {
    let read_on = |tar: Tar| BundleOptions::from(tar.end()).with_read_past_end(true);
    let wiped = || Tar::new().file("a", "1").raw([0; 512]);
    assert_eq!(outline_of(read_on(wiped().file("c", "3"))).await.unwrap(), "a=1 c=3");

    let bundle = Bundle::open(read_on(wiped().raw("data").file("c", "3"))).await.unwrap();
    assert!(warnings(&bundle)[0].contains("entries may be lost"));

    let misnamed = Tar::new().long_name("long").raw([0; 512]).file("c", "3");
    assert_says(&refusal(read_on(misnamed)).await, Corrupt, "all zeros");
}

#[tokio::test]
async fn half_an_end_marker_with_nothing_after_it_is_an_end() {
    let bundle = Bundle::open(Tar::new().file("a", "1").raw([0; 512]).unended()).await.unwrap();
    assert_eq!(bundle.warnings(), []);
}
