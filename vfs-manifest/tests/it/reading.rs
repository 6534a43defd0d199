//! What is fetched for which read.

use std::collections::HashMap;
use std::io::SeekFrom;

use bytes::Bytes;
use tokio::io::{AsyncReadExt, AsyncSeekExt};
use vfs_core::testing::{check, compare, sample_tree};
use vfs_core::{ErrorKind, FileKind, ReadOnlyFsExt};
use vfs_manifest::{Cache, Deployment, DeploymentOptions, ManifestBuilder};

use crate::site::{Ids, MIB, Site, assert_fails, hashed, noise};

async fn sample_site() -> Site {
    let (tree, mut builder, mut blobs) =
        (sample_tree(), ManifestBuilder::default(), HashMap::new());
    let mut walk = tree.walk("/").await.unwrap();
    while let Some(entry) = walk.next_entry().await.unwrap() {
        let (path, metadata) = (entry.path().to_str().unwrap(), entry.metadata());
        let added = match metadata.kind() {
            FileKind::Directory => builder.add_directory(path),
            FileKind::Symlink => {
                builder.add_symlink(path, metadata.target().unwrap().to_str().unwrap())
            }
            _ => {
                let contents = tree.read(path).await.unwrap();
                let blob = hashed(&contents);
                blobs.insert(blob.id().to_owned(), contents);
                builder.add_file(path, blob)
            }
        };
        added.unwrap();
    }
    Site { manifest: builder.build().unwrap(), blobs }
}

#[tokio::test]
async fn a_deployment_keeps_the_contract_from_an_origin_and_from_memory() {
    let site = sample_site().await;
    let server = site.clone().serve().await;
    let remote = Deployment::open(server.options().with_verification(true)).await.unwrap();
    let local = Deployment::from_manifest(site.manifest, site.blobs, DeploymentOptions::default())
        .await
        .unwrap();
    for fs in [remote, local] {
        check(&fs).await.assert_clean();
        compare(&sample_tree(), &fs).await.assert_clean();
    }
}

#[tokio::test]
async fn listing_an_empty_file_and_a_read_at_the_end_fetch_no_blob() {
    let server = Site::new(Ids::Declared, &[("/empty", b""), ("/f", b"abc")]).serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    assert_eq!(fs.read_dir("/").await.unwrap().len(), 2);
    assert_eq!(fs.read("/empty").await.unwrap(), "");
    let file = fs.open("/f").await.unwrap();
    for (offset, len) in [(3, 10), (u64::MAX, 10), (1, 0)] {
        assert_eq!(file.read_at(offset, len).await.unwrap(), "");
    }
    assert_eq!(server.requests().len(), 1);
}

#[tokio::test]
async fn a_lone_read_fetches_only_the_chunks_that_it_touches() {
    let contents = noise(12 * MIB);
    let server = Site::of(&contents).serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    let read = fs.open("/f").await.unwrap().read_at(5 * MIB as u64 - 7, 4096).await.unwrap();
    assert!(read == contents[5 * MIB - 7..][..4096]);

    let mut ranges: Vec<_> =
        server.blob_requests().iter().map(|request| request.headers["range"].clone()).collect();
    ranges.sort();
    assert_eq!(ranges, ["bytes=4194304-5242879", "bytes=5242880-6291455"]);
}

#[tokio::test]
async fn a_reader_in_sequence_has_later_chunks_fetched_before_it_asks() {
    let server = Site::of(&noise(12 * MIB)).serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    let file = fs.open("/f").await.unwrap();
    for offset in (0..3 * MIB as u64).step_by(64 << 10) {
        file.read_at(offset, 64 << 10).await.unwrap();
    }
    server.await_blob_requests(6).await;
    assert_eq!(
        server.blob_requests().len(),
        6,
        "as far ahead as the reader has come, and no further"
    );
}

#[tokio::test]
async fn streaming_fetches_each_chunk_once_even_if_the_cache_keeps_nothing() {
    let contents = noise(11 * MIB + 5);
    let server = Site::of(&contents).serve().await;
    let fs = Deployment::open(server.options().with_cache(Cache::in_memory(0))).await.unwrap();
    let mut streamed = Vec::new();
    tokio::io::copy(&mut fs.open("/f").await.unwrap(), &mut streamed).await.unwrap();
    assert!(streamed == contents);
    assert_eq!(server.blob_requests().len(), 12);
}

#[tokio::test]
async fn seeks_and_reads_give_the_right_bytes_under_every_kind_of_id() {
    let contents = noise(9 * MIB + 3);
    let mut random = fastrand::Rng::with_seed(7);
    for ids in [Ids::Opaque, Ids::Declared, Ids::WithChunkDigests] {
        let server = Site::new(ids, &[("/f", &contents)]).serve().await;
        let options = server.options().with_cache(Cache::in_memory(3 * MIB as u64));
        let mut file = Deployment::open(options).await.unwrap().open("/f").await.unwrap();
        for _ in 0..20 {
            let start = random.usize(..contents.len());
            let mut read = vec![0; random.usize(..2 * MIB).min(contents.len() - start)];
            file.seek(SeekFrom::Start(start as u64)).await.unwrap();
            file.read_exact(&mut read).await.unwrap();
            assert!(read == contents[start..][..read.len()], "{ids:?} at {start}");
        }
    }
}

#[tokio::test]
async fn prefetch_loads_a_subtree_or_a_file_and_nothing_else() {
    let large = noise(2 * MIB + 1);
    let files: [(_, &[u8]); 7] = [
        ("/lib/", b""),
        ("/lib/deep/", b""),
        ("/lib/a", b"same"),
        ("/lib/b", b"same"),
        ("/lib/deep/large", &large),
        ("/other", b"other"),
        ("/unwanted", b"unwanted"),
    ];
    let server = Site::new(Ids::WithChunkDigests, &files).serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    fs.prefetch("/lib").await.unwrap();
    fs.prefetch("/lib/../other").await.unwrap();
    assert_eq!(server.blob_requests().len(), 5);

    for (path, contents) in &files[2..6] {
        assert!(fs.clone().read(path).await.unwrap() == *contents);
    }
    let stats = fs.stats();
    assert_eq!((stats.hits(), stats.misses(), stats.requests()), (6, 6, 6));
    assert_fails(fs.prefetch("/nowhere").await, ErrorKind::NotFound, "/nowhere");
}

#[tokio::test]
async fn a_blob_that_a_source_lacks_is_an_io_error_that_names_the_file() {
    let site = Site::of(b"abc");
    let server = Site { blobs: HashMap::new(), ..site.clone() }.serve().await;
    let no_blobs = HashMap::<String, Bytes>::new();
    let remote = Deployment::open(server.options()).await.unwrap();
    let local = Deployment::from_manifest(site.manifest, no_blobs, DeploymentOptions::default())
        .await
        .unwrap();
    for fs in [remote, local] {
        assert_fails(
            fs.read("/f").await,
            ErrorKind::Io,
            "the blob that the manifest lists is missing",
        );
        assert_fails(fs.prefetch("/").await, ErrorKind::Io, "prefetch /f");
    }
    assert_eq!(server.blob_requests().len(), 2, "a 404 is not retried");
}
