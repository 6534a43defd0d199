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
    host_directories: "../docs/host-directories.md",
    images: "../docs/images.md",
    isolates: "../docs/isolates.md",
    mounts: "../docs/mounts.md",
    packing: "../docs/packing.md",
    origin_client: "../docs/origin-client.md",
    origin: "../docs/origin.md",
    scratch: "../docs/scratch.md",
    urls: "../docs/urls.md",
    serving: "../docs/serving.md",
    upkeep: "../docs/upkeep.md",
    testing: "../docs/testing.md",
    zips: "../docs/zips.md",
}
