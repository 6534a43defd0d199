//! Any bytes as a tar, plain or compressed. Any archive is a seed.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut bytes = input.to_vec();
    // Hardly any mutation of a header would survive its checksum.
    for record in bytes.chunks_exact_mut(512).filter(|record| record[257..].starts_with(b"ustar")) {
        let mut header = tar::Header::from_byte_slice(record).clone();
        header.set_cksum();
        record.copy_from_slice(header.as_bytes());
    }
    vfs_fuzz::exercise_bundle(bytes, input.len() % 2 == 1);
});
