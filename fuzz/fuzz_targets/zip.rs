//! Any bytes as a zip. Any zip is a seed.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    vfs_fuzz::exercise(input.to_vec().into(), vfs_zip::Zip::open);
});
