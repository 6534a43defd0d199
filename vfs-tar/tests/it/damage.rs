//! Bundles that are cut, damaged or no bundles at all.

use std::fs;

use vfs_core::ErrorKind::{self, Corrupt};
use vfs_core::{MemoryFs, ReadOnlyFsExt};
use vfs_tar::Bundle;

use crate::archive::{Tar, assert_says, gzip, mixed_bytes, outline_of, packed, refusal};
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
        (tar().entry(b'x', "", "99 path=b\n").file("b", "").end(), "a PAX record is malformed"),
        (tar().entry(b'x', "", "0 path=b\n").file("b", "").end(), "a PAX record is malformed"),
        (tar().pax(&[("size", "-1")]).file("b", "").end(), "a PAX record is malformed"),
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
async fn a_path_that_is_no_regular_file_is_refused() {
    let dir = tempfile::tempdir().unwrap();
    assert_eq!(refusal(dir.path().join("missing.tar")).await.kind(), ErrorKind::NotFound);
    assert_eq!(refusal(dir.path()).await.kind(), ErrorKind::IsADirectory);
    #[cfg(unix)]
    {
        let socket = dir.path().join("socket");
        let _listener = std::os::unix::net::UnixListener::bind(&socket).unwrap();
        assert_says(&refusal(socket).await, ErrorKind::Unsupported, "a pipe, a socket or a device");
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
