//! One tree, from every backend.

use std::fs;

use tempfile::TempDir;
use vfs_mount::store::Store;
use vfs_mount::testing::{Fault, Faulty, Operation, check, compare, sample_tree};
use vfs_mount::{
    DirEntry, ErrorKind, File, FsConfig, MemoryFs, Metadata, ReadOnlyFs, RelPath, Result, Source,
    async_trait,
};

use crate::fixtures::{as_origin, as_tar, as_tar_gz, on_disk, published, serve};

#[tokio::test]
#[cfg_attr(windows, ignore = "needs links on disk")]
async fn every_backend_passes_the_checker_and_gives_the_same_tree() {
    let tree = sample_tree();
    let (dir, store, (url, _origin)) =
        (on_disk(&tree).await, published(&tree).await, as_origin(&tree).await);
    let bundles = TempDir::new().unwrap();
    let (tar, tar_gz) = (bundles.path().join("plain"), bundles.path().join("compressed"));
    fs::write(&tar, as_tar(&tree).await).unwrap();
    fs::write(&tar_gz, as_tar_gz(&tree).await).unwrap();

    let sources = [
        Source::fs(tree.clone()),
        Source::read_only_dir(dir.path()),
        Source::dir(dir.path()),
        Source::bundle(&tar),
        Source::bundle(&tar_gz),
        Source::bundle(fs::read(&tar).unwrap()),
        Source::bundle(fs::read(&tar_gz).unwrap()),
        Source::origin(url),
        Source::store(store.path(), "demo"),
    ];
    for source in sources {
        println!("{source}");
        let fs = FsConfig::new().with_mount(source, "/").build().await.unwrap();
        check(&fs).await.assert_clean();
        compare(&tree, &fs).await.assert_clean();
    }
}

#[tokio::test]
async fn a_failed_build_names_the_mount_and_the_cause() {
    let dir = TempDir::new().unwrap();
    let (missing, text) = (dir.path().join("missing"), dir.path().join("notes.txt"));
    fs::write(&text, "just some words").unwrap();
    let broken = serve(
        axum::Router::new().fallback(async || r#"{"entries": {"/a/b": {"kind": "directory"}}}"#),
    )
    .await;
    // Bound and never listening, so the port is ours and refuses.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind("127.0.0.1:0".parse().unwrap()).unwrap();
    let unreachable = format!("http://{}/?deployment_id=demo", socket.local_addr().unwrap());

    let cases = [
        (Source::read_only_dir(&missing), ErrorKind::NotFound, "no such file"),
        (Source::read_only_dir(&text), ErrorKind::NotADirectory, "not a directory"),
        (Source::bundle(&missing), ErrorKind::NotFound, "no such file"),
        (Source::bundle(&text), ErrorKind::Corrupt, "not a tar"),
        (Source::origin(broken), ErrorKind::Corrupt, "manifest"),
        (Source::origin(unreachable), ErrorKind::Unavailable, "connect"),
    ];
    for (source, kind, cause) in cases {
        let config =
            FsConfig::new().with_fs_mount(sample_tree(), "/").with_mount(source.clone(), "/mnt/x");
        let error = config.build().await.unwrap_err();
        let text = error.to_string();
        assert!(
            text.starts_with(&format!("cannot mount {source} at /mnt/x: ")) && text.contains(cause),
            "{text}"
        );
        assert_eq!(error.kind(), kind, "{text}");
    }
}

/// Lists each entry as a host directory lists one whose stat has failed.
struct Unsure(Faulty<MemoryFs>);

#[async_trait]
impl ReadOnlyFs for Unsure {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let mut entries = self.0.list_dir(path).await?;
        entries.iter_mut().for_each(|entry| entry.update(|_, _| Metadata::other()));
        Ok(entries)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.0.open_file(path).await
    }
}

#[tokio::test]
async fn a_directory_whose_stat_fails_is_neither_packed_nor_published_without_its_files() {
    let tree = Faulty::new(MemoryFs::from_iter([("sub/a", ""), ("z", "")]));
    let fs = Unsure(tree.with_fault(Operation::Stat, "sub", Fault::fail(ErrorKind::Io)));
    let out = TempDir::new().unwrap();
    let packed = vfs_mount::tar::pack(&fs, out.path().join("out.tar")).await.map(drop);
    let stored = Store::open(out.path()).await.unwrap().publish(&fs, "v1").await.map(drop);
    for error in [packed, stored].map(Result::unwrap_err) {
        assert!(format!("{error:#}").contains("/sub: input/output error"), "{error:#}");
    }
    assert!(!out.path().join("out.tar").exists());
}
