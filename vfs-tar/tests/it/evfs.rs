//! The `.evfs` format.

use std::io::Read;
use std::time::{Duration, UNIX_EPOCH};

use twox_hash::XxHash3_64;
use vfs_core::ErrorKind::{Corrupt, LimitExceeded, Unsupported};
use vfs_core::{MemoryFs, ReadOnlyFsExt};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{
    Tar, assert_says, mixed_bytes, outline, outline_of, packed, refusal, warnings,
};

const FIXTURE: &[u8] = include_bytes!("../fixtures/v1.evfs");

fn members(bundle: &[u8]) -> Vec<(String, Vec<u8>)> {
    let read = |member: std::io::Result<tar::Entry<'_, _>>| {
        let (mut member, mut bytes) = (member.unwrap(), Vec::new());
        member.read_to_end(&mut bytes).unwrap();
        (member.path().unwrap().display().to_string(), bytes)
    };
    tar::Archive::new(bundle).entries().unwrap().map(read).collect()
}

fn with_metadata(bundle: &[u8], change: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    let mut members = members(bundle);
    change(&mut members[0].1);
    members.into_iter().fold(Tar::new(), |tar, (name, bytes)| tar.file(name, bytes)).end()
}

/// Changes the FlatBuffer, and gives it a right checksum again.
fn with_lie(bundle: &[u8], lie: impl FnOnce(&mut Vec<u8>)) -> Vec<u8> {
    with_metadata(bundle, |metadata| {
        let mut flatbuffer = lz4_flex::decompress(&metadata[24..], 1 << 16).unwrap();
        lie(&mut flatbuffer);
        reseal(metadata, flatbuffer.len() as u32, &lz4_flex::compress(&flatbuffer));
    })
}

fn reseal(metadata: &mut Vec<u8>, size: u32, body: &[u8]) {
    let checksum = XxHash3_64::oneshot_with_seed(size.into(), body);
    *metadata = [&metadata[..12], &size.to_le_bytes(), &checksum.to_le_bytes(), body].concat();
}

fn small_tree() -> MemoryFs {
    MemoryFs::new()
        .with_file("dir/file", "contents")
        .with_symlink("link", "dir")
        .with_hard_link("twin", "link")
}

#[tokio::test]
async fn the_version_1_fixture_opens() {
    let bundle = Bundle::open(FIXTURE).await.unwrap();
    let lines = "line\\n".repeat(10_000);
    let expected = format!(
        r"bin/ bin/run=#!/bin/sh\n bin/start=#!/bin/sh\n caf\xe9= empty/ latest->bin/run lines.txt={lines}"
    );
    assert_eq!(outline(&bundle).await.unwrap(), expected);
    let run = bundle.metadata("bin/run").await.unwrap();
    assert_eq!(
        (run.mode(), run.modified()),
        (0o755, Some(UNIX_EPOCH + Duration::from_secs(1_700_000_000)))
    );
    assert_eq!(run, bundle.metadata("bin/start").await.unwrap());
    assert_eq!(bundle.warnings(), []);
}

#[tokio::test]
async fn the_members_are_what_other_readers_expect() {
    let tree = small_tree().with_file("large \"one\"", mixed_bytes(150_000));
    let [metadata, data, artifacts] = &members(&packed(&tree, "evfs").await)[..] else { panic!() };
    assert_eq!(
        [&metadata.0, &data.0, &artifacts.0],
        ["metadata.cfb", "fsdata.tar.lz4", "artifacts.json.gz"]
    );

    let mut tar = Vec::new();
    lz4_flex::frame::FrameDecoder::new(&data.1[..]).read_to_end(&mut tar).unwrap();
    assert!(tar == packed(&tree, "tar").await);

    let note: serde_json::Value =
        serde_json::from_reader(flate2::read::GzDecoder::new(&artifacts.1[..])).unwrap();
    assert_eq!(
        note["entries"][2],
        serde_json::json!({"path": "large \"one\"", "kind": "file", "size": 150_000})
    );
}

#[tokio::test]
async fn flipping_any_one_byte_gives_an_error_or_the_right_bytes() {
    let (tree, mut refused) = (small_tree(), 0);
    let (whole, expected) = (packed(&tree, "evfs").await, outline(&tree).await.unwrap());
    let mut random = fastrand::Rng::with_seed(1);
    for at in 0..whole.len() {
        let mut bytes = whole.clone();
        bytes[at] ^= random.u8(1..);
        match outline_of(bytes).await {
            Ok(outline) => assert_eq!(outline, expected, "byte {at}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 3 * 512);
}

#[tokio::test]
async fn a_bundle_that_is_cut_before_its_end_marker_says_so() {
    for len in (512..=FIXTURE.len() - 1024).step_by(64).skip(1) {
        assert_says(&refusal(&FIXTURE[..len]).await, Corrupt, "cut short");
    }
}

#[tokio::test]
async fn opening_reads_no_data_and_a_damaged_block_spoils_only_itself() {
    let data = mixed_bytes(140_000);
    let mut bytes = packed(&MemoryFs::new().with_file("a", data.clone()), "evfs").await;
    let stored_raw = memchr::memmem::find(&bytes, &data[110_000..110_016]).unwrap();
    bytes[stored_raw] ^= 1;

    let file = Bundle::open(bytes.clone()).await.unwrap().open("/a").await.unwrap();
    assert!(file.read_at(0, 90_000).await.unwrap() == data[..90_000]);
    assert_says(
        &file.read_at(110_000, 1).await.unwrap_err(),
        Corrupt,
        "data block 3 has a wrong checksum",
    );
    assert_says(
        &refusal(BundleOptions::from(bytes).with_eager(true)).await,
        Corrupt,
        "data block 3",
    );
}

#[tokio::test]
async fn a_newer_version_is_refused_by_name() {
    let newer = with_metadata(FIXTURE, |metadata| metadata[8] = 2);
    assert_says(
        &refusal(newer).await,
        Unsupported,
        "format version 2, and the newest that this build reads is 1",
    );
}

#[tokio::test]
async fn foreign_metadata_is_passed_over_with_a_warning() {
    let foreign = with_metadata(FIXTURE, |metadata| *metadata = b"other".to_vec());
    let bundle = Bundle::open(foreign).await.unwrap();
    assert!(outline(&bundle).await.unwrap() == outline_of(FIXTURE).await.unwrap());
    assert!(warnings(&bundle)[0].contains("indexed from its data"));
}

#[tokio::test]
async fn metadata_that_lies_under_a_right_checksum_is_refused() {
    let bundle = packed(
        &MemoryFs::new().with_file("name", vec![0; 777]).with_symlink("s", "target"),
        "evfs",
    )
    .await;
    let file = |offset: u64, size: u64| [offset.to_le_bytes(), size.to_le_bytes()].concat();
    let cases: [(&[u8], &[u8], &str); 11] = [
        (&file(512, 777), &file(512, 1 << 20), "a file that lies outside the data"),
        (&file(512, 777), &file(u64::MAX, 777), "a file that lies outside the data"),
        (&file(0, 6), &file(1, 6), "a link without a valid target"),
        (b"name", b"../a", "a name is not valid"),
        (b"name", b"zzzz", "a name is out of order"),
        // A node's depth, the length of its name, and its mode.
        (b"\0\0\x04\0\x24\x01", b"\0\0\x09\0\x24\x01", "a name that is out of bounds"),
        (b"\0\0\x04\0\x24\x01", b"\0\0\0\0\x24\x01", "a name is not valid"),
        (b"\0\0\x01\0\xff\x01", b"\x01\0\x01\0\xff\x01", "a node has no directory above it"),
        (&32_768_u32.to_le_bytes(), &u32::MAX.to_le_bytes(), "a block table that does not cover"),
        (&3072_u64.to_le_bytes(), &40_000_u64.to_le_bytes(), "a block table that does not cover"),
        (&3072_u64.to_le_bytes(), &3073_u64.to_le_bytes(), "does not expand to its size"),
    ];
    for (truth, lie, text) in cases {
        let lying = with_lie(&bundle, |flatbuffer| {
            let at = memchr::memmem::find(flatbuffer, truth).expect(text);
            flatbuffer[at..][..lie.len()].copy_from_slice(lie);
        });
        assert_says(&outline_of(lying).await.unwrap_err(), Corrupt, text);
    }
}

#[tokio::test]
async fn the_metadata_cannot_claim_memory_with_a_bare_number() {
    for (size, kind, text) in
        [(u32::MAX, LimitExceeded, "of index"), (1 << 28, Corrupt, "does not expand")]
    {
        let lying = with_metadata(FIXTURE, |metadata| reseal(metadata, size, b"\x10a"));
        assert_says(&refusal(lying).await, kind, text);
    }
}

#[tokio::test]
async fn what_follows_the_bundle_is_passed_over_with_a_warning() {
    let cases = [
        (Tar::new().file("b", "2").end(), "another archive follows the end marker"),
        (b"signature".to_vec(), "data follows the end marker"),
    ];
    for (tail, text) in cases {
        let bundle = Bundle::open([FIXTURE, &tail].concat()).await.unwrap();
        assert!(outline(&bundle).await.unwrap() == outline_of(FIXTURE).await.unwrap());
        assert!(matches!(&warnings(&bundle)[..], [warning] if warning.contains(text)), "{text}");
    }
}
