//! A tree as a directory, a tar and an origin.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use tempfile::TempDir;
use vfs_mount::store::{Auth, Store, router};
use vfs_mount::{ErrorKind, FileKind, ReadOnlyFs, ReadOnlyFsExt, Result};

fn on_host(bytes: &[u8]) -> &Path {
    cfg_select! {
        unix => Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes)),
        _ => Path::new(str::from_utf8(bytes).unwrap()),
    }
}

/// Windows makes links only in Developer Mode, and Wine never. There a tree on disk lacks them, and
/// the tests that depend on them are ignored.
pub(crate) fn symlink(target: impl AsRef<Path>, link: impl AsRef<Path>) -> io::Result<()> {
    cfg_select! {
        unix => std::os::unix::fs::symlink(target, link),
        _ => Ok(drop((target, link))),
    }
}

/// Copies `tree` over what `root` holds: directories merge, and anything else replaces.
pub(crate) async fn copy_over(tree: &impl ReadOnlyFs, root: &Path) {
    let mut walk = tree.walk("/").await.unwrap();
    while let Some(entry) = walk.next_entry().await.unwrap() {
        let path = root.join(on_host(entry.path().relative().as_bytes()));
        match (path.symlink_metadata().map(|old| old.is_dir()), entry.metadata().is_dir()) {
            (Ok(true), true) => continue,
            (Ok(true), false) => fs::remove_dir_all(&path).unwrap(),
            (Ok(false), _) => fs::remove_file(&path).unwrap(),
            (Err(_), _) => {}
        }
        match (entry.metadata().kind(), entry.metadata().target()) {
            (_, Some(target)) => symlink(on_host(target), path),
            (FileKind::Directory, _) => fs::create_dir(path),
            _ => fs::write(path, tree.read(entry.path()).await.unwrap()),
        }
        .unwrap();
    }
}

pub(crate) async fn on_disk(tree: &impl ReadOnlyFs) -> TempDir {
    let dir = TempDir::new().unwrap();
    copy_over(tree, dir.path()).await;
    dir
}

/// Written by the `tar` crate, so that the reader is not checked against its own writer.
pub(crate) async fn as_tar(tree: &impl ReadOnlyFs) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    builder.follow_symlinks(false);
    builder.append_dir_all(".", on_disk(tree).await.path()).unwrap();
    builder.into_inner().unwrap()
}

pub(crate) async fn as_tar_gz(tree: &impl ReadOnlyFs) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(&as_tar(tree).await).unwrap();
    encoder.finish().unwrap()
}

/// A store that holds `tree` as the deployment `demo`.
pub(crate) async fn published(tree: &impl ReadOnlyFs) -> TempDir {
    let dir = TempDir::new().unwrap();
    Store::open(dir.path()).await.unwrap().publish(tree, "demo").await.unwrap();
    dir
}

/// The URL of an origin on loopback that serves `tree`, and its store.
pub(crate) async fn as_origin(tree: &impl ReadOnlyFs) -> (String, TempDir) {
    let dir = published(tree).await;
    (serve(router(Store::open(dir.path()).await.unwrap(), Auth::none())).await, dir)
}

pub(crate) async fn serve(app: axum::Router) -> String {
    let listener = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("http://{}/?deployment_id=demo", listener.local_addr().unwrap());
    tokio::spawn(axum::serve(listener, app).into_future());
    url
}

pub(crate) async fn names(fs: &impl ReadOnlyFsExt, dir: &str) -> Vec<String> {
    fs.read_dir(dir).await.unwrap().iter().map(|entry| entry.name().to_string()).collect()
}

pub(crate) fn kind<T>(outcome: Result<T>) -> Option<ErrorKind> {
    outcome.err().map(|error| error.kind())
}
