//! Bundles that are known by content, and bundles within other sources.

use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::TempDir;
use vfs_mount::tar::{BundleOptions, pack};
use vfs_mount::testing::{check, compare, sample_tree};
use vfs_mount::zip::Zip;
use vfs_mount::{
    ErrorKind, FsConfig, MemoryFs, MountSpec, MountTable, ReadOnlyFs, ReadOnlyFsExt, Result,
    Source, SpecOptions,
};

use crate::fixtures::{as_origin, as_tar, as_tar_gz, names};

async fn packed(tree: &impl ReadOnlyFs, suffix: &str) -> Vec<u8> {
    let dir = TempDir::new().unwrap();
    let path = dir.path().join(format!("bundle.{suffix}"));
    pack(tree, &path).await.unwrap();
    fs::read(path).unwrap()
}

/// Mounts `rest` after the path of a file that holds `bytes`.
async fn mount(bytes: &[u8], rest: &str, options: &SpecOptions) -> Result<MountTable> {
    let dir = TempDir::new().unwrap();
    fs::write(dir.path().join("outer"), bytes).unwrap();
    let spec: MountSpec = format!("{}/outer{rest}", dir.path().display()).parse()?;
    FsConfig::new().with_mount(spec.source(options), spec.guest_path()).build().await
}

fn leaf() -> MemoryFs {
    MemoryFs::new().with_file("docs/a.txt", "inner")
}

#[tokio::test]
async fn a_zip_is_known_by_its_content_and_a_tar_that_ends_in_one_is_a_tar() {
    let zip = packed(&leaf(), "zip").await;
    let cases = [
        (zip.clone(), "docs"),
        ([b"#!/bin/sh\n", &zip[..]].concat(), "docs"),
        ([&[0; 2048], &zip[..]].concat(), "docs"),
        (as_tar(&MemoryFs::new().with_file("last.zip", zip.clone())).await, "last.zip"),
    ];
    for (bytes, expected) in cases {
        assert_eq!(
            names(&mount(&bytes, "", &SpecOptions::new()).await.unwrap(), "/").await,
            [expected]
        );
    }
    check(&FsConfig::new().with_zip_mount(zip, "/lib").build().await.unwrap()).await.assert_clean();
}

#[tokio::test]
async fn a_path_goes_on_through_bundles_of_any_format() {
    for (outer, inner) in [("tar", "zip"), ("zip", "tar.gz"), ("tar.gz", "evfs"), ("zip", "zip")] {
        let middle = MemoryFs::new().with_file("lib/inner", packed(&leaf(), inner).await);
        let bytes = packed(&middle.with_symlink("current", "lib"), outer).await;
        let cases = [
            ("/lib/inner", "/docs/a.txt"),
            ("/current/inner/", "/docs/a.txt"),
            ("/lib/inner//docs:/srv", "/srv/a.txt"),
            ("/lib/inner/docs/a.txt:/one:file", "/one"),
        ];
        for (rest, path) in cases {
            let table = mount(&bytes, rest, &SpecOptions::new()).await.unwrap();
            assert_eq!(table.read(path).await.unwrap(), "inner", "{outer} {inner} {rest}");
        }
        assert_eq!(
            names(&mount(&bytes, "/lib", &SpecOptions::new()).await.unwrap(), "/").await,
            ["inner"]
        );
    }
}

#[tokio::test]
async fn a_path_that_leads_nowhere_in_a_bundle_says_where_it_ends() {
    let cases = [
        ("/docs/missing/x", ErrorKind::NotFound, "docs/missing: no such file"),
        ("/docs/a.txt", ErrorKind::Corrupt, "docs/a.txt: not a tar archive"),
        ("/docs:/x:file", ErrorKind::IsADirectory, "is a directory"),
    ];
    for (rest, kind, text) in cases {
        let error = mount(&as_tar_gz(&leaf()).await, rest, &SpecOptions::new()).await.unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}");
    }
}

#[tokio::test]
async fn the_mode_file_mounts_a_bundle_as_the_file_that_it_is() {
    let dir = TempDir::new().unwrap();
    let (path, bytes) = (dir.path().join("b.tar"), as_tar(&leaf()).await);
    fs::write(&path, &bytes).unwrap();
    for (modes, is_writable) in [("file", false), ("rw,file", true)] {
        let spec = format!("{}:/b:{modes}", path.display()).parse().unwrap();
        let table = FsConfig::new().with_spec(&spec).build().await.unwrap();
        assert!(table.read("/b").await.unwrap() == bytes);
        assert_eq!(table.mounts()[0].is_writable(), is_writable);
    }
}

#[tokio::test]
async fn nesting_is_limited_and_the_limit_can_be_raised() {
    let mut bytes = packed(&leaf(), "zip").await;
    for _ in 0..9 {
        bytes = packed(&MemoryFs::new().with_file("z", bytes), "zip").await;
    }
    mount(&bytes, &"/z".repeat(8), &SpecOptions::new()).await.unwrap();
    let error = mount(&bytes, &"/z".repeat(9), &SpecOptions::new()).await.unwrap_err();
    assert_eq!(error.limit().map(|limit| (limit.name(), limit.max())), Some(("max_nesting", 8)));
    let raised = SpecOptions::new().with_max_nesting(9);
    assert_eq!(names(&mount(&bytes, &"/z".repeat(9), &raised).await.unwrap(), "/").await, ["docs"]);
}

#[tokio::test]
async fn a_bundle_inside_a_deployment_mounts() {
    let (url, _store) =
        as_origin(&MemoryFs::new().with_file("app.whl", packed(&leaf(), "zip").await)).await;
    let config = FsConfig::new().with_mount(Source::origin(url).enter("app.whl/docs"), "/");
    assert_eq!(config.build().await.unwrap().read("/a.txt").await.unwrap(), "inner");
}

#[tokio::test]
async fn a_zip_gives_each_name_of_a_file_its_contents_and_warns_of_names_that_are_not_utf8() {
    let dir = TempDir::new().unwrap();
    let tree = MemoryFs::new().with_file("a", "1").with_hard_link("b", "a").with_file(b"\xe4", "2");
    let outcome = pack(&tree, dir.path().join("o.zip")).await.unwrap();
    assert!(outcome.warnings()[0].to_string().contains("CP437"));
    assert_eq!(Zip::open(dir.path().join("o.zip")).await.unwrap().read("b").await.unwrap(), "1");
    check(&Zip::open(packed(&sample_tree(), "zip").await).await.unwrap()).await.assert_clean();
}

fn any_tree() -> impl Strategy<Value = MemoryFs> {
    let path = || {
        prop::collection::vec("[ab]|[a-c:\\\\ é日]{1,3}|x{120}", 1..4)
            .prop_map(|names| names.join("/"))
    };
    let size = prop_oneof![8 => 0..600_usize, 1 => 250_000..700_000_usize];
    prop::collection::vec((path(), 0..6_u8, size, path()), 0..10).prop_map(|nodes| {
        nodes.into_iter().fold(MemoryFs::new(), |fs, (path, kind, size, target)| match kind {
            0 => fs.with_dir(path),
            1 => fs.with_symlink(path, target),
            _ => fs.with_file(path, (0..size).map(|at| (at * at / 251) as u8).collect::<Vec<_>>()),
        })
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: RngSeed::Fixed(14), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_random_tree_survives_being_packed_as_a_zip_and_mounted(tree in any_tree(), eager: bool, spills: bool) {
        tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
            let bytes = packed(&tree, "zip").await;
            let options = BundleOptions::from(bytes.clone()).with_eager(eager);
            let zip = Zip::open(if spills { options.with_max_memory(0) } else { options }).await.unwrap();
            compare(&tree, &zip).await.assert_clean();
            // Equal bytes show that modes and times have survived too.
            assert!(packed(&zip, "zip").await == bytes);
        });
    }
}

#[tokio::test]
async fn another_archive_that_holds_a_zip_is_not_taken_for_that_zip() {
    let bytes = [b"!<arch>\n", &packed(&leaf(), "zip").await[..]].concat();
    let error = mount(&bytes, "", &SpecOptions::new()).await.unwrap_err();
    assert!(error.to_string().contains("an ar archive"), "{error}");
}
