//! Recording what is read, and telling backends what will be.

use vfs_mount::testing::{Operation, Recorder};
use vfs_mount::{FsConfig, MemoryFs, Policy, ReadLog, ReadOnlyFsExt, Source};

#[tokio::test]
async fn a_hint_reaches_the_one_backend_that_would_serve_the_file() {
    let upper = MemoryFs::from_iter([("both", ""), (".env", ""), ("covered/f", "")]);
    let upper = Recorder::new(upper.with_symlink("link", "lower"));
    let lower = Recorder::new(MemoryFs::from_iter([("sub/both", ""), ("sub/lower", "")]));
    let config = FsConfig::new()
        .with_layer(Source::fs(upper.clone()), "/app")
        .with_layer(Source::fs(lower.clone()).subdir("sub"), "/app")
        .with_mount(Source::fs(lower.clone()).subdir("sub/both"), "/one")
        .with_fs_mount(MemoryFs::new(), "/app/covered")
        .with_policy(Policy::new().with_denied(".env"));
    let paths = ["/app/link", "/app/both", "/app/.env", "/app/covered/f", "/app", "/no", "", "one"];
    config.build().await.unwrap().prefetch_files(paths).await;
    assert_eq!(upper.paths(Operation::WillRead), ["/both"]);
    assert_eq!(lower.paths(Operation::WillRead), ["/sub/lower", "/sub/both"]);
}

#[tokio::test]
async fn the_log_has_each_opened_file_once_by_its_real_path() {
    let files = MemoryFs::from_iter([("a", ""), ("b", ""), ("c", "")]).with_symlink("link", "b");
    let log = ReadLog::new();
    let config = FsConfig::new().with_fs_mount(files, "/app").with_read_log(log.clone());
    let fs = config.build().await.unwrap();
    for path in ["/app/link", "/app/missing", "/app", "/app/./a", "/app/b"] {
        fs.read(path).await.ok();
    }
    fs.metadata("/app/c").await.unwrap();
    assert_eq!(log.paths(), ["/app/b", "/app/a"]);
}
