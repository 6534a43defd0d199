//! The cache in a directory. Each `Cache::open` stands for another process.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use bytes::Bytes;
use futures_util::future::join_all;
use tempfile::tempdir;
use vfs_core::{ErrorKind, ReadOnlyFsExt, Result, async_trait};
use vfs_manifest::{Blob, BlobSource, Cache, CacheOptions, Deployment, DeploymentOptions};

use crate::site::{Ids, MIB, Site, assert_fails, noise};

/// Blobs under a fixed namespace, so that the names of their items are fixed too.
struct Named(HashMap<String, Bytes>);

#[async_trait]
impl BlobSource for Named {
    async fn read(&self, blob: &Blob, range: Range<u64>) -> Result<Bytes> {
        self.0.read(blob, range).await
    }

    fn namespace(&self) -> Option<&str> {
        Some("fixture")
    }
}

async fn open(site: &Site, cache: impl Into<CacheOptions>) -> Deployment {
    let options = DeploymentOptions::default().with_cache(Cache::open(cache).await.unwrap());
    Deployment::from_manifest(site.manifest.clone(), Named(site.blobs.clone()), options)
        .await
        .unwrap()
}

fn items(directory: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = fs::read_dir(directory.join("items")).unwrap().map(|entry| entry.unwrap().path());
    let items = paths.filter(|path| path.file_name().unwrap().len() == 64);
    items.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

#[tokio::test]
async fn a_cached_deployment_is_served_while_the_origin_is_down() {
    let (directory, large) = (tempdir().unwrap(), noise(9 * MIB));
    let files = [("/large", &*large), ("/small", b"small"), ("/unread", b"unread")];
    for ids in [Ids::Opaque, Ids::Declared, Ids::WithChunkDigests] {
        let server = Site::new(ids, &files).serve().await;
        let options = server.options_for(&format!("{ids:?}")).with_max_retries(0);
        let open = async || {
            let cache = Cache::open(directory.path().join("made/on/demand")).await.unwrap();
            Deployment::open(options.clone().with_cache(cache)).await.unwrap()
        };
        let online = open().await;
        tokio::try_join!(online.prefetch("/large"), online.prefetch("/small")).unwrap();
        drop(server);

        let offline = open().await;
        for (path, contents) in &files[..2] {
            assert!(offline.read(path).await.unwrap() == *contents, "{ids:?} {path}");
        }
        assert_eq!((offline.stats().requests(), offline.stats().disk_hits()), (0, 11));
    }
}

#[tokio::test]
async fn a_damaged_item_is_fetched_again_and_replaced() {
    type Damage = fn(&mut Vec<u8>, &[u8]);
    let damages: [Damage; 5] = [
        |item, _| item[0] ^= 1,
        |item, _| item.truncate(20),
        |item, _| item.clear(),
        |item, _| item.push(0),
        |item, another| *item = another.to_vec(),
    ];
    let site = Site::new(Ids::Opaque, &[("/a", b"one"), ("/b", b"two")]);
    for damage in damages {
        let directory = tempdir().unwrap();
        open(&site, directory.path()).await.prefetch("/").await.unwrap();
        let intact = items(directory.path());
        let (path, mut item) = intact.clone().pop_first().unwrap();
        damage(&mut item, intact.last_key_value().unwrap().1);
        fs::write(path, item).unwrap();

        let fs = open(&site, directory.path()).await;
        assert_eq!([fs.read("/a").await.unwrap(), fs.read("/b").await.unwrap()], ["one", "two"]);
        assert_eq!(fs.stats().requests(), 1);
        assert_eq!(items(directory.path()), intact);
    }
}

#[tokio::test]
async fn processes_that_share_a_directory_keep_it_under_its_cap() {
    let (directory, contents) = (tempdir().unwrap(), noise(12 * MIB));
    let (site, cap) = (Site::of(&contents), 5 * MIB);
    let process = async || {
        let options = CacheOptions::from(directory.path()).with_max_disk(cap as u64);
        assert!(open(&site, options).await.read("/f").await.unwrap() == contents);
    };
    join_all([process(), process(), process()]).await;
    let used: usize = items(directory.path()).values().map(Vec::len).sum();
    assert!((MIB..=cap).contains(&used), "{used} bytes");
}

#[tokio::test]
async fn the_least_recently_used_item_goes_first() {
    let directory = tempdir().unwrap();
    let site = Site::new(Ids::Opaque, &[("/a", b"a"), ("/b", b"b"), ("/c", b"c"), ("/d", b"d")]);
    let requests_for = async |path: &str| {
        let fs = open(&site, CacheOptions::from(directory.path()).with_max_disk(3 * 4096)).await;
        fs.prefetch(path).await.unwrap();
        fs.stats().requests()
    };
    for path in ["/a", "/b", "/c"] {
        requests_for(path).await;
    }
    for path in items(directory.path()).keys() {
        fs::File::options()
            .write(true)
            .open(path)
            .unwrap()
            .set_modified(std::time::UNIX_EPOCH)
            .unwrap();
    }
    for (path, requests) in [("/a", 0), ("/d", 1), ("/a", 0), ("/b", 1)] {
        assert_eq!(requests_for(path).await, requests, "{path}");
    }
}

#[tokio::test]
async fn a_manifest_outlasts_its_blobs() {
    let (directory, contents) = (tempdir().unwrap(), noise(12 * MIB));
    let server = Site::of(&contents).serve().await;
    let options = server.options().with_max_retries(0);
    let open = async || {
        let cache = CacheOptions::from(directory.path()).with_max_disk(4 * MIB as u64);
        let cache = Cache::open(cache).await.unwrap();
        Deployment::open(options.clone().with_cache(cache)).await.unwrap()
    };
    let online = open().await;
    online.read("/f").await.unwrap();
    drop(server);
    assert_eq!(open().await.metadata("/f").await.unwrap().size(), 12 * MIB as u64);
}

#[tokio::test]
async fn reads_go_on_while_a_stopped_process_holds_the_lock_and_are_kept_again_after() {
    let directory = tempdir().unwrap();
    let fs = open(&Site::of(&noise(20 * MIB)), directory.path()).await;
    let stopped = fs::File::create(directory.path().join("items/usage")).unwrap();
    stopped.lock().unwrap();
    let file = fs.open("/f").await.unwrap();
    for chunk in 0..19 {
        file.read_at(chunk * MIB as u64 + 1, 1).await.unwrap();
    }
    assert_eq!(items(directory.path()).len(), 0);
    drop(stopped);
    file.read_at(19 * MIB as u64 + 1, 1).await.unwrap();
    assert_eq!(items(directory.path()).len(), 1);
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn old_items_give_way_when_the_disk_is_full() {
    let directory = tempdir().unwrap();
    let fs = open(&Site::new(Ids::Opaque, &[("/old", b"old"), ("/new", b"new")]), directory.path())
        .await;
    fs.prefetch("/old").await.unwrap();
    // The next write meets a full disk.
    std::os::unix::fs::symlink("/dev/full", directory.path().join("items/incoming")).unwrap();
    fs.prefetch("/new").await.unwrap();
    let kept = Vec::from_iter(items(directory.path()).into_values().map(|item| item[..3].to_vec()));
    assert_eq!(kept, [b"new"]);
}

#[tokio::test]
async fn the_files_of_other_backends_are_kept_whole_and_under_the_cap() {
    use std::io::{self, Write};

    use vfs_core::host::FileCache;

    let directory = tempdir().unwrap();
    let cache =
        Cache::open(CacheOptions::from(directory.path()).with_max_disk(3 * 4096)).await.unwrap();
    let kept =
        |key: &[u8]| cache.open_kept(key).map(|file| io::read_to_string(file).unwrap().len());
    let keep =
        |key: &[u8], len| cache.keep(key, len as u64, &mut |file| file.write_all(&vec![0; len]));
    keep(b"first", 5000);
    cache.keep(b"failed", 1, &mut |_| Err(io::ErrorKind::Other.into()));
    keep(b"too large", 20_000);
    assert_eq!([kept(b"first"), kept(b"failed"), kept(b"too large")], [Some(5000), None, None]);
    keep(b"other", 6000);
    assert_eq!([kept(b"first"), kept(b"other")], [None, Some(6000)]);
}

#[tokio::test]
async fn what_a_killed_writer_leaves_behind_does_no_harm() {
    let (directory, site) = (tempdir().unwrap(), Site::of(b"abc"));
    Cache::open(directory.path()).await.unwrap();
    fs::write(directory.path().join("items/incoming"), noise(1000)).unwrap();
    fs::write(directory.path().join("items/usage"), "0000").unwrap();
    for requests in [1, 0] {
        let fs = open(&site, directory.path()).await;
        assert_eq!((fs.read("/f").await.unwrap(), fs.stats().requests()), ("abc".into(), requests));
    }
}

#[tokio::test]
async fn reads_go_on_when_the_directory_is_gone() {
    let directory = tempdir().unwrap();
    let fs = open(&Site::of(b"abc"), directory.path()).await;
    directory.close().unwrap();
    assert_eq!(fs.read("/f").await.unwrap(), "abc");
}

#[tokio::test]
async fn a_file_is_no_place_for_a_cache() {
    let file = tempfile::NamedTempFile::new().unwrap();
    assert_fails(Cache::open(file.path()).await, ErrorKind::NotADirectory, "cache directory");
}

#[tokio::test]
async fn another_format_is_refused_by_name() {
    let cases = [
        (
            "vfs-cache 2\n",
            ErrorKind::Unsupported,
            "format version 2, and this build reads version 1",
        ),
        ("something else", ErrorKind::Corrupt, "CACHE_FORMAT"),
    ];
    for (marker, kind, cause) in cases {
        let directory = tempdir().unwrap();
        fs::write(directory.path().join("CACHE_FORMAT"), marker).unwrap();
        assert_fails(Cache::open(directory.path()).await, kind, cause);
    }
}

#[tokio::test]
async fn a_cache_that_version_1_wrote_is_still_read() {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/cache-v1");
    let directory = tempdir().unwrap();
    fs::create_dir(directory.path().join("items")).unwrap();
    for file in items(&fixture).into_keys().chain([fixture.join("CACHE_FORMAT")]) {
        fs::copy(&file, directory.path().join(file.strip_prefix(&fixture).unwrap())).unwrap();
    }
    for (ids, contents) in [(Ids::Opaque, "taken on trust\n"), (Ids::Declared, "verified\n")] {
        let site = Site { blobs: HashMap::new(), ..Site::new(ids, &[("/f", contents.as_bytes())]) };
        assert_eq!(open(&site, directory.path()).await.read("/f").await.unwrap(), contents);
    }
}
