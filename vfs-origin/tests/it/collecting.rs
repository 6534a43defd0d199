//! Collecting garbage, alone and beside publishers.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, SystemTime};

use tokio::task::JoinHandle;
use tokio::time::sleep;
use vfs_core::testing::compare;
use vfs_core::{MemoryFs, Result};
use vfs_origin::object_store::ObjectStoreExt;
use vfs_origin::object_store::local::LocalFileSystem;
use vfs_origin::{Collected, Published, Store};

use crate::doubles::{Watched, blob_id, blob_key, outage, watched_store};
use crate::upkeep::{many_files, one_file};

const NOW: Duration = Duration::ZERO;
const HOUR: Duration = Duration::from_secs(3600);

async fn retired(store: &Store, tree: &MemoryFs, id: &str) {
    store.publish(tree, id).await.unwrap();
    store.upkeep().retire(id).await.unwrap();
}

/// A store whose one blob, `shared`, is garbage.
async fn store_with_garbage() -> (Store, Arc<Watched>) {
    let (store, objects) = watched_store().await;
    retired(&store, &one_file("shared"), "old").await;
    (store, objects)
}

fn collect(store: &Store) -> JoinHandle<Result<Collected>> {
    let upkeep = store.upkeep();
    tokio::spawn(async move { upkeep.collect_garbage(NOW).await })
}

fn reuse(store: &Store) -> JoinHandle<Result<Published>> {
    let store = store.clone();
    tokio::spawn(async move { store.publish(&one_file("shared"), "new").await })
}

async fn assert_whole(store: &Store, tree: &MemoryFs, id: &str) {
    compare(tree, &store.deployment(id).await.unwrap()).await.assert_clean();
    assert_eq!(store.upkeep().verify().await.unwrap().damage(), []);
}

fn plant(path: &Path, contents: &str, age: Duration) {
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(path, contents).unwrap();
    let file = fs::File::options().write(true).open(path).unwrap();
    file.set_modified(SystemTime::now() - age).unwrap();
}

#[tokio::test]
async fn exactly_what_no_deployment_needs_is_deleted() {
    let ((store, objects), (fresh, expected)) = (watched_store().await, watched_store().await);
    let kept = many_files("kept").with_file("both", vec![7; 1 << 20]);
    retired(&store, &many_files("gone").with_file("both", vec![7; 1 << 20]), "old").await;
    for store in [&store, &fresh] {
        store.publish(&kept, "new").await.unwrap();
    }
    let (upkeep, before) = (store.upkeep(), objects.keys().await);
    let young = upkeep.collect_garbage(HOUR).await.unwrap();
    let (writes, found) = (objects.calls("PUT").len(), upkeep.find_garbage(NOW).await.unwrap());
    assert_eq!((objects.keys().await, objects.calls("PUT").len()), (before, writes));
    assert!(found.blobs() > 0 && (young.blobs(), young.spared()) == (0, found.blobs()));

    assert_eq!(upkeep.collect_garbage(NOW).await.unwrap(), found);
    let mut left = objects.keys().await;
    left.retain(|key| !key.starts_with("deployments/old-"));
    assert_eq!(left, expected.keys().await);
    assert_whole(&store, &kept, "new").await;
}

#[tokio::test]
async fn deleting_begins_before_a_long_listing_has_been_taken_in() {
    let (store, objects) = store_with_garbage().await;
    for index in 0..10_500 {
        objects.put(&blob_key(index.to_string()).into(), "".into()).await.unwrap();
    }
    assert_eq!(collect(&store).await.unwrap().unwrap().blobs(), 10_501);
    assert_eq!(objects.calls("PUT leases/gc").len(), 2);
}

#[tokio::test]
async fn a_blob_that_was_picked_is_spared_if_a_deployment_has_appeared_since() {
    let (store, objects) = store_with_garbage().await;
    let (pause, collector) = (objects.pause_at("PUT leases/gc"), collect(&store));
    let pause = pause.await.unwrap();
    assert_eq!(reuse(&store).await.unwrap().unwrap().uploaded_blobs(), 0);
    drop(pause);
    assert_eq!(collector.await.unwrap().unwrap().spared(), 1);
    assert_whole(&store, &one_file("shared"), "new").await;
}

#[tokio::test(start_paused = true)]
async fn a_blob_is_spared_for_as_long_as_a_publisher_relies_on_it() {
    let (store, objects) = store_with_garbage().await;
    let (pause, publisher) = (objects.pause_at("PUT deployments/"), reuse(&store));
    let pause = pause.await.unwrap();
    sleep(HOUR).await;
    assert_eq!(collect(&store).await.unwrap().unwrap().spared(), 1);
    drop(pause);
    assert_eq!(publisher.await.unwrap().unwrap().uploaded_blobs(), 0);
    assert_whole(&store, &one_file("shared"), "new").await;
}

#[tokio::test(start_paused = true)]
async fn a_publisher_waits_for_the_deletion_of_its_own_blobs_and_of_no_others() {
    let (store, objects) = store_with_garbage().await;
    let (pause, collector) = (objects.pause_at("DELETE blobs/"), collect(&store));
    let (pause, publisher) = (pause.await.unwrap(), reuse(&store));
    store.publish(&one_file("unrelated"), "other").await.unwrap();
    sleep(Duration::from_secs(10)).await;
    assert!(!publisher.is_finished());
    drop(pause);
    assert_eq!(collector.await.unwrap().unwrap().blobs(), 1);
    assert_eq!(publisher.await.unwrap().unwrap().uploaded_blobs(), 1);
    assert_whole(&store, &one_file("shared"), "new").await;
}

#[tokio::test(start_paused = true)]
async fn a_publisher_that_was_taken_for_dead_uploads_what_it_lost() {
    let (store, objects) = store_with_garbage().await;
    let (pause, publisher) = (objects.pause_at("PUT deployments/"), reuse(&store));
    let pause = pause.await.unwrap();
    objects.fail(|call| call.starts_with("PUT leases/write").then(outage));
    sleep(2 * Duration::from_secs(60)).await;
    // The store's own clock has not moved, so the lease must be made to expire.
    let lease = objects.keys().await.into_iter().find(|key| key.starts_with("leases/"));
    objects.delete(&lease.unwrap().into()).await.unwrap();
    assert_eq!(collect(&store).await.unwrap().unwrap().blobs(), 1);

    objects.recover();
    sleep(Duration::from_secs(60)).await;
    drop(pause);
    let published = publisher.await.unwrap().unwrap();
    assert_eq!((published.is_new(), published.uploaded_blobs()), (true, 1));
    assert_whole(&store, &one_file("shared"), "new").await;
}

#[tokio::test(start_paused = true)]
async fn a_collector_whose_lease_has_lapsed_deletes_nothing() {
    let (store, objects) = store_with_garbage().await;
    let (pause, collector) = (objects.pause_at("PUT leases/gc"), collect(&store));
    let pause = pause.await.unwrap();
    sleep(HOUR).await;
    drop(pause);
    let error = collector.await.unwrap().unwrap_err();
    assert!(error.to_string().contains("its lease lapsed"), "{error}");
    assert!(objects.keys().await.contains(&blob_key("shared")));
}

#[tokio::test]
async fn a_lease_that_is_not_renewed_expires() {
    let directory = tempfile::tempdir().unwrap();
    let bucket = Arc::new(LocalFileSystem::new_with_prefix(&directory).unwrap());
    let store = Store::open(bucket).await.unwrap();
    retired(&store, &one_file("shared"), "old").await;
    let mark = u64::from_str_radix(&blob_id("shared")[..16], 16).unwrap();
    let lease = |name, age| {
        let json = format!("{{\"version\":1,\"blobs\":[{mark}]}}\n");
        plant(&directory.path().join("leases").join(name), &json, age);
    };
    lease("write-1.json", NOW);
    assert_eq!(collect(&store).await.unwrap().unwrap().spared(), 1);
    lease("write-1.json", HOUR);
    assert_eq!(collect(&store).await.unwrap().unwrap().blobs(), 1);
    assert_eq!(fs::read_dir(directory.path().join("leases")).unwrap().count(), 0);
    lease("gc-1.json", HOUR);
    reuse(&store).await.unwrap().unwrap();
}

#[tokio::test]
async fn what_killed_publishers_left_is_removed_and_other_files_are_not() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    store.publish(&one_file("live"), "v1").await.unwrap();
    let name = format!("v2-{}", blob_id("v2"));
    let cases = [
        (blob_key("orphan"), 2 * HOUR, false),
        (blob_key("live") + "#1", 2 * HOUR, false),
        (format!("deployments/{name}.jsonl#2"), 2 * HOUR, false),
        (format!("layers/{name}.json#1"), 2 * HOUR, false),
        ("layout.json#1".to_owned(), 2 * HOUR, false),
        ("leases/write-1.lock".to_owned(), NOW, false),
        (blob_key("young"), NOW, true),
        (blob_key("young") + "#1", NOW, true),
        (format!("blobs/sha256/{}", blob_id("of an image")), 2 * HOUR, true),
        ("blobs/ab".to_owned(), 2 * HOUR, true),
        ("deployments/.DS_Store".to_owned(), 2 * HOUR, true),
        ("notes#1".to_owned(), 2 * HOUR, true),
    ];
    for (key, age, _) in &cases {
        plant(&directory.path().join(key), "12", *age);
    }
    let collected = store.upkeep().collect_garbage(HOUR).await.unwrap();
    assert_eq!((collected.blobs(), collected.leftovers(), collected.bytes()), (1, 4, 10));
    for (key, _, stays) in cases {
        assert_eq!(directory.path().join(&key).exists(), stays, "{key}");
    }
}

#[tokio::test]
async fn nothing_is_deleted_while_the_needs_of_a_deployment_are_unknown() {
    type Harm = fn(&Path);
    let harms: &[Harm] = &[
        |record| fs::write(record, "").unwrap(),
        |record| fs::write(record, "{\"version\":9,\"id\":\"v1\"}\n").unwrap(),
        #[cfg(unix)]
        |record| {
            fs::remove_file(record).unwrap();
            std::os::unix::fs::symlink("unmounted", record).unwrap();
        },
        #[cfg(unix)]
        |record| {
            fs::remove_dir_all(record.parent().unwrap()).unwrap();
            std::os::unix::fs::symlink("unmounted", record.parent().unwrap()).unwrap();
        },
    ];
    for harm in harms {
        let directory = tempfile::tempdir().unwrap();
        let store = Store::open(directory.path()).await.unwrap();
        store.publish(&one_file("live"), "v1").await.unwrap();
        harm(&directory.path().join(format!("deployments/v1-{}.jsonl", blob_id("v1"))));
        let error = collect(&store).await.unwrap().unwrap_err();
        assert!(error.to_string().contains("the store's deployments/"), "{error}");
        assert!(directory.path().join(blob_key("live")).exists());
    }
}

#[tokio::test]
async fn a_directory_that_is_no_store_is_refused() {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    assert_eq!(collect(&store).await.unwrap().unwrap(), Collected::default());
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 0);
    plant(&directory.path().join(blob_key("theirs")), "theirs", HOUR);
    let error = collect(&store).await.unwrap().unwrap_err();
    assert!(error.to_string().contains("this is no store"), "{error}");
}

#[cfg(unix)]
#[tokio::test]
async fn whoever_may_write_to_a_store_may_take_a_lease_in_it() {
    use std::os::unix::fs::PermissionsExt;

    let directory = tempfile::tempdir().unwrap();
    fs::set_permissions(&directory, PermissionsExt::from_mode(0o770)).unwrap();
    Store::open(directory.path()).await.unwrap().publish(&one_file("a"), "v1").await.unwrap();
    let leases = directory.path().join("leases").metadata().unwrap();
    assert_eq!(leases.permissions().mode() & 0o777, 0o770);
}
