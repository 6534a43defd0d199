//! Many readers at once.

use std::sync::Arc;

use futures_util::future::join_all;
use futures_util::poll;
use tokio::sync::Semaphore;
use tokio::task::JoinSet;
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::{Cache, Deployment};

use crate::server::{Delivery, Reply, Server};
use crate::site::{Ids, MIB, Site, assert_fails, noise};

/// An origin whose replies for blobs wait until the semaphore is closed.
async fn gated(site: Site) -> (Server, Arc<Semaphore>) {
    let gate = Arc::new(Semaphore::new(0));
    let held = Delivery::HeldBy(gate.clone());
    (site.serve_with(move |_, reply| reply.delivered(held.clone())).await, gate)
}

#[tokio::test]
async fn readers_of_one_chunk_share_a_request_that_outlives_the_first_of_them() {
    let (server, gate) = gated(Site::of(b"abc")).await;
    let cache = Cache::default();
    let open = |id| Deployment::open(server.options_for(id).with_cache(cache.clone()));
    let deployments = [open("one").await.unwrap(), open("two").await.unwrap()];

    let mut first = Box::pin(deployments[0].read("/f"));
    assert!(poll!(&mut first).is_pending());
    server.await_blob_requests(1).await;
    let mut others =
        Box::pin(join_all(deployments.iter().cycle().take(20).map(|fs| fs.read("/f"))));
    assert!(poll!(&mut others).is_pending());
    drop(first);
    gate.close();

    assert!(others.await.into_iter().all(|read| read.unwrap() == "abc"));
    assert_eq!(server.blob_requests().len(), 1);
}

#[tokio::test]
async fn a_request_is_cancelled_with_its_last_reader() {
    let server = Site::of(b"abc")
        .serve_with(|request, reply| match request.earlier {
            0 => reply.delivered(Delivery::StalledAfter(1)),
            _ => reply,
        })
        .await;
    // Had the stalled request lived on, it would hold the only slot and fail whoever joined it.
    let options = server.options().with_max_concurrent_requests(1).with_max_retries(0);
    let fs = Deployment::open(options).await.unwrap();
    tokio::select! {
        _ = fs.read("/f") => panic!("the reply was not whole"),
        () = server.await_blob_requests(1) => {}
    }
    assert_eq!(fs.read("/f").await.unwrap(), "abc");
}

#[tokio::test]
async fn one_deployments_refusal_does_not_fail_another_that_waits_for_the_same_blob() {
    let server = Site::of(b"abc")
        .serve_with(|request, reply| {
            if request.query["deployment_id"] == "revoked" { Reply::status(403) } else { reply }
        })
        .await;
    let cache = Cache::default();
    let open = |id| Deployment::open(server.options_for(id).with_cache(cache.clone()));
    let (revoked, valid) = (open("revoked").await.unwrap(), open("valid").await.unwrap());
    let (refused, read) = tokio::join!(biased; revoked.read("/f"), valid.read("/f"));
    assert_fails(refused, ErrorKind::PermissionDenied, "403");
    assert_eq!(read.unwrap(), "abc");
}

#[tokio::test]
async fn prefetch_and_the_client_each_bound_the_requests_under_way() {
    let paths: Vec<_> = (0..40).map(|index| format!("/{index}")).collect();
    let files: Vec<_> = paths.iter().map(|path| (path.as_str(), b"x".as_slice())).collect();
    for (max_requests, expected) in [(100, 16), (3, 3)] {
        let (server, gate) = gated(Site::new(Ids::Opaque, &files)).await;
        let fs = Deployment::open(server.options().with_max_concurrent_requests(max_requests))
            .await
            .unwrap();
        let (prefetched, under_way) = tokio::join!(fs.prefetch("/"), async {
            server.await_blob_requests(expected).await;
            let under_way = fs.stats().requests() - 1;
            gate.close();
            under_way
        });
        prefetched.unwrap();
        assert_eq!((under_way, server.blob_requests().len()), (expected as u64, 40));
    }
}

#[tokio::test(flavor = "multi_thread", worker_threads = 4)]
async fn sixty_four_readers_of_a_flaky_origin_get_right_bytes_or_clear_errors() {
    let contents = noise(10 * MIB);
    let files = [
        ("/small", &contents[1..100]),
        ("/medium", &contents[2..2 * MIB]),
        ("/large", &contents[3..]),
    ];
    for ids in [Ids::Opaque, Ids::Declared, Ids::WithChunkDigests] {
        let mut random = fastrand::Rng::with_seed(3);
        let flaky = move |_: &_, reply: Reply| match random.u8(..9) {
            0 => Reply::status(503),
            1 => reply.delivered(Delivery::Hangup),
            2 => reply.clone().delivered(Delivery::CutAfter(random.usize(..reply.body.len()))),
            _ => reply,
        };
        let server = Site::new(ids, &files).serve_with(flaky).await;
        // Few retries and a small cache, so that errors and evictions both happen.
        let options =
            server.options().with_max_retries(2).with_cache(Cache::in_memory(4 * MIB as u64));
        let fs = Deployment::open(options).await.unwrap();

        let mut readers = JoinSet::new();
        for seed in 0..64 {
            let (path, expected) = files[seed % files.len()];
            readers.spawn(read_at_random(
                fs.clone(),
                path,
                contents.slice_ref(expected),
                seed as u64,
            ));
        }
        let right: usize = readers.join_all().await.into_iter().sum();
        assert!(right > 64 * 4 / 2, "{ids:?}: only {right} reads worked");
        assert!(fs.stats().requests() > 10);
    }
}

/// Says how many of four reads worked.
async fn read_at_random(fs: Deployment, path: &str, expected: bytes::Bytes, seed: u64) -> usize {
    let (file, mut random, mut right) =
        (fs.open(path).await.unwrap(), fastrand::Rng::with_seed(seed), 0);
    for _ in 0..4 {
        let start = random.usize(..expected.len());
        let len = random.usize(1..MIB).min(expected.len() - start);
        match file.read_at(start as u64, len).await {
            Ok(read) if read == expected[start..][..len] => right += 1,
            Ok(_) => panic!("wrong bytes from {path} at {start}"),
            failed => assert_fails(
                failed,
                ErrorKind::Unavailable,
                &format!("read {path}: gave up after 3 tries"),
            ),
        }
    }
    right
}

#[test]
fn a_deployment_that_was_opened_on_an_idle_runtime_is_read_on_another() {
    let single = || tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
    let (serving, idle) = (tokio::runtime::Runtime::new().unwrap(), single());
    let (server, gate) = serving.block_on(gated(Site::of(b"abc")));
    let fs = idle.block_on(async {
        let fs = Deployment::open(server.options().with_max_retries(0)).await.unwrap();
        fs.prefetch_files(["/f"]).await;
        server.await_blob_requests(1).await;
        fs
    });
    gate.close();
    assert_eq!(single().block_on(fs.read("/f")).unwrap(), "abc");
    assert_eq!(server.blob_requests().len(), 2);

    // Here the idle runtime has a connection in its pool.
    let fs = idle.block_on(Deployment::open(server.options().with_max_retries(0))).unwrap();
    assert_eq!(single().block_on(fs.read("/f")).unwrap(), "abc");
}
