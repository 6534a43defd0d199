//! Listing, retiring, verifying and repairing.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use vfs_core::testing::compare;
use vfs_core::{ErrorKind, MemoryFs};
use vfs_isolate::{IsolateConfig, Layer};
use vfs_origin::{PublishOptions, Store, Verified};

use crate::doubles::{blob_id, blob_key, noise, watched_store};
use crate::layout::{VERSION_1, copy_of, unsealed};

/// Written by publishing `one_file("kept")` as `v1` and `one_file("gone")` as `v2`, and retiring `v2`.
const RETIRED: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/retired-v1");

pub(crate) fn one_file(contents: &'static str) -> MemoryFs {
    MemoryFs::new().with_file("f", contents)
}

/// Enough small files to be packed.
pub(crate) fn many_files(text: &str) -> MemoryFs {
    (0..20).map(|index| (format!("small/{index}"), format!("{text} {index}"))).collect()
}

fn with_layer(id: &str) -> PublishOptions {
    let config = IsolateConfig::builder("main").with_layer(Layer::bundle("app", "main"));
    PublishOptions::from(id).with_config(config.build().unwrap())
}

fn record(root: &Path, id: &str) -> PathBuf {
    root.join(format!("deployments/{id}-{}.jsonl", blob_id(id)))
}

fn losses(verified: &Verified) -> Vec<String> {
    let losses = verified.damage().iter().flat_map(|damage| damage.losses());
    losses.map(|(id, what)| format!("{id} {what}")).collect()
}

fn flip_a_bit(path: &Path) {
    let mut bytes = fs::read(path).unwrap();
    let middle = bytes.len() / 2;
    bytes[middle] ^= 1;
    fs::write(path, bytes).unwrap();
}

#[tokio::test]
async fn deployments_are_listed_by_id_without_the_retired_and_before_the_unreadable() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    let tree = one_file("same").with_file("g", "same").with_symlink("link", "f");
    for id in ["b", "a/..", "Z", "gone", "bad"] {
        store.publish(&tree, with_layer(id).with_layer("app", "a()")).await.unwrap();
    }
    store.upkeep().retire("gone").await.unwrap();
    fs::write(record(directory.path(), "bad"), "?").unwrap();

    let mut listed = store.upkeep().deployments().await.unwrap();
    assert!(listed.pop().unwrap().unwrap_err().to_string().contains("deployments/bad-"));
    let listed: Vec<_> = listed.into_iter().map(Result::unwrap).collect();
    assert_eq!(listed.iter().map(|summary| summary.id()).collect::<Vec<_>>(), ["Z", "a/..", "b"]);
    assert_eq!((listed[2].files(), listed[2].size(), listed[2].stored_size()), (2, 11, 7));
    let written = record(directory.path(), "b").metadata().unwrap().modified().unwrap();
    assert_eq!(listed[2].published(), written);
}

#[tokio::test]
async fn a_retired_id_takes_nothing_but_what_it_held() {
    let (store, _) = watched_store().await;
    let (upkeep, tree) = (store.upkeep(), many_files("first"));
    assert_eq!(upkeep.retire("v1").await.unwrap_err().kind(), ErrorKind::NotFound);
    store.publish(&tree, "v1").await.unwrap();
    assert_eq!(
        [upkeep.retire("v1").await.unwrap(), upkeep.retire("v1").await.unwrap()],
        [true, false]
    );
    upkeep.collect_garbage(Duration::ZERO).await.unwrap();

    let error = store.deployment("v1").await.unwrap_err();
    assert!(
        error.kind() == ErrorKind::NotFound && error.to_string().contains("retired"),
        "{error}"
    );
    let error = store.publish(&many_files("second"), "v1").await.unwrap_err();
    assert!(error.kind() == ErrorKind::AlreadyExists && error.to_string().contains("retired"));
    assert_eq!(upkeep.find_garbage(Duration::ZERO).await.unwrap().blobs(), 0);

    assert!(store.publish(&tree, "v1").await.unwrap().is_new());
    compare(&tree, &store.deployment("v1").await.unwrap()).await.assert_clean();
}

#[tokio::test]
async fn an_id_that_is_published_and_retired_during_a_publish_is_not_taken_over() {
    let (store, objects) = watched_store().await;
    let (pause, tree) = (objects.pause_at("PUT deployments/"), one_file("slow"));
    let meanwhile = async {
        let _pause = pause.await.unwrap();
        store.publish(&one_file("quick"), "v1").await.unwrap();
        store.upkeep().retire("v1").await.unwrap();
    };
    let (slow, ()) = tokio::join!(store.publish(&tree, "v1"), meanwhile);
    assert_eq!(slow.unwrap_err().kind(), ErrorKind::AlreadyExists);
}

#[tokio::test]
async fn a_layer_id_outlives_its_bytes() {
    let (store, _) = watched_store().await;
    let publish = async |options| store.publish(&MemoryFs::new(), options).await;
    let collect = async || store.upkeep().collect_garbage(Duration::ZERO).await.unwrap().blobs();
    publish(with_layer("v1").with_layer("app", "a()")).await.unwrap();
    assert_eq!(collect().await, 0);
    store.upkeep().retire("v1").await.unwrap();
    assert_eq!(collect().await, 1);

    let error = publish(with_layer("v2")).await.unwrap_err();
    assert!(error.to_string().ends_with("no longer in the store: give them again"), "{error}");
    let error = publish(with_layer("v2").with_layer("app", "b()")).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::AlreadyExists);
    publish(with_layer("v2").with_layer("app", "a()")).await.unwrap();
}

#[tokio::test]
async fn any_damage_to_any_object_is_found_and_mended_by_publishing_again() {
    type Harm = fn(&Path);
    let harms: [Harm; 3] = [
        flip_a_bit,
        |path| fs::write(path, "").unwrap(),
        |path| fs::write(path, [fs::read(path).unwrap(), b"x".into()].concat()).unwrap(),
    ];
    let directory = tempfile::tempdir().unwrap();
    let tree = many_files("text").with_file("loose", noise((1 << 20) + 1));
    let open = async || Store::open(directory.path()).await.unwrap();
    let publish =
        async || open().await.publish(&tree, with_layer("v1").with_layer("app", "a()")).await;
    publish().await.unwrap();

    let list = |path: PathBuf| fs::read_dir(path).unwrap().map(|entry| entry.unwrap().path());
    let directories = list(directory.path().join("blobs"));
    let directories =
        directories.chain(["deployments", "layers"].map(|name| directory.path().join(name)));
    let objects: Vec<_> = directories.flat_map(list).collect();
    assert!(objects.len() >= 5);
    for (object, harm) in objects.iter().flat_map(|object| harms.map(|harm| (object, harm))) {
        let upkeep = open().await.upkeep();
        harm(object);
        let found = upkeep.verify().await.unwrap();
        assert!(
            matches!(found.damage(), [one] if object.ends_with(one.key())),
            "{object:?} {found:?}"
        );
        assert!(object.exists());
        let repaired = upkeep.repair().await.unwrap();
        assert!(directory.path().join(repaired.damage()[0].moved_to().unwrap()).exists());

        publish().await.unwrap();
        assert_eq!(upkeep.verify().await.unwrap().damage(), []);
        compare(&tree, &open().await.deployment("v1").await.unwrap()).await.assert_clean();
        for (grace, leftovers) in [(3600, 0), (0, 1)] {
            let collected = upkeep.collect_garbage(Duration::from_secs(grace)).await.unwrap();
            assert_eq!(collected.leftovers(), leftovers);
        }
    }
}

#[tokio::test]
async fn the_files_and_deployments_that_suffer_are_named() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    store.publish(&many_files("text"), "packed").await.unwrap();
    fs::remove_dir_all(directory.path().join("blobs")).unwrap();
    assert_eq!(losses(&store.upkeep().verify().await.unwrap()).len(), 20);
    store.upkeep().retire("packed").await.unwrap();

    let tree = one_file("a()").with_file("dir/copy", "a()").with_file("sound", "sound");
    store.publish(&tree, "v1").await.unwrap();
    store.publish(&MemoryFs::new(), with_layer("v2").with_layer("app", "a()")).await.unwrap();
    flip_a_bit(&directory.path().join(blob_key("a()")));
    let expected = ["v1 /dir/copy", "v1 /f", "v2 layer app"];
    assert_eq!(losses(&store.upkeep().repair().await.unwrap()), expected);
    let again = store.upkeep().verify().await.unwrap();
    assert_eq!(losses(&again), expected);
    assert!(again.damage()[0].fault().ends_with("is missing"));
}

#[tokio::test]
async fn a_record_without_a_checksum_that_is_wrong_about_a_sound_blob_is_the_one_at_fault() {
    let directory = tempfile::tempdir().unwrap();
    let (store, contents) = (Store::open(directory.path()).await.unwrap(), noise(2 << 20));
    store.publish(&MemoryFs::new().with_file("f", contents.clone()), "v1").await.unwrap();
    let path = record(directory.path(), "v1");
    let text = unsealed(&fs::read_to_string(&path).unwrap());
    let (chunk, other) = (blob_id(&contents[..1 << 20]), blob_id(""));
    for (right, wrong) in [("2097152", "2097151"), (&chunk, &other)] {
        fs::write(&path, text.replace(right, wrong)).unwrap();
        assert_eq!(losses(&store.upkeep().verify().await.unwrap()), ["v1 /"], "{right}");
    }
}

#[tokio::test]
async fn a_changed_path_in_a_record_is_damage_to_every_reader() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    store.publish(&one_file("a"), "v1").await.unwrap();
    let path = record(directory.path(), "v1");
    fs::write(&path, fs::read_to_string(&path).unwrap().replace("/f", "/g")).unwrap();
    assert_eq!(losses(&store.upkeep().verify().await.unwrap()), ["v1 /"]);
    assert_eq!(store.deployment("v1").await.unwrap_err().kind(), ErrorKind::Corrupt);
    assert!(store.upkeep().retire("v1").await.unwrap());
    assert_eq!(store.upkeep().verify().await.unwrap().damage(), []);
}

#[tokio::test]
async fn the_stores_of_earlier_releases_are_sound_and_lose_only_their_garbage() {
    for (fixture, garbage) in [(VERSION_1, 0), (crate::packs::VERSION_2, 0), (RETIRED, 1)] {
        let copy = copy_of(fixture);
        let upkeep = Store::open(copy.path()).await.unwrap().upkeep();
        assert_eq!(upkeep.collect_garbage(Duration::ZERO).await.unwrap().blobs(), garbage);
        let verified = upkeep.verify().await.unwrap();
        assert_eq!((verified.deployments(), verified.damage()), (1, &[][..]), "{fixture}");
    }
    let copy = copy_of(RETIRED);
    let refused = Store::open(copy.path()).await.unwrap().publish(&one_file("new"), "v2").await;
    assert_eq!(refused.unwrap_err().kind(), ErrorKind::AlreadyExists);
}

#[tokio::test]
async fn what_is_retired_and_collected_while_verifying_is_no_damage() {
    let (store, objects) = watched_store().await;
    store.publish(&one_file("a"), "v1").await.unwrap();
    let (upkeep, pause) = (store.upkeep(), objects.pause_at("GET blobs/"));
    let meanwhile = async {
        let _pause = pause.await.unwrap();
        upkeep.retire("v1").await.unwrap();
        upkeep.collect_garbage(Duration::ZERO).await.unwrap();
        store.publish(&one_file("b"), "v2").await.unwrap();
    };
    let (verified, ()) = tokio::join!(upkeep.repair(), meanwhile);
    assert_eq!(verified.unwrap().damage(), []);
}

#[tokio::test]
async fn progress_ends_at_its_total() {
    let (store, _) = watched_store().await;
    for id in ["v1", "v2"] {
        store.publish(&many_files(id), id).await.unwrap();
    }
    let last = Arc::new(Mutex::new(None));
    let noted = last.clone();
    let upkeep = store.upkeep().with_progress(move |now| *noted.lock().unwrap() = Some(now));
    let is_complete =
        || last.lock().unwrap().take().is_some_and(|last| last.done() == last.total());
    upkeep.retire("v1").await.unwrap();
    assert!(upkeep.deployments().await.is_ok() && is_complete());
    assert!(upkeep.verify().await.is_ok() && is_complete());
    assert!(upkeep.collect_garbage(Duration::ZERO).await.is_ok() && is_complete());
}

#[cfg(feature = "serve")]
#[tokio::test]
async fn a_running_server_lets_go_of_a_retired_deployment() {
    use crate::server::{Server, status};

    let (store, _) = watched_store().await;
    let server = Server::start(&store).await;
    let blob = |id, contents| status(server.get(id, "fs/blob", &[("hash", &blob_id(contents))]));
    for (id, contents) in [("v1", "own"), ("v2", "shared"), ("kept", "shared")] {
        store.publish(&one_file(contents), id).await.unwrap();
        assert_eq!(blob(id, contents).await, 200);
    }
    for id in ["v1", "v2"] {
        store.upkeep().retire(id).await.unwrap();
    }
    store.upkeep().collect_garbage(Duration::ZERO).await.unwrap();
    assert_eq!(blob("v1", "own").await, 404, "its lost blob is no damage");
    tokio::time::pause();
    tokio::time::advance(Duration::from_secs(5)).await;
    tokio::time::resume();
    assert_eq!([blob("v2", "shared").await, blob("kept", "shared").await], [404, 200]);
}

#[tokio::test]
async fn a_record_that_was_set_aside_keeps_its_blobs_until_the_grace_is_over() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    store.publish(&one_file("a"), "v1").await.unwrap();
    flip_a_bit(&record(directory.path(), "v1"));
    store.upkeep().repair().await.unwrap();
    let error = store.upkeep().collect_garbage(Duration::from_secs(3600)).await.unwrap_err();
    assert!(error.to_string().contains("publish that deployment again"), "{error}");
    assert_eq!(store.upkeep().collect_garbage(Duration::ZERO).await.unwrap().blobs(), 1);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn an_object_that_cannot_be_read_is_reported_and_never_moved() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    store.publish(&one_file("a"), "v1").await.unwrap();
    // A socket cannot be opened, whoever tries.
    let (socket, path) = (directory.path().join("socket"), record(directory.path(), "v1"));
    std::os::unix::net::UnixListener::bind(&socket).unwrap();
    fs::rename(socket, &path).unwrap();
    let repaired = store.upkeep().repair().await.unwrap();
    assert!(matches!(repaired.damage(), [one] if one.moved_to().is_none()), "{repaired:?}");
    assert!(path.exists());
}
