//! Mounting less than a whole backend.

use std::fs;

use vfs_mount::testing::{check, sample_tree};
use vfs_mount::{Bytes, ErrorKind, FsConfig, MemoryFs, ReadOnlyFsExt, Source};

use crate::fixtures::{as_tar_gz, kind, names, on_disk};

#[tokio::test]
async fn a_subdirectory_is_all_that_is_reached_of_its_backend() {
    let tarball = MemoryFs::from_iter([("package/index.js", "code"), ("private", "")])
        .with_symlink("package/up", "../private");
    let source = Source::bundle(as_tar_gz(&tarball).await).subdir("package/");
    let fs = FsConfig::new().with_mount(source, "/node_modules/pkg").build().await.unwrap();
    check(&fs).await.assert_clean();
    assert_eq!(fs.read("/node_modules/pkg/index.js").await.unwrap(), "code");
    for path in ["/node_modules/pkg/up", "/node_modules/pkg/../private"] {
        assert_eq!(kind(fs.read(path).await), Some(ErrorKind::NotFound), "{path}");
    }
}

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn a_host_file_is_mounted_without_its_neighbours_and_follows_replacement() {
    let host = on_disk(
        &MemoryFs::from_iter([("app.toml", "one"), ("next", "second")])
            .with_symlink("link", "app.toml"),
    )
    .await;
    let config = FsConfig::new()
        .with_fs_mount(MemoryFs::from_iter([("etc/hosts", ""), ("etc/app/x", "")]), "/");
    let fs = config.with_file_mount(host.path().join("link"), "/etc/app").build().await.unwrap();
    check(&fs).await.assert_clean();
    assert_eq!(names(&fs, "/etc").await, ["app", "hosts"]);
    assert_eq!(fs.read("/etc/app").await.unwrap(), "one");
    for path in ["/etc/app/", "/etc/app/x", "/etc/app/../next"] {
        assert_eq!(kind(fs.read(path).await), Some(ErrorKind::NotADirectory), "{path}");
    }

    fs::rename(host.path().join("next"), host.path().join("app.toml")).unwrap();
    assert_eq!(fs.read("/etc/app").await.unwrap(), "second");
    fs::remove_file(host.path().join("app.toml")).unwrap();
    assert_eq!(kind(fs.read("/etc/app").await), Some(ErrorKind::NotFound));
    assert_eq!(names(&fs, "/etc").await, ["hosts"]);
}

#[tokio::test]
async fn a_host_file_that_turns_into_a_directory_shows_nothing_of_it() {
    let host = on_disk(&MemoryFs::from_iter([("config", ""), ("private/key", "secret")])).await;
    let fs = FsConfig::new()
        .with_file_mount(host.path().join("config"), "/config")
        .build()
        .await
        .unwrap();
    fs::remove_file(host.path().join("config")).unwrap();
    fs::rename(host.path().join("private"), host.path().join("config")).unwrap();
    assert_eq!(kind(fs.read("/config/key").await), Some(ErrorKind::NotFound));
    assert_eq!(kind(fs.read_dir("/config").await), Some(ErrorKind::NotFound));
}

#[tokio::test]
async fn grants_and_layers_copy_no_contents() {
    let contents = Bytes::from(vec![7; 100]);
    let tree = Source::fs(MemoryFs::new().with_file("dir/f", contents.clone()));
    let config = FsConfig::new()
        .with_bytes_mount(contents.clone(), "/buffer")
        .with_mount(tree.subdir("dir"), "/sub")
        .with_layer(Source::fs(sample_tree()), "/stack")
        .with_layer(tree, "/stack")
        .with_policy(vfs_mount::Policy::new().with_denied("*.md"));
    let fs = config.build().await.unwrap();
    check(&fs).await.assert_clean();
    for path in ["/buffer", "/sub/f", "/stack/dir/f"] {
        assert_eq!(fs.read(path).await.unwrap().as_ptr(), contents.as_ptr(), "{path}");
    }
}

#[tokio::test]
async fn impossible_grants_fail_the_build() {
    let (base, host) = (FsConfig::new(), on_disk(&MemoryFs::new()).await);
    let cases = [
        (base.with_bytes_mount("x", "/"), "a file cannot be the root"),
        (
            base.with_bytes_mount("x", "/f").with_bytes_mount("y", "/f/g"),
            "at /f: a file cannot be the root or hold",
        ),
        (base.with_mount(Source::fs(sample_tree()).subdir("nope"), "/"), "nope: no such file"),
        (base.with_file_mount(host.path(), "/f"), "is a directory"),
        (
            base.with_bytes_mount("x", "/f").with_layer(Source::fs(sample_tree()), "/f"),
            "file cannot be a layer",
        ),
        (
            base.with_dir_mount(host.path(), "/").with_layer(Source::fs(sample_tree()), "/"),
            "writable directory cannot",
        ),
    ];
    for (config, cause) in cases {
        let text = config.build().await.unwrap_err().to_string();
        assert!(text.contains(cause), "{text}");
    }
}
