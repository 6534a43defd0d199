//! `Store::publish`, read back through `Store::deployment`.

use std::sync::{Arc, Mutex};

use futures_util::future::join_all;
use vfs_core::testing::{Fault, Faulty, Gate, Operation, check, compare, sample_tree};
use vfs_core::{Bytes, DirEntry, ErrorKind, MemoryFs, Metadata, Progress, ReadOnlyFsExt};
use vfs_manifest::{Cache, Limits};
use vfs_origin::object_store::{self, ObjectStoreExt};
use vfs_origin::{PublishOptions, Store, StoreOptions};

use crate::doubles::{Changing, Lone, Watched, blob_key, noise, outage, watched_store};

const MIB: usize = 1 << 20;

fn one_file(contents: impl Into<Bytes>) -> MemoryFs {
    MemoryFs::new().with_file("f", contents)
}

#[tokio::test]
async fn a_published_tree_reads_back_the_same() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    let publisher = store.clone();
    tokio::spawn(async move { publisher.publish(&sample_tree(), "v1").await })
        .await
        .unwrap()
        .unwrap();

    let deployment = store.deployment("v1").await.unwrap();
    compare(&sample_tree(), &deployment).await.assert_clean();
    check(&deployment).await.assert_clean();
}

#[tokio::test]
async fn only_missing_blobs_are_uploaded() {
    let (store, objects) = watched_store().await;
    let tree = MemoryFs::from_iter([("a", "same"), ("b", "same"), ("c", "other")]);
    let steps = [
        ("v1", tree.clone(), (true, 3, 2, 2, 9)),
        ("v1", tree.clone(), (false, 3, 2, 0, 0)),
        ("v2", tree.clone(), (true, 3, 2, 0, 0)),
        ("v3", tree.with_file("d", "new"), (true, 4, 3, 1, 3)),
    ];
    for (id, tree, expected) in steps {
        let did = store.publish(&tree, id).await.unwrap();
        let counts =
            (did.is_new(), did.files(), did.blobs(), did.uploaded_blobs(), did.uploaded_bytes());
        assert_eq!(counts, expected, "{id}");
    }
    assert_eq!(objects.calls("PUT blobs/").len(), 3);
}

#[tokio::test]
async fn a_run_cut_at_any_write_leaves_no_deployment_and_a_rerun_finishes_it() {
    let tree = MemoryFs::from_iter([("a", "1"), ("b", "2"), ("c", "3")]);
    // The layout's marker, three blobs and the manifest.
    for allowed in 0..5 {
        let (store, objects) = watched_store().await;
        let mut writes = 0;
        objects.fail(move |call| {
            writes += usize::from(call.starts_with("PUT"));
            (writes > allowed).then(outage)
        });
        assert_eq!(store.publish(&tree, "v1").await.unwrap_err().kind(), ErrorKind::Unavailable);

        objects.recover();
        assert_eq!(store.deployment("v1").await.unwrap_err().kind(), ErrorKind::NotFound);
        let stored = objects.keys().await.iter().filter(|key| key.starts_with("blobs/")).count();
        assert_eq!(store.publish(&tree, "v1").await.unwrap().uploaded_blobs(), 3 - stored as u64);
        compare(&tree, &store.deployment("v1").await.unwrap()).await.assert_clean();
    }
}

#[tokio::test]
async fn other_content_under_a_taken_id_is_refused_before_any_upload() {
    let (store, objects) = watched_store().await;
    store.publish(&one_file("old"), "v1").await.unwrap();
    let keys = objects.keys().await;
    for other in [one_file("new"), one_file("old").with_dir("d"), MemoryFs::new()] {
        let error = store.publish(&other, "v1").await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::AlreadyExists);
        assert_eq!(
            error.to_string(),
            r#"cannot publish deployment "v1": it exists already, with other content"#
        );
    }
    assert_eq!(objects.keys().await, keys);
}

#[tokio::test]
async fn of_publishers_that_race_for_an_id_one_wins() {
    let directory = tempfile::tempdir().unwrap();
    for store in [watched_store().await.0, Store::open(directory.path()).await.unwrap()] {
        let trees: Vec<_> = (0..8).map(|index| one_file((index / 2).to_string())).collect();
        let outcomes = join_all(trees.iter().map(|tree| store.publish(tree, "v1"))).await;

        let winner = store.deployment("v1").await.unwrap().read("f").await.unwrap();
        for (tree, outcome) in trees.iter().zip(&outcomes) {
            let expected =
                (tree.read("f").await.unwrap() != winner).then_some(ErrorKind::AlreadyExists);
            assert_eq!(outcome.as_ref().err().map(vfs_core::Error::kind), expected);
        }
        assert_eq!(outcomes.iter().flatten().filter(|published| published.is_new()).count(), 1);
    }
}

#[tokio::test]
async fn a_conflict_with_a_write_that_then_fails_is_tried_again() {
    let (store, objects) = watched_store().await;
    let mut conflict =
        Some(object_store::Error::AlreadyExists { path: String::new(), source: "409".into() });
    objects.fail(move |call| conflict.take_if(|_| call.starts_with("PUT deployments/")));
    assert!(store.publish(&one_file("a"), "v1").await.unwrap().is_new());
    assert_eq!(objects.calls("PUT deployments/").len(), 2);
}

#[tokio::test]
async fn a_file_that_changes_after_it_was_hashed_is_not_stored() {
    let large = noise(9 * MIB + 1);
    let cases = [
        (Bytes::from("old"), Bytes::from("new"), 0),
        (Bytes::from("old"), Bytes::from("older"), 0),
        (large.slice(1..), large.slice(..9 * MIB), 1),
    ];
    for (before, after, aborts) in cases {
        let (store, objects) = watched_store().await;
        let error = store.publish(&Changing::file("log", before, after), "v1").await.unwrap_err();
        assert!(
            error.to_string().ends_with("/log: it changed while it was being published"),
            "{error}"
        );
        assert_eq!(objects.keys().await, ["layout.json"]);
        assert_eq!(objects.calls("ABORT").len(), aborts);
    }
}

#[tokio::test]
async fn a_large_file_goes_in_equal_parts_and_can_be_read_by_the_chunk() {
    let (store, objects) = watched_store().await;
    let contents = noise(17 * MIB);
    store.publish(&one_file(contents.clone()), "v1").await.unwrap();
    assert_eq!(objects.calls("PART"), [8, 8, 1].map(|size| format!("PART {}", size * MIB)));

    let deployment = store.deployment("v1").await.unwrap();
    let read = deployment.open("f").await.unwrap().read_at(12 * MIB as u64, 10).await.unwrap();
    assert_eq!(read, contents[12 * MIB..][..10]);
    assert_eq!(deployment.stats().bytes_fetched(), MIB as u64);
}

#[tokio::test]
async fn dropping_a_publish_aborts_its_upload() {
    let (store, objects) = watched_store().await;
    let gate = Gate::new();
    // Nine reads hash the file, one finds that it does not shrink, and the next two make its parts.
    let tree = Faulty::new(one_file(noise(9 * MIB))).with_fault(
        Operation::Read,
        "f",
        Fault::hang(&gate).nth(12),
    );
    tokio::select! {
        outcome = store.publish(&tree, "v1") => panic!("{outcome:?}"),
        () = gate.reached() => {}
    }
    tokio::task::yield_now().await;
    assert_eq!((objects.calls("PART").len(), objects.calls("ABORT").len()), (1, 1));
    assert_eq!(objects.keys().await, ["layout.json"]);
}

#[tokio::test]
async fn what_a_manifest_cannot_hold_is_refused_by_path_before_any_read_or_write() {
    let cases = [
        (DirEntry::new("fifo", Metadata::other()), "/fifo: a manifest cannot hold a special file"),
        (DirEntry::new(&b"K\xE4se"[..], Metadata::file(1)), r"/K\xe4se: the name is not UTF-8"),
        (
            DirEntry::new("ln", Metadata::symlink(&b"\xE4"[..])),
            "/ln: the link's target is not UTF-8",
        ),
        (
            DirEntry::new("big", Metadata::file((4 << 30) + 1)),
            r#""/big": the file is over the limit of 4 GiB"#,
        ),
    ];
    for (entry, message) in cases {
        let (store, objects) = watched_store().await;
        let error = store.publish(&Lone(entry), "v1").await.unwrap_err();
        assert!(error.to_string().ends_with(message), "{error}");
        assert_eq!(objects.calls("PUT"), [""; 0]);
    }
}

#[tokio::test]
async fn the_limits_are_the_stores() {
    let tree = MemoryFs::from_iter([("a", "1"), ("long", "22")]);
    let cases = [
        (
            Limits::default().with_max_entries(2),
            r#""/long": the manifest is over the limit of 2 entries"#,
        ),
        (
            Limits::default().with_max_path_len(4),
            r#""/long": the path is over the limit of 4 bytes"#,
        ),
        (
            Limits::default().with_max_blob_size(1),
            r#""/long": the file is over the limit of 1 byte"#,
        ),
        (
            Limits::default().with_max_manifest_size(99),
            "the manifest is over the limit of 99 bytes",
        ),
    ];
    for (limits, message) in cases {
        let objects = Arc::new(Watched::default());
        let store =
            Store::open(StoreOptions::from(objects.clone()).with_limits(limits)).await.unwrap();
        let error = store.publish(&tree, "v1").await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::LimitExceeded);
        assert!(error.to_string().ends_with(message), "{error}");
        assert_eq!(objects.calls("PUT"), [""; 0]);
    }
}

#[tokio::test]
async fn a_damaged_blob_is_an_error_to_read_and_publishing_again_mends_a_lost_or_cut_one() {
    let key = blob_key("right").into();
    for (damage, is_mended) in [(None, true), (Some("rig"), true), (Some("wrong"), false)] {
        let (store, objects) = watched_store().await;
        store.publish(&one_file("right"), "v1").await.unwrap();
        match damage {
            Some(bytes) => drop(objects.put(&key, bytes.into()).await.unwrap()),
            None => objects.delete(&key).await.unwrap(),
        }
        let deployment = store.deployment("v1").await.unwrap();
        assert_eq!(deployment.read("f").await.unwrap_err().kind(), ErrorKind::Corrupt);

        store.publish(&one_file("right"), "v1").await.unwrap();
        assert_eq!(deployment.read("f").await.ok(), is_mended.then(|| "right".into()));
    }
}

#[tokio::test]
async fn a_guest_sees_nothing_of_why_the_store_failed() {
    let (store, objects) = watched_store().await;
    store.publish(&one_file("a"), "v1").await.unwrap();
    let deployment = store.deployment("v1").await.unwrap();
    objects.fail(|_| Some(outage()));

    let error = deployment.read("/f").await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Unavailable);
    assert_eq!(error.to_string(), "read /f: cannot read the store");
    assert!(format!("{error:#}").contains("/private/disk"));
}

#[tokio::test]
async fn a_cache_is_shared_within_a_store_and_not_between_stores() {
    let cache = Cache::default();
    for _ in 0..2 {
        let objects = Arc::new(Watched::default());
        let store = Store::open(StoreOptions::from(objects.clone()).with_cache(cache.clone()))
            .await
            .unwrap();
        for id in ["v1", "v2"] {
            store.publish(&one_file("same"), id).await.unwrap();
            assert_eq!(store.deployment(id).await.unwrap().read("f").await.unwrap(), "same");
        }
        assert_eq!(objects.calls("GET blobs/").len(), 1);
    }
}

#[tokio::test]
async fn progress_rises_to_the_size_of_the_tree() {
    let (store, _) = watched_store().await;
    store.publish(&one_file("known"), "v1").await.unwrap();
    let tree = one_file("known")
        .with_file("a", noise(9 * MIB))
        .with_file("b", "twin")
        .with_file("c", "twin");
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let options =
        PublishOptions::from("v2").with_progress(move |now| log.lock().unwrap().push(now));
    store.publish(&tree, options).await.unwrap();

    let (seen, total) = (seen.lock().unwrap(), 9 * MIB as u64 + 13);
    assert!(seen.is_sorted_by_key(Progress::done));
    assert_eq!(seen.last(), Some(&Progress::new(total, total)));
}
