//! Random trees and random reads.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use vfs_core::testing::compare;
use vfs_core::{MemoryFs, ReadOnlyFsExt};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{SUFFIXES, mixed_bytes, packed};

#[derive(Clone, Debug)]
enum Node {
    File(usize),
    Directory,
    Symlink(Vec<u8>),
    HardLinkedFile(Vec<u8>),
}

fn path() -> impl Strategy<Value = Vec<u8>> {
    let name = prop_oneof![
        4 => "[ab]".prop_map(String::into_bytes),
        // Around the 100 bytes that a header has room for.
        1 => "[a-z ]{96,102}".prop_map(String::into_bytes),
        1 => vec(prop_oneof![1..b'.', b'0'..=255], 1..8),
    ];
    vec(name, 1..4).prop_map(|names| names.join(&b'/'))
}

fn tree() -> impl Strategy<Value = Vec<(Vec<u8>, Node)>> {
    let node = prop_oneof![
        4 => prop_oneof![4 => 0..2_usize, 4 => 510..515_usize, 1 => 0..80_000_usize].prop_map(Node::File),
        1 => Just(Node::Directory),
        1 => path().prop_map(Node::Symlink),
        1 => path().prop_map(Node::HardLinkedFile),
    ];
    vec((path(), node), 0..12)
}

fn build(nodes: Vec<(Vec<u8>, Node)>) -> MemoryFs {
    nodes.into_iter().fold(MemoryFs::new(), |fs, (path, node)| match node {
        Node::File(len) => fs.with_file(path, mixed_bytes(len)),
        Node::Directory => fs.with_dir(path),
        Node::Symlink(target) => fs.with_symlink(path, target),
        Node::HardLinkedFile(link) => fs.with_file(&path, path.clone()).with_hard_link(link, path),
    })
}

fn block_on(test: impl Future<Output = ()>) {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(test);
}

fn config(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(config(48))]

    #[test]
    fn a_random_tree_survives_pack_and_mount_in_each_format(nodes in tree()) {
        let tree = build(nodes);
        block_on(async {
            for suffix in SUFFIXES {
                let bytes = packed(&tree, suffix).await;
                let bundle = Bundle::open(bytes.clone()).await.unwrap();
                compare(&tree, &bundle).await.assert_clean();
                // Equal bytes show that modes, times and hard links have survived too.
                assert!(packed(&bundle, suffix).await == bytes, "{suffix}");
            }
        });
    }
}

proptest! {
    #![proptest_config(config(8))]

    #[test]
    fn random_reads_equal_the_source(
        size in 0..600_000_usize,
        max_memory in prop_oneof![Just(0), Just(1 << 27)],
        reads in vec((0..620_000_usize, prop_oneof![0..5000_usize, 0..100_000_usize]), 40),
    ) {
        let data = mixed_bytes(size);
        let tree = MemoryFs::new().with_file("before", "x").with_file("data", data.clone());
        block_on(async {
            for suffix in SUFFIXES {
                let options = BundleOptions::from(packed(&tree, suffix).await).with_max_memory(max_memory);
                let file = Bundle::open(options).await.unwrap().open("data").await.unwrap();
                for &(at, len) in &reads {
                    let expected = &data[at.min(size)..(at + len).min(size)];
                    assert!(file.read_at(at as u64, len).await.unwrap() == expected, "{suffix} {at}+{len}");
                }
            }
        });
    }
}
