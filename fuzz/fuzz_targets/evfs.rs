//! Any bytes as the FlatBuffer of an `.evfs`, sealed with a right checksum, over the fixture's
//! data. An empty input stands for the fixture's own FlatBuffer, and any other is XORed onto that,
//! so the target needs no seeds. Damage to the rest of an `.evfs` is the `tar` target's to find.

#![no_main]

use std::io::Read;
use std::sync::LazyLock;

use twox_hash::XxHash3_64;

const FIXTURE: &[u8] = include_bytes!("../../vfs-tar/tests/fixtures/v1.evfs");

/// The fixture's FlatBuffer and its data member.
static PARTS: LazyLock<(Vec<u8>, Vec<u8>)> = LazyLock::new(|| {
    let mut archive = tar::Archive::new(FIXTURE);
    let mut members = archive.entries().unwrap().map(|member| {
        let mut bytes = Vec::new();
        member.unwrap().read_to_end(&mut bytes).map(|_| bytes).unwrap()
    });
    let metadata = members.next().unwrap();
    (lz4_flex::decompress(&metadata[24..], 1 << 20).unwrap(), members.next().unwrap())
});

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (mut flatbuffer, data) = PARTS.clone();
    flatbuffer.resize(flatbuffer.len().max(input.len()), 0);
    flatbuffer.iter_mut().zip(input).for_each(|(byte, mask)| *byte ^= mask);

    let (size, body) = (flatbuffer.len() as u32, lz4_flex::compress(&flatbuffer));
    let checksum = XxHash3_64::oneshot_with_seed(size.into(), &body);
    let metadata =
        [&b"VFS-EVFS\x01\0\0\0"[..], &size.to_le_bytes(), &checksum.to_le_bytes(), &body].concat();

    let mut bundle = tar::Builder::new(Vec::new());
    for (name, member) in [("metadata.cfb", metadata), ("fsdata.tar.lz4", data)] {
        let mut header = tar::Header::new_gnu();
        header.set_size(member.len() as u64);
        bundle.append_data(&mut header, name, &member[..]).unwrap();
    }
    vfs_fuzz::exercise_bundle(bundle.into_inner().unwrap(), false);
});
