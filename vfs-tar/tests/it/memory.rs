//! The two bounds on memory. Each measures its whole process, so it must run alone.

#![cfg(target_os = "linux")]

use std::fs;
use std::io::{BufWriter, Write};

use vfs_core::ReadOnlyFsExt;
use vfs_tar::Bundle;

use crate::archive::{Tar, gzip, mixed_bytes};

fn assert_peak_memory_within_256_mib() {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    let mebibytes = peak.trim_end_matches("kB").trim().parse::<u64>().unwrap() >> 10;
    println!("peak resident memory: {mebibytes} MiB");
    assert!(mebibytes <= 256);
}

fn write_file(parts: impl Iterator<Item = impl AsRef<[u8]>>) -> tempfile::NamedTempFile {
    let mut out = BufWriter::new(tempfile::NamedTempFile::new().unwrap());
    parts.for_each(|part| out.write_all(part.as_ref()).unwrap());
    out.into_inner().unwrap()
}

#[tokio::test]
#[ignore = "needs a process of its own, and 1 GB of disk"]
async fn memory_stays_bounded_for_a_tar_gz_of_2_gib() {
    const SIZE: u64 = 2 << 30;
    const PERIOD: usize = 1 << 20;
    // An eighth of it does not compress, so the blocks alone outgrow the bound.
    let mut period = mixed_bytes(PERIOD / 4 + 20_000);
    period.resize(PERIOD, b'.');
    let (header, member) =
        (gzip(&Tar::new().file("large", "").size(SIZE).unended()), gzip(&period));
    let members = std::iter::repeat_n(&member, (SIZE / PERIOD as u64) as usize);
    let file = write_file([&header].into_iter().chain(members).chain([&gzip(&Tar::new().end())]));

    let large = Bundle::open(file.path()).await.unwrap().open("large").await.unwrap();
    let (mut random, twice) = (fastrand::Rng::with_seed(1), period.repeat(2));
    for _ in 0..10_000 {
        let at = random.u64(..SIZE - 4096);
        assert!(large.read_at(at, 4096).await.unwrap() == twice[at as usize % PERIOD..][..4096]);
    }
    assert_peak_memory_within_256_mib();
}

#[tokio::test]
#[ignore = "needs a process of its own, and 1 GB of disk"]
async fn memory_stays_bounded_for_a_tar_of_a_million_entries() {
    let name = |index| {
        format!("node_modules/package-{:04}/dist/esm/internal/module-{index:07}.js", index / 100)
    };
    let entries = (0..1_000_000).map(|index| {
        let mut header = tar::Header::new_ustar();
        header.as_old_mut().name[..name(index).len()].copy_from_slice(name(index).as_bytes());
        header.set_cksum();
        *header.as_bytes()
    });
    let file = write_file(entries.chain([[0; 512]; 2]));

    let bundle = Bundle::open(file.path()).await.unwrap();
    assert_eq!(bundle.read_dir("node_modules").await.unwrap().len(), 10_000);
    assert!(bundle.metadata(name(999_999)).await.unwrap().is_file());
    assert_peak_memory_within_256_mib();
}
