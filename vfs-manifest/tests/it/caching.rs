//! What the memory cache shares, keeps apart and lets go.

use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::{Cache, Deployment, DeploymentOptions, Limits, Origin};

use crate::server::{Reply, Server};
use crate::site::{Ids, MIB, Site, assert_fails, noise};

#[tokio::test]
async fn a_new_deployment_fetches_only_its_manifest_and_the_blobs_that_changed() {
    let old = Site::new(Ids::Declared, &[("/a", b"stays"), ("/b", b"old")]);
    let new = Site::new(Ids::Declared, &[("/moved", b"stays"), ("/b", b"new")]);
    let server = Server::start(move |request| {
        if request.query["deployment_id"] == "old" { &old } else { &new }.reply(request)
    })
    .await;
    let cache = Cache::default();
    for (id, b, requests) in [("old", "old", 3), ("new", "new", 2), ("old", "old", 0)] {
        let fs = Deployment::open(server.options_for(id).with_cache(cache.clone())).await.unwrap();
        fs.prefetch("/").await.unwrap();
        assert_eq!(fs.read("/b").await.unwrap(), b);
        assert_eq!(fs.stats().requests(), requests, "{id}");
    }
}

#[tokio::test]
async fn equal_ids_from_different_sources_never_mix() {
    let (cache, mut servers) = (Cache::default(), Vec::new());
    for contents in ["one", "two"] {
        let site = Site::of(contents.as_bytes());
        let server = site.clone().serve().await;
        let remote = Deployment::open(server.options().with_cache(cache.clone())).await.unwrap();
        let options = DeploymentOptions::default().with_cache(cache.clone());
        let local = Deployment::from_manifest(site.manifest, site.blobs, options).await.unwrap();
        assert_eq!(remote.read("/f").await.unwrap(), contents);
        assert_eq!(local.read("/f").await.unwrap(), contents);
        servers.push(server);
    }
}

#[tokio::test]
async fn the_cache_is_bounded_and_one_long_pass_does_not_push_out_what_is_in_use() {
    let server =
        Site::new(Ids::Opaque, &[("/hot", b"hot"), ("/large", &noise(12 * MIB))]).serve().await;
    let fs = Deployment::open(server.options().with_cache(Cache::in_memory(4 * MIB as u64)))
        .await
        .unwrap();
    let requests_for = async |path: &str| {
        let before = fs.stats().requests();
        fs.read(path).await.unwrap();
        fs.stats().requests() - before
    };
    assert_eq!([requests_for("/hot").await, requests_for("/hot").await], [1, 0]);
    assert_eq!(requests_for("/large").await, 12);
    assert_eq!(requests_for("/hot").await, 0);
    assert!(requests_for("/large").await >= 9, "no more than three chunks fit");
}

#[tokio::test]
async fn a_layer_is_kept_even_if_it_takes_most_of_the_cache() {
    let server = Server::start(|_| Reply::status(200).with_body(noise(7 * MIB))).await;
    let origin =
        Origin::new(server.options().with_cache(Cache::in_memory(8 * MIB as u64))).unwrap();
    for _ in 0..2 {
        assert_eq!(origin.layer("platform", Ok).await.unwrap().len(), 7 * MIB);
    }
    assert_eq!(server.requests().len(), 1);
}

#[tokio::test]
async fn a_broken_manifest_is_not_kept_and_a_kept_one_meets_each_callers_limits() {
    let site = Site::of(b"abc");
    let server = Server::start(move |request| match request.earlier {
        0 | 1 => Reply::status(200).with_body("<html>"),
        _ => site.reply(request),
    })
    .await;
    let options = server.options().with_cache(Cache::default());
    assert_fails(Deployment::open(options.clone()).await, ErrorKind::Corrupt, "invalid manifest");
    Deployment::open(options.clone()).await.unwrap();
    let strict = options.clone().with_limits(Limits::default().with_max_entries(1));
    assert_fails(Deployment::open(strict).await, ErrorKind::LimitExceeded, "1 entries");
    assert_eq!(Deployment::open(options).await.unwrap().stats().requests(), 0);
}

#[tokio::test]
async fn open_files_hold_their_last_chunks_within_one_budget() {
    let server = Site::of(&noise(MIB)).serve().await;
    let fs = Deployment::open(server.options().with_cache(Cache::in_memory(0))).await.unwrap();
    let requests_for_two_reads = async |file: &vfs_core::File| {
        let before = server.blob_requests().len();
        file.read_at(0, 1).await.unwrap();
        file.read_at(1, 1).await.unwrap();
        server.blob_requests().len() - before
    };
    let mut files = Vec::new();
    for _ in 0..64 {
        let file = fs.open("/f").await.unwrap();
        assert_eq!(requests_for_two_reads(&file).await, 1);
        files.push(file);
    }
    let late = fs.open("/f").await.unwrap();
    assert_eq!(requests_for_two_reads(&late).await, 2);
    files.pop();
    assert_eq!(requests_for_two_reads(&late).await, 1);
}
