//! Random trees and paths for the property tests. Few names, so that they collide often.

use std::collections::BTreeMap;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use vfs_mount::MemoryFs;

pub(crate) const NAMES: &[&str] = &["a", "b", "ab"];

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

pub(crate) type Dir = BTreeMap<&'static str, Node>;

#[derive(Clone, Debug)]
pub(crate) enum Node {
    File,
    Link(String),
    Dir(Dir),
}

pub(crate) fn path(most_parts: usize) -> impl Strategy<Value = String> + Clone {
    let parts = prop::collection::vec(
        select(&["a", "b", "ab", "a", "b", "ab", ".", "..", ""]),
        1..=most_parts,
    );
    (select(&["", "", "/"]), parts, select(&["", "", "", "/"]))
        .prop_map(|(start, parts, end)| format!("{start}{}{end}", parts.join("/")))
        .prop_map(|path| if path.is_empty() { ".".into() } else { path })
}

pub(crate) fn dir(depth: u32) -> BoxedStrategy<Dir> {
    let inner = if depth == 0 { Just(Dir::new()).boxed() } else { dir(depth - 1) };
    let node = prop_oneof![2 => Just(Node::File), 2 => path(3).prop_map(Node::Link), 3 => inner.prop_map(Node::Dir)];
    prop::collection::btree_map(select(NAMES), node, 1..=3).boxed()
}

/// Each file holds `label` and its own path, so a read shows where it really went.
pub(crate) fn in_memory(dir: &Dir, label: &str) -> MemoryFs {
    fn add(fs: MemoryFs, dir: &Dir, at: &str, label: &str) -> MemoryFs {
        dir.iter().fold(fs, |fs, (name, node)| {
            let path = format!("{at}/{name}");
            match node {
                Node::File => fs.with_file(&path, format!("{label}{path}")),
                Node::Link(target) => fs.with_symlink(path, target.as_str()),
                Node::Dir(dir) => add(fs.with_dir(&path), dir, &path, label),
            }
        })
    }
    add(MemoryFs::new(), dir, "", label)
}

pub(crate) fn block_on<T>(work: impl Future<Output = T>) -> T {
    tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap().block_on(work)
}
