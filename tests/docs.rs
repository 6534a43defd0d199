//! The Rust examples of the README and the manual, as doc tests.

macro_rules! pages {
    ($($name:ident: $path:literal,)*) => {$(
        #[cfg(doctest)]
        #[doc = include_str!($path)]
        mod $name {}
    )*};
}

pages! {
    readme: "../README.md",
    bundles: "../docs/bundles.md",
    cold_starts: "../docs/cold-starts.md",
    comparison: "../docs/comparison.md",
    guarantees: "../docs/guarantees.md",
    guide: "../docs/guide.md",
    host_directories: "../docs/host-directories.md",
    images: "../docs/images.md",
    isolates: "../docs/isolates.md",
    limits: "../docs/limits.md",
    mounts: "../docs/mounts.md",
    origin_client: "../docs/origin-client.md",
    packing: "../docs/packing.md",
    running: "../docs/running.md",
    scratch: "../docs/scratch.md",
    serving: "../docs/serving.md",
    testing: "../docs/testing.md",
    upkeep: "../docs/upkeep.md",
    urls: "../docs/urls.md",
    writing: "../docs/writing.md",
    zips: "../docs/zips.md",
}
