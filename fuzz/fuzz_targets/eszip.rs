//! Any bytes as an ESZIP. Any archive is a seed.

#![no_main]

use std::task::{Context, Poll, Waker};

use vfs_core::{Bytes, ErrorKind, ReadOnlyFs, RelPath};
use vfs_isolate::ModuleGraph;

/// The start of an archive without digests. Hardly any mutation would survive those.
const UNVERIFIED: &[u8] = b"ESZIP2.3\0\0\0\0";

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    exercise(Bytes::copy_from_slice(input));
    exercise([UNVERIFIED, input].concat().into());
});

/// The archive must be refused cleanly, or give a graph that agrees with itself.
fn exercise(archive: Bytes) {
    let graph = match ModuleGraph::from_eszip(archive) {
        Ok(graph) => graph,
        Err(error) => {
            return assert!(matches!(error.kind(), ErrorKind::Corrupt | ErrorKind::Unsupported));
        }
    };
    for module in graph.iter() {
        assert_eq!(graph.get(module.specifier()), Some(module));
    }
    for (specifier, target) in graph.redirects() {
        assert_eq!(graph.get(specifier), graph.get(target));
    }
    for (_, id) in graph.npm_requirements() {
        assert!(graph.npm_packages().any(|package| package.id() == id));
    }
    // A filesystem in memory never waits, and fails every call if it was given a bad path.
    let fs = graph.to_fs();
    let listing = fs.list_dir(RelPath::ROOT).as_mut().poll(&mut Context::from_waker(Waker::noop()));
    assert!(matches!(listing, Poll::Ready(Ok(_))));
}
