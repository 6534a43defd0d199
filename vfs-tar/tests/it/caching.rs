//! A compressed tar that is indexed once.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{fs, io};

use tempfile::TempDir;
use vfs_core::host::FileCache;
use vfs_core::{ErrorKind, Metadata, ReadOnlyFsExt, testing};
use vfs_tar::{Bundle, BundleOptions};

use crate::archive::{Tar, gzip, mixed_bytes, outline, outline_of, refusal, warnings};
use crate::sparse::FORMS;

#[derive(Clone, Debug)]
struct Shelf {
    dir: Arc<TempDir>,
    kept: Arc<AtomicUsize>,
}

impl Shelf {
    fn new() -> Self {
        Self { dir: Arc::new(tempfile::tempdir().unwrap()), kept: Arc::default() }
    }

    fn path(&self, key: &[u8]) -> PathBuf {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        self.dir.path().join(hasher.finish().to_string())
    }

    fn only_copy(&self) -> PathBuf {
        fs::read_dir(&*self.dir).unwrap().next().unwrap().unwrap().path()
    }

    fn times_kept(&self) -> usize {
        self.kept.load(Ordering::Relaxed)
    }

    fn options(&self, path: &Path) -> BundleOptions {
        BundleOptions::from(path).with_cache(self.clone())
    }
}

impl FileCache for Shelf {
    fn open_kept(&self, key: &[u8]) -> Option<fs::File> {
        fs::File::open(self.path(key)).ok()
    }

    fn keep(&self, key: &[u8], size: u64, write: &mut dyn FnMut(&mut fs::File) -> io::Result<()>) {
        let mut file = tempfile::NamedTempFile::new_in(&*self.dir).unwrap();
        write(file.as_file_mut()).unwrap();
        assert_eq!(file.persist(self.path(key)).unwrap().metadata().unwrap().len(), size);
        self.kept.fetch_add(1, Ordering::Relaxed);
    }
}

fn saved(bytes: &[u8]) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    file
}

/// One of everything that an index can hold.
fn assorted() -> Vec<u8> {
    let tar = FORMS[0](&[(3, 2)], 9, b"hi").dir("./").set(100, "0000750").file("implied/z", "1");
    let tar = tar.pax(&[("mtime", "-1.5")]).file("b", "2").hard_link("a", "b").symlink("s", "b");
    gzip(&tar.entry(b'6', "fifo", "").file("../out", "").unended())
}

const ASSORTED: &str = r"a=2 b=2 f=\x00\x00\x00hi\x00\x00\x00\x00 fifo? implied/ implied/z=1 s->b";

async fn description(bundle: &Bundle) -> (String, Vec<String>, Vec<Metadata>) {
    let mut nodes = Vec::new();
    for path in ["/", "a", "b", "f", "fifo", "implied", "s"] {
        nodes.push(bundle.symlink_metadata(path).await.unwrap());
    }
    assert_eq!(nodes[1].id(), nodes[2].id());
    let nodes = nodes.into_iter().map(|node| node.with_id(0)).collect();
    (outline(bundle).await.unwrap(), warnings(bundle), nodes)
}

#[tokio::test]
async fn the_second_opening_gives_the_same_tree_and_warnings_without_decoding() {
    let (file, shelf) = (saved(&assorted()), Shelf::new());
    let expected = description(&Bundle::open(file.path()).await.unwrap()).await;
    assert_eq!((&*expected.0, expected.1.len()), (ASSORTED, 2));
    for eager in [false, false, true] {
        let bundle = Bundle::open(shelf.options(file.path()).with_eager(eager)).await.unwrap();
        assert_eq!(description(&bundle).await, expected);
        testing::check(&bundle).await.assert_clean();
    }
    assert_eq!(shelf.times_kept(), 1);
}

#[tokio::test]
async fn a_file_that_changes_but_keeps_its_size_and_time_is_not_served_from_the_old_copy() {
    let versions = ["1", "2", "3"].map(|text| {
        let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none());
        io::Write::write_all(&mut encoder, &Tar::new().file("a", text).end()).unwrap();
        (text, encoder.finish().unwrap())
    });
    let (file, shelf) = (saved(b""), Shelf::new());
    for (text, bytes) in versions {
        fs::write(&file, bytes).unwrap();
        file.as_file().set_modified(std::time::UNIX_EPOCH).unwrap();
        assert_eq!(outline_of(shelf.options(file.path())).await.unwrap(), format!("a={text}"));
    }
}

#[tokio::test]
async fn a_lower_limit_holds_though_the_bundle_is_cached() {
    let (file, shelf) = (saved(&assorted()), Shelf::new());
    Bundle::open(shelf.options(file.path())).await.unwrap();
    let error = refusal(shelf.options(file.path()).with_max_nodes(3)).await;
    assert_eq!(error.kind(), ErrorKind::LimitExceeded);
}

#[tokio::test]
#[cfg_attr(windows, ignore = "Windows does not replace a file that is open")]
async fn a_copy_that_is_damaged_anywhere_is_made_again() {
    let data = mixed_bytes(200_000);
    let (file, shelf) = (saved(&gzip(&Tar::new().file("a", &data).end())), Shelf::new());
    Bundle::open(shelf.options(file.path())).await.unwrap();
    let whole = fs::read(shelf.only_copy()).unwrap();
    for (round, at) in
        [9, whole.len() / 2, whole.len() - 40, whole.len() - 1].into_iter().enumerate()
    {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        fs::write(shelf.only_copy(), damaged).unwrap();
        let bundle = Bundle::open(shelf.options(file.path())).await.unwrap();
        assert!(bundle.read("a").await.unwrap() == data);
        assert_eq!(shelf.times_kept(), round + 2);
    }
}

#[tokio::test]
async fn a_copy_of_version_1_is_read() {
    let shelf = Shelf::new();
    let options =
        |bytes: Vec<u8>| BundleOptions::from(bytes).with_identity("v1").with_cache(shelf.clone());
    let expected = description(&Bundle::open(options(assorted())).await.unwrap()).await;
    fs::write(shelf.only_copy(), include_bytes!("../fixtures/index-v1")).unwrap();
    // Nothing but the copy can give this a tree.
    let bundle = Bundle::open(options(gzip(b""))).await.unwrap();
    assert_eq!(description(&bundle).await, expected);
}
