//! What is fetched before anyone asks for it.

use std::sync::Arc;

use tokio::sync::Semaphore;
use vfs_core::ReadOnlyFsExt;
use vfs_manifest::{Cache, Deployment, OriginOptions};

use crate::packs::packed_site;
use crate::server::{Delivery, Reply};
use crate::site::{Ids, MIB, Site, noise};

/// `/d/00.js` to `/d/39.js`, which hold their own paths, and other files that are of no use to
/// their reader.
fn plain_site() -> (Site, Vec<String>) {
    let paths: Vec<_> = (0..40).map(|number| format!("/d/{number:02}.js")).collect();
    let large = noise(20 * MIB);
    let others: [(_, &[u8]); 4] =
        [("/d/", b""), ("/d/types.ts", b"t"), ("/d/large.js", &large), ("/apart.js", b"a")];
    let files = paths.iter().map(|path| (path.as_str(), path.as_bytes())).chain(others);
    (Site::new(Ids::Opaque, &Vec::from_iter(files)), paths)
}

async fn read_all(fs: &Deployment, paths: &[String]) {
    for path in paths {
        assert_eq!(fs.read(path).await.unwrap(), path);
    }
}

/// A request is counted before it is sent, and a task that was started gets that far meanwhile.
async fn settled_requests(fs: &Deployment) -> u64 {
    for _ in 0..20 {
        tokio::task::yield_now().await;
    }
    fs.stats().requests() - 1
}

#[tokio::test]
async fn the_second_miss_in_a_directory_brings_its_small_files_of_that_type() {
    let (site, paths) = plain_site();
    let server = site.serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    read_all(&fs, &paths[7..8]).await;
    assert_eq!(settled_requests(&fs).await, 1);

    read_all(&fs, &paths[20..21]).await;
    server.await_blob_requests(40).await;
    read_all(&fs, &paths).await;
    assert_eq!(settled_requests(&fs).await, 40);
}

#[tokio::test]
async fn guesses_are_bounded_and_can_be_turned_off() {
    type Adjust = fn(OriginOptions) -> OriginOptions;
    let cases: [(Adjust, u64); 4] = [
        (|options| options.with_max_guess_size(0), 0),
        (|options| options.with_max_guess_size(3 * 4096), 3),
        (|options| options.with_cache(Cache::in_memory(4 * 4096)), 2),
        (|options| options.with_max_concurrent_requests(1), 0),
    ];
    for (adjust, guesses) in cases {
        let (site, paths) = plain_site();
        let server = site.serve().await;
        let fs = Deployment::open(adjust(server.options())).await.unwrap();
        read_all(&fs, &paths[..2]).await;
        server.await_blob_requests(2 + guesses as usize).await;
        assert_eq!(settled_requests(&fs).await, 2 + guesses);
    }
}

#[tokio::test]
async fn a_warm_cache_is_no_reason_to_guess() {
    let (directory, (site, paths)) = (tempfile::tempdir().unwrap(), plain_site());
    let server = site.serve().await;
    for max_guess in [0, 1 << 20] {
        let options = server.options().with_cache(Cache::open(directory.path()).await.unwrap());
        let fs = Deployment::open(options.with_max_guess_size(max_guess)).await.unwrap();
        read_all(&fs, &paths[..5]).await;
        assert_eq!(fs.stats().misses(), if max_guess == 0 { 6 } else { 0 });
    }
}

#[tokio::test]
async fn a_reader_of_several_packs_is_given_the_next() {
    let server = packed_site(9).serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    let paths: Vec<_> = (0..9).map(|number| format!("/{number}/a")).collect();
    read_all(&fs, &paths[..2]).await;
    assert_eq!(settled_requests(&fs).await, 2);
    read_all(&fs, &paths[2..3]).await;
    server.await_blob_requests(4).await;
    read_all(&fs, &paths).await;
    assert_eq!(settled_requests(&fs).await, 9);
}

#[tokio::test]
async fn hinted_files_are_fetched_together_and_leave_room_for_a_reader() {
    let ((site, paths), gate) = (plain_site(), Arc::new(Semaphore::new(0)));
    let held = Delivery::HeldBy(gate.clone());
    let server = site
        .serve_with(move |request, reply| match request.query["hash"].as_str() {
            "/apart.js" => reply,
            _ => reply.delivered(held.clone()),
        })
        .await;
    let fs = Deployment::open(server.options().with_max_guess_size(0)).await.unwrap();
    fs.prefetch_files(&paths).await;
    server.await_blob_requests(24).await;
    assert_eq!(fs.read("/apart.js").await.unwrap(), "a");
    assert_eq!(settled_requests(&fs).await, 25);

    gate.close();
    server.await_blob_requests(41).await;
    read_all(&fs, &paths).await;
    assert_eq!(settled_requests(&fs).await, 41);
}

#[tokio::test]
async fn a_hint_fetches_only_the_start_of_a_large_file() {
    let server = plain_site().0.serve().await;
    let fs = Deployment::open(server.options()).await.unwrap();
    fs.prefetch_files(["/d/large.js"]).await;
    server.await_blob_requests(1).await;
    assert_eq!(settled_requests(&fs).await, 1);
}

#[tokio::test]
async fn a_fetch_ahead_that_fails_does_not_fail_the_reader_who_joined_it() {
    let (site, gate) = (Site::of(b"abc"), Arc::new(Semaphore::new(0)));
    let refusal = Reply::status(403).delivered(Delivery::HeldBy(gate.clone()));
    let server = site
        .serve_with(
            move |request, reply| if request.earlier == 0 { refusal.clone() } else { reply },
        )
        .await;
    let fs = Deployment::open(server.options().with_max_retries(0)).await.unwrap();
    fs.prefetch_files(["/f"]).await;
    server.await_blob_requests(1).await;
    let (read, ()) = tokio::join!(biased; fs.read("/f"), async { gate.close() });
    assert_eq!(read.unwrap(), "abc");
}

#[tokio::test]
async fn a_fetch_ahead_that_fails_gives_its_room_to_the_next() {
    let (site, paths) = plain_site();
    let server = site.serve_with(|_, _| Reply::status(503)).await;
    let options = server.options().with_cache(Cache::in_memory(4 * 4096));
    let fs = Deployment::open(options).await.unwrap();
    fs.prefetch_files(&paths).await;
    server.await_blob_requests(40).await;
}
