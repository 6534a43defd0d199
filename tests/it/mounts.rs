//! The rules of the table.

use std::collections::HashSet;
use std::sync::Arc;

use vfs_mount::testing::{Fault, Faulty, Operation, Recorder, check, sample_tree};
use vfs_mount::{ErrorKind, FsConfig, MemoryFs, MountTable, ReadOnlyFs, ReadOnlyFsExt, Source};

use crate::fixtures::{kind, names, on_disk};

fn file(path: &str, contents: &'static str) -> MemoryFs {
    MemoryFs::new().with_file(path, contents)
}

async fn table<const N: usize>(mounts: [(&str, MemoryFs); N]) -> MountTable {
    let config = mounts
        .into_iter()
        .fold(FsConfig::new(), |config, (path, fs)| config.with_fs_mount(fs, path));
    let table = config.build().await.unwrap();
    check(&table).await.assert_clean();
    table
}

#[tokio::test]
async fn an_empty_table_is_an_empty_directory() {
    let fs = table([]).await;
    assert_eq!(fs.read_dir("/").await.unwrap(), []);
    assert_eq!(kind(fs.metadata("/a").await), Some(ErrorKind::NotFound));
}

#[tokio::test]
async fn the_ancestors_of_a_mount_are_directories() {
    let fs = table([("/a/b/c", file("f", ""))]).await;
    assert_eq!(
        (names(&fs, "/").await, names(&fs, "/a").await),
        (vec!["a".into()], vec!["b".into()])
    );
    assert!(fs.metadata("/a/b").await.unwrap().is_dir());
    assert_eq!(kind(fs.read("/a/b").await), Some(ErrorKind::IsADirectory));
    assert_eq!(kind(fs.metadata("/a/x").await), Some(ErrorKind::NotFound));
}

#[tokio::test]
async fn a_listing_merges_the_covering_backend_with_the_mounts_below() {
    let fs = table([
        ("/", file("lib/x", "").with_file("lib/test", "hidden")),
        ("/lib/test", file("t", "")),
    ])
    .await;
    assert_eq!(names(&fs, "/lib").await, ["test", "x"]);
    assert!(fs.metadata("/lib/test").await.unwrap().is_dir());
}

#[tokio::test]
async fn the_longest_prefix_of_whole_names_wins_in_any_order() {
    let (outer, inner) =
        (("/", file("lib/m", "outer").with_file("libfoo", "outer")), ("/lib", file("m", "inner")));
    for fs in [table([outer.clone(), inner.clone()]).await, table([inner, outer]).await] {
        assert_eq!(fs.read("/lib/m").await.unwrap(), "inner");
        assert_eq!(fs.beneath("/").await.unwrap().read("lib/m").await.unwrap(), "inner");
        assert_eq!(fs.read("/libfoo").await.unwrap(), "outer");
    }
}

#[tokio::test]
async fn an_ancestor_of_a_mount_hides_a_link_of_its_name() {
    let fs =
        table([("/", file("real/x", "").with_symlink("a", "real")), ("/a/b", file("f", ""))]).await;
    assert_eq!(names(&fs, "/a").await, ["b"]);
    assert_eq!(kind(fs.metadata("/a/x").await), Some(ErrorKind::NotFound));
}

#[tokio::test]
async fn dot_dot_and_links_cross_mounts() {
    let b = file("f", "in b")
        .with_symlink("up", "..")
        .with_symlink("cur", ".")
        .with_symlink("ring", "/a/ring");
    let fs = table([("/a", MemoryFs::new().with_symlink("ring", "../b/ring")), ("/b", b)]).await;
    for path in ["/a/../b/f", "/b/up/b/f", "/b/cur/cur/f", "/b/up/../../b/f"] {
        assert_eq!(fs.read(path).await.unwrap(), "in b", "{path}");
    }
    assert!(fs.symlink_metadata("/b/up/").await.unwrap().is_dir());
    assert_eq!(kind(fs.read("/b/ring").await), Some(ErrorKind::LinkLoop));
}

#[tokio::test]
async fn a_listing_does_not_consult_the_targets_of_links() {
    let backend = Recorder::new(sample_tree());
    let fs = FsConfig::new().with_fs_mount(backend.clone(), "/").build().await.unwrap();
    assert!(fs.read_dir("/links").await.unwrap().iter().all(|entry| entry.metadata().is_symlink()));
    assert!(backend.calls().iter().all(|(_, path)| path == "/links"), "{:?}", backend.calls());
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn a_host_link_resolves_in_the_guests_tree() {
    let host =
        on_disk(&file("outside", "host").with_symlink("mounted/relative", "../outside")).await;
    let outside = host.path().join("outside");
    crate::fixtures::symlink(&outside, host.path().join("mounted/absolute")).unwrap();

    let config = FsConfig::new().with_read_only_dir_mount(host.path().join("mounted"), "/app");
    let bare = config.build().await.unwrap();
    let root = file("outside", "guest").with_file(outside.to_str().unwrap(), "guest");
    let furnished = config.with_fs_mount(root, "/").build().await.unwrap();
    for link in ["/app/relative", "/app/absolute"] {
        assert_eq!(kind(bare.read(link).await), Some(ErrorKind::NotFound));
        assert_eq!(furnished.read(link).await.unwrap(), "guest");
    }
}

#[tokio::test]
async fn mounting_again_replaces_the_source_and_keeps_the_position() {
    let base = FsConfig::new()
        .with_fs_mount(file("f", "old"), "/tmp")
        .with_fs_mount(MemoryFs::new(), ".foo");
    let fs = base.with_fs_mount(file("f", "new"), "././tmp/").build().await.unwrap();
    let mounts: Vec<_> = fs
        .mounts()
        .iter()
        .map(|mount| format!("{} {}", mount.guest_path(), mount.spelling()))
        .collect();
    assert_eq!(mounts, ["/tmp ././tmp/", "/.foo .foo"]);
    assert_eq!(fs.read("/tmp/f").await.unwrap(), "new");
    assert_eq!(base.build().await.unwrap().read("/tmp/f").await.unwrap(), "old");
}

#[tokio::test]
async fn a_guest_path_with_dot_dot_fails_the_build() {
    let error =
        FsConfig::new().with_fs_mount(MemoryFs::new(), "/a/../b").build().await.unwrap_err();
    assert_eq!(error.to_string(), "cannot mount MemoryFs at /a/../b: the path /a/../b holds `..`");
}

#[tokio::test]
async fn ids_are_shared_by_hard_links_alone() {
    let twice = file("a", "same").with_file("b", "same").with_hard_link("c", "a");
    let inner = table([("/x", twice.clone()), ("/y/z", twice)]).await;
    let fs = FsConfig::new()
        .with_fs_mount(inner.clone(), "/")
        .with_fs_mount(inner, "/again")
        .build()
        .await
        .unwrap();
    let (mut walk, mut ids) =
        (fs.walk("/").await.unwrap(), HashSet::from([0, fs.metadata("/").await.unwrap().id()]));
    while let Some(entry) = walk.next_entry().await.unwrap() {
        assert_eq!(ids.insert(entry.metadata().id()), entry.name() != "c", "{}", entry.path());
    }
}

#[tokio::test]
async fn wrappers_keep_the_one_call_miss() {
    let backend = Recorder::new(sample_tree());
    let pointer: Arc<dyn ReadOnlyFs> = Arc::new(Box::new(Faulty::new(backend.clone())));
    let layered = FsConfig::new()
        .with_layer(Source::fs(pointer).subdir("docs"), "/")
        .with_layer(Source::fs(file("f", "")), "/");
    let fs = FsConfig::new()
        .with_fs_mount(layered.build().await.unwrap(), "/mnt")
        .build()
        .await
        .unwrap();
    backend.clear();
    assert!(!fs.try_exists("/mnt/deep/er/missing").await.unwrap());
    assert_eq!(backend.paths(Operation::Stat), ["/docs/deep/er/missing"]);
}

#[tokio::test]
async fn a_failing_mount_leaves_its_parent_listable() {
    let down = Faulty::new(MemoryFs::new()).with_fault(
        Operation::Stat,
        "/",
        Fault::fail(ErrorKind::Unavailable),
    );
    let fs = FsConfig::new()
        .with_fs_mount(down, "/down")
        .with_fs_mount(MemoryFs::new(), "/up")
        .build()
        .await
        .unwrap();
    assert_eq!(names(&fs, "/").await, ["down", "up"]);
    assert_eq!(kind(fs.metadata("/down").await), Some(ErrorKind::Unavailable));
}
