//! Copy-on-write mounts in a table, and their changes as a layer.

use std::collections::HashMap;
use std::time::{Duration, UNIX_EPOCH};

use tempfile::TempDir;
use vfs_mount::tar::{Bundle, PackOptions, pack};
use vfs_mount::testing::{check, compare};
use vfs_mount::{
    ErrorKind, FsConfig, MemoryFs, MountSpec, MountTable, OpenOptions, ReadOnlyFs, ReadOnlyFsExt,
    ScratchFs, Source, SpecOptions, Times, WritableFsExt,
};

use crate::fixtures::{kind, names, on_disk};

fn app() -> MemoryFs {
    MemoryFs::from_iter([("lib/a", "a"), ("lib/sub/b", "b"), ("etc/c", "c"), ("etc/d", "d")])
        .with_hard_link("bin/b", "lib/sub/b")
        .with_symlink("link", "lib")
}

async fn changes(fs: &MountTable) -> Vec<String> {
    let changes = fs.mounts()[0].copy_on_write().unwrap().changes().await.unwrap();
    changes.iter().map(ToString::to_string).collect()
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn each_table_gets_a_fresh_tree_and_a_host_directory_is_never_written() {
    let host = on_disk(&app()).await;
    let config = FsConfig::new().with_mount(Source::dir(host.path()).copy_on_write(), "/app");
    let (one, two) = (config.build().await.unwrap(), config.build().await.unwrap());
    one.write("/app/link/a", "changed").await.unwrap();
    one.remove_dir_all("/app/etc").await.unwrap();

    assert_eq!(changes(&one).await, ["removed /etc", "modified /lib/a"]);
    assert!(changes(&two).await.is_empty());
    assert_eq!(one.mounts()[0].writable_host_dir(), None);
    assert_eq!(std::fs::read(host.path().join("lib/a")).unwrap(), b"a");
    assert!(host.path().join("etc/c").exists());
}

#[tokio::test]
async fn copy_on_write_lies_over_all_the_layers_and_only_on_top() {
    let (top, low) = (Source::fs(MemoryFs::from_iter([("etc/.wh.c", "")])), Source::fs(app()));
    let config = FsConfig::new().with_mount(top.copy_on_write().with_whiteouts(), "/");
    let fs = config.with_layer(low.clone(), "/").build().await.unwrap();
    fs.rename("/etc/d", "/etc/e").await.unwrap();
    assert_eq!(names(&fs, "/etc").await, ["e"]);

    let error = config.with_layer(low.copy_on_write(), "/").build().await.unwrap_err();
    assert_eq!(
        error.to_string(),
        "cannot mount MemoryFs at /: only the top layer can be copy-on-write"
    );
}

#[tokio::test]
async fn a_subdirectory_and_a_single_file_can_be_copy_on_write() {
    let whole = Source::fs(app()).copy_on_write();
    let config = FsConfig::new()
        .with_mount(whole.subdir("lib"), "/l")
        .with_mount(whole.subdir("etc/c"), "/c");
    let fs = config.with_mount(whole, "/unchanged").build().await.unwrap();
    fs.write("/l/a", "1").await.unwrap();
    fs.write("/c", "2").await.unwrap();
    assert_eq!(changes(&fs).await, ["modified /a"]);

    let (layer, left_out) = fs.changes_as_layer().await.unwrap();
    compare(&MemoryFs::from_iter([("l/a", "1"), ("c", "2")]), &layer).await.assert_clean();
    assert!(left_out.is_empty());
}

#[tokio::test]
async fn a_spec_can_be_cow_and_its_options_set_the_quota() {
    for mode in ["cow", "rw"] {
        let host = TempDir::new().unwrap();
        let spec: MountSpec = format!("{}:/w:{mode}", host.path().display()).parse().unwrap();
        assert!(spec.is_writable() && spec.to_string().ends_with(mode));
        let source = spec.source(&SpecOptions::new().with_quota(50_000));
        let fs = FsConfig::new().with_mount(source, "/w").build().await.unwrap();
        fs.write("/w/small", [0; 10_000]).await.unwrap();
        assert_eq!(kind(fs.write("/w/large", [0; 50_000]).await), Some(ErrorKind::StorageFull));
        assert_eq!(host.path().join("small").exists(), mode == "rw");
    }
}

/// Each path with its mode, its time in seconds, and the first path of its node.
async fn attributes(fs: &impl ReadOnlyFs) -> Vec<String> {
    let (mut walk, mut firsts, mut rows) =
        (fs.walk("/").await.unwrap(), HashMap::new(), Vec::new());
    while let Some(entry) = walk.next_entry().await.unwrap() {
        let (path, node) = (entry.path(), entry.metadata());
        let first = firsts.entry(node.id()).or_insert_with(|| path.clone());
        rows.push(format!("{path} {:o} {:?} {first}", node.mode(), node.modified_secs()));
    }
    rows
}

async fn packed_app(dir: &TempDir) -> Bundle {
    let path = dir.path().join("base.tar");
    pack(&app(), &path).await.unwrap();
    Bundle::open(path).await.unwrap()
}

async fn repacked(files: &ScratchFs, base: Bundle, dir: &TempDir) -> MountTable {
    let (layer, path) = (files.layer().await.unwrap(), dir.path().join("changes.tar.gz"));
    check(&layer).await.assert_clean();
    pack(&layer, PackOptions::from(&path)).await.unwrap();
    let config = FsConfig::new().with_mount(Source::bundle(path).with_whiteouts(), "/");
    config.with_layer(Source::fs(base), "/").build().await.unwrap()
}

#[tokio::test]
async fn packed_changes_over_the_base_give_the_same_tree() {
    let times = Times::new(None, Some(UNIX_EPOCH + Duration::from_secs(77)));
    for case in 0..9 {
        let dir = TempDir::new().unwrap();
        let base = packed_app(&dir).await;
        let fs = ScratchFs::over(base.clone());
        match case {
            0 => fs.rename("lib", "moved").await,
            1 => fs.rename("bin/b", "etc/c").await,
            2 => fs.hard_link("lib/a", "new").await,
            3 => fs.write("bin/b", "through a hard link").await,
            4 => fs.set_mode("lib/sub", 0o700).await.and(fs.set_times("etc/c", times).await),
            5 => fs.remove_dir_all("lib").await.and(fs.create_dir_all("lib/sub").await),
            6 => fs.remove_dir_all("etc").await.and(fs.symlink("lib", "etc").await),
            7 => fs.remove_file("link").await.and(fs.rename("etc", "link").await),
            _ => fs.remove_dir_all("lib").await.and(fs.rename("etc", "lib").await),
        }
        .unwrap();
        let again = repacked(&fs, base, &dir).await;
        compare(&fs, &again).await.assert_clean();
        assert_eq!(attributes(&fs).await, attributes(&again).await, "case {case}");
    }
}

#[tokio::test]
async fn a_guest_cannot_forge_a_whiteout_and_its_file_is_not_lost_silently() {
    let files = ScratchFs::over(app().with_file(".wh..opq", ""));
    files.write("etc/.wh.c", "mine").await.unwrap();
    files.remove_file(".wh..opq").await.unwrap();
    files.write("kept", "").await.unwrap();

    let layer = files.layer().await.unwrap();
    let left_out: Vec<_> = layer.left_out().iter().map(|error| error.path().unwrap()).collect();
    assert_eq!(left_out, [&b"/.wh..opq"[..], b"/etc/.wh.c"]);
    assert_eq!(names(&layer, "/").await, ["kept"]);
}

#[tokio::test]
async fn holes_stay_holes_from_one_layer_to_the_next() {
    let dir = TempDir::new().unwrap();
    let offsets: Vec<u64> = (0..40).map(|step| (step << 35) + step * 1001).collect();
    let mut files = ScratchFs::new();
    for (round, half) in offsets.chunks(20).enumerate() {
        let options = OpenOptions::new().with_write(true).with_create(true);
        let file = files.open_with("n".repeat(150), options).await.unwrap();
        for &offset in half {
            file.write_all_at(offset, b"data").await.unwrap();
        }
        file.set_len(1 << 42).await.unwrap();
        let path = dir.path().join(format!("{round}.tar"));
        let options = PackOptions::from(&path).with_sparse_files(true);
        assert!(pack(&files.layer().await.unwrap(), options).await.unwrap().size() < 200_000);

        let mut archive = tar::Archive::new(std::fs::File::open(&path).unwrap());
        assert_eq!(archive.entries().unwrap().next().unwrap().unwrap().size(), 1 << 42);
        files = ScratchFs::over(Bundle::open(path).await.unwrap());
    }
    let file = files.open("n".repeat(150)).await.unwrap();
    assert_eq!((file.size(), file.data_ranges().count()), (1 << 42, 40));
    for offset in offsets {
        assert_eq!(file.read_at(offset, 5).await.unwrap(), "data\0");
    }
}
