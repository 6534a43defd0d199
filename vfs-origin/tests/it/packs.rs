//! Packs: what `publish` puts into them, and who gets it out again.

use std::fs;

use vfs_core::testing::{check, compare};
use vfs_core::{Bytes, ErrorKind, MemoryFs, ReadOnlyFsExt};
use vfs_manifest::Cache;
use vfs_origin::object_store::ObjectStoreExt;
use vfs_origin::{PublishOptions, Store, StoreOptions};

use crate::doubles::{blob_key, noise, outage, watched_store};

/// Written by `publish` from [`fixture_tree`].
pub(crate) const VERSION_2: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/packs-v1");

fn text(seed: usize, len: usize) -> Bytes {
    let line = format!("export const value = {seed};\n");
    Bytes::from(line.repeat(len.div_ceil(line.len()))).slice(..len)
}

/// A pack of small files, a pack of two frames, and an empty blob.
fn fixture_tree() -> MemoryFs {
    let small = (0..8).map(|seed| (format!("lib/{seed}.js"), text(seed, 100)));
    MemoryFs::from_iter(small)
        .with_file("large.js", text(8, (1 << 20) + 100))
        .with_file("empty", "")
}

/// 600 files of 10 kB in 20 directories.
fn modules() -> MemoryFs {
    (0..600).map(|seed| (format!("m{}/{seed}.js", seed % 20), text(seed, 10_000))).collect()
}

#[tokio::test]
async fn a_packed_tree_reads_back_the_same_from_few_blobs() {
    let (store, objects) = watched_store().await;
    let tree = modules().with_file("photo", noise(200_000)).with_file("twin", text(3, 10_000));
    let published = store.publish(&tree, "v1").await.unwrap();
    assert!((7..30).contains(&published.blobs()), "{published:?}");
    assert!(published.uploaded_bytes() < 300_000, "{published:?}");
    assert!(objects.keys().await.contains(&blob_key(noise(200_000))), "it does not shrink");

    let deployment = store.deployment("v1").await.unwrap();
    compare(&tree, &deployment).await.assert_clean();
    check(&deployment).await.assert_clean();
    assert_eq!(deployment.stats().requests(), published.blobs());
}

#[tokio::test]
async fn a_small_change_uploads_few_packs() {
    let (store, _) = watched_store().await;
    store.publish(&modules(), "v0").await.unwrap();
    let changes =
        [("m0/0.js", 10_001), ("m7/7.js", 100_000), ("a/first.js", 5), ("m19/new.js", 60_000)];
    for (path, len) in changes {
        let published = store.publish(&modules().with_file(path, text(999, len)), path).await;
        assert!((1..=3).contains(&published.unwrap().uploaded_blobs()), "{path}");
    }
}

#[tokio::test]
async fn publishing_again_keeps_the_layout_and_mends_it() {
    for is_packed in [false, true] {
        let (store, objects) = watched_store().await;
        let options = |packs| PublishOptions::from("v1").with_packs(packs);
        store.publish(&fixture_tree(), options(is_packed)).await.unwrap();
        let keys = objects.keys().await;
        let blobs: Vec<_> = keys.iter().filter(|key| key.starts_with("blobs/")).collect();
        assert_eq!(blobs.len(), if is_packed { 3 } else { 10 });
        for key in &blobs {
            objects.delete(&key.as_str().into()).await.unwrap();
        }
        let lost = store.deployment("v1").await.unwrap().read("lib/0.js").await;
        assert_eq!(lost.unwrap_err().kind(), ErrorKind::Corrupt);

        assert!(!store.publish(&fixture_tree(), options(!is_packed)).await.unwrap().is_new());
        assert_eq!(objects.keys().await, keys);
        compare(&fixture_tree(), &store.deployment("v1").await.unwrap()).await.assert_clean();
    }
}

#[tokio::test]
async fn packs_of_version_1_open_and_are_accepted_again() {
    let store = Store::open(VERSION_2).await.unwrap();
    compare(&fixture_tree(), &store.deployment("v1").await.unwrap()).await.assert_clean();
    let copy = crate::layout::copy_of(VERSION_2);
    let published = Store::open(copy.path()).await.unwrap().publish(&fixture_tree(), "v1").await;
    assert_eq!(published.map(|did| (did.is_new(), did.uploaded_blobs())).unwrap(), (false, 0));
}

#[cfg(unix)]
#[tokio::test]
async fn the_executable_bit_is_kept_and_is_part_of_the_content() {
    use std::os::unix::fs::PermissionsExt;

    let (directory, (store, _)) = (tempfile::tempdir().unwrap(), watched_store().await);
    let (tool, tree) = (directory.path().join("tool"), vfs_dir::HostDir::open(directory.path()));
    let tree = tree.await.unwrap();
    fs::write(&tool, "#!/bin/sh").unwrap();
    fs::write(directory.path().join("twin"), "#!/bin/sh").unwrap();
    store.publish(&tree, "before").await.unwrap();
    fs::set_permissions(tool, PermissionsExt::from_mode(0o700)).unwrap();
    assert_eq!(store.publish(&tree, "before").await.unwrap_err().kind(), ErrorKind::AlreadyExists);

    store.publish(&tree, "after").await.unwrap();
    let entries = store.deployment("after").await.unwrap().read_dir("/").await.unwrap();
    assert_eq!(Vec::from_iter(entries.iter().map(|entry| entry.metadata().mode())), [0o555, 0o444]);
}

#[cfg(feature = "serve")]
#[tokio::test]
async fn a_client_of_the_plain_protocol_gets_any_file_by_its_hash() {
    use crate::doubles::blob_id;

    let server = crate::server::Server::start(&Store::open(VERSION_2).await.unwrap()).await;
    let (small, large) = (text(5, 100), text(8, (1 << 20) + 100));
    let cases = [
        (&small, 0..100),
        (&small, 7..20),
        (&large, 0..large.len()),
        (&large, 1_048_570..1_048_580),
    ];
    for (contents, range) in cases {
        let request = server.get("v1", "fs/blob", &[("hash", &blob_id(contents))]);
        let request = request.header("range", format!("bytes={}-{}", range.start, range.end - 1));
        assert!(request.send().await.unwrap().bytes().await.unwrap() == contents[range]);
    }
    let deployment = vfs_manifest::Deployment::open(server.options("v1")).await.unwrap();
    compare(&fixture_tree(), &deployment).await.assert_clean();
    assert_eq!(deployment.stats().requests(), 4);
}

#[cfg(feature = "serve")]
#[tokio::test]
async fn a_manifest_is_sent_in_gzip_to_those_who_take_it() {
    let cases = [
        ("gzip", true),
        ("br, GZIP;q=0.1", true),
        ("*", true),
        ("gzip;q=0, *", false),
        ("", false),
    ];
    for fixture in [crate::layout::VERSION_1, VERSION_2] {
        let server = crate::server::Server::start(&Store::open(fixture).await.unwrap()).await;
        let request = || server.get("v1", "fs/manifest", &[]);
        let plain = request().send().await.unwrap().bytes().await.unwrap();
        assert!(plain.starts_with(b"{"));
        for (accepted, is_gzip) in cases {
            let reply = request().header("accept-encoding", accepted).send().await.unwrap();
            assert_eq!(reply.headers().contains_key("content-encoding"), is_gzip, "{accepted}");
            let body = reply.bytes().await.unwrap();
            let expand =
                || vfs_manifest::internal::expand(&body, u64::MAX).unwrap().unwrap().into();
            assert_eq!(if is_gzip { expand() } else { body.clone() }, plain);
        }
    }
}

#[tokio::test]
async fn opening_one_deployment_names_what_is_wrong() {
    let ((_, objects), cache) = (watched_store().await, Cache::default());
    let open = || {
        Store::open_deployment(StoreOptions::from(objects.clone()).with_cache(cache.clone()), "v1")
    };
    assert_eq!(open().await.unwrap_err().to_string(), r#"the store has no deployment "v1""#);
    objects.fail(|_| Some(outage()));
    assert!(open().await.unwrap_err().to_string().starts_with("cannot open the store"));
}
