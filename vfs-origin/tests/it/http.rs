//! The router's replies, and the server's life.

use std::fs;

use futures_util::future::join_all;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use vfs_core::testing::{compare, sample_tree};
use vfs_core::{Bytes, MemoryFs};
use vfs_manifest::Deployment;
use vfs_manifest::reqwest::{Method, Response};
use vfs_origin::{Auth, Store, router, serve};

use crate::doubles::{blob_id, blob_key, noise, outage, watched_store};
use crate::server::{Server, client, status};

const DIGITS: &str = "0123456789";

async fn local_store_with(contents: impl Into<Bytes>) -> (Store, tempfile::TempDir) {
    let directory = tempfile::tempdir().unwrap();
    let store = Store::open(directory.path()).await.unwrap();
    let tree = MemoryFs::new().with_file("f", contents).with_file("empty", "");
    store.publish(&tree, "v1").await.unwrap();
    (store, directory)
}

fn header<'a>(reply: &'a Response, name: &str) -> &'a str {
    reply.headers().get(name).map_or("", |value| value.to_str().unwrap())
}

#[tokio::test]
async fn the_client_reads_back_what_was_published() {
    let directory = tempfile::tempdir().unwrap();
    let tree = sample_tree().with_file("chunks.bin", noise((3 << 20) + 1));
    for store in [watched_store().await.0, Store::open(directory.path()).await.unwrap()] {
        let (server, id) = (Server::start(&store).await, "a b+c&d=%41/ü");
        assert_eq!(status(server.get(id, "fs/manifest", &[])).await, 404);
        store.publish(&tree, id).await.unwrap();
        compare(&tree, &Deployment::open(server.options(id)).await.unwrap()).await.assert_clean();
    }
}

#[tokio::test]
async fn ranges_and_conditions_follow_the_specification() {
    let (store, _directory) = local_store_with(DIGITS).await;
    let (server, hash) = (Server::start(&store).await, blob_id(DIGITS));
    let (tag, weak) = (format!("\"{hash}\""), format!("\"x\", W/\"{hash}\""));
    let part = ("range", "bytes=2-4");
    let cases: [(&[(&str, &str)], _); 13] = [
        (&[], (200, "", DIGITS)),
        (&[part], (206, "bytes 2-4/10", "234")),
        (&[("range", "bytes=7-")], (206, "bytes 7-9/10", "789")),
        (&[("range", "bytes=-2")], (206, "bytes 8-9/10", "89")),
        (&[("range", "bytes=10-")], (416, "bytes */10", "")),
        (&[("range", "bytes=0-0,2-2")], (200, "", DIGITS)),
        (&[part, ("if-range", &tag)], (206, "bytes 2-4/10", "234")),
        (&[part, ("if-range", "\"stale\"")], (200, "", DIGITS)),
        (&[part, ("if-match", &tag)], (206, "bytes 2-4/10", "234")),
        (&[part, ("if-match", &weak)], (412, "", "")),
        (&[part, ("if-none-match", &weak)], (304, "", "")),
        (&[("if-none-match", "*")], (304, "", "")),
        (&[("if-none-match", "\"stale\"")], (200, "", DIGITS)),
    ];
    for (headers, expected) in cases {
        let request = server.get("v1", "fs/blob", &[("hash", &hash)]);
        let request =
            headers.iter().fold(request, |request, &(name, value)| request.header(name, value));
        let reply = request.send().await.unwrap();
        let (status, range) = (reply.status().as_u16(), header(&reply, "content-range").to_owned());
        assert_eq!((status, &*range, &*reply.text().await.unwrap()), expected, "{headers:?}");
    }
}

#[tokio::test]
async fn an_empty_blob_has_no_range() {
    let (store, _directory) = local_store_with(DIGITS).await;
    let server = Server::start(&store).await;
    let request = || server.get("v1", "fs/blob", &[("hash", &blob_id(""))]);
    let whole = request().send().await.unwrap();
    assert_eq!((whole.status().as_u16(), whole.content_length()), (200, Some(0)));
    assert_eq!(status(request().header("range", "bytes=0-")).await, 416);
}

#[tokio::test]
async fn head_describes_the_whole_blob_and_other_methods_are_refused() {
    let (store, _directory) = local_store_with(DIGITS).await;
    let (server, hash) = (Server::with_auth(&store, Auth::none()).await, blob_id(DIGITS));
    let request =
        |method| server.request(method, "fs/blob", &[("deployment_id", "v1"), ("hash", &hash)]);
    let reply = request(Method::HEAD).header("range", "bytes=0-0").send().await.unwrap();
    assert_eq!(reply.status(), 200);
    let described = ["content-length", "accept-ranges", "etag"].map(|name| header(&reply, name));
    assert_eq!(described, ["10", "bytes", &format!("\"{hash}\"")]);
    assert_eq!(status(request(Method::PUT)).await, 405);
}

#[tokio::test]
async fn a_blob_costs_one_read_of_the_store_and_its_deployment_one_in_all() {
    let (store, objects) = watched_store().await;
    store.publish(&MemoryFs::new().with_file("f", DIGITS), "v1").await.unwrap();
    let (server, earlier) = (Server::start(&store).await, objects.calls("").len());
    let requests =
        (0..16).map(|_| status(server.get("v1", "fs/blob", &[("hash", &blob_id(DIGITS))])));
    assert_eq!(join_all(requests).await, [200; 16]);
    assert_eq!(objects.calls("").len() - earlier, 1 + 16);
}

#[tokio::test]
async fn an_outage_is_503_without_its_details_and_is_not_remembered() {
    let (store, objects) = watched_store().await;
    store.publish(&MemoryFs::new(), "v1").await.unwrap();
    let server = Server::start(&store).await;
    objects.fail(|_| Some(outage()));
    let reply = server.get("v1", "fs/manifest", &[]).send().await.unwrap();
    assert_eq!(reply.status(), 503);
    assert_eq!(reply.text().await.unwrap(), "the store is unavailable\n");

    objects.recover();
    assert_eq!(status(server.get("v1", "fs/manifest", &[])).await, 200);
}

#[tokio::test]
async fn a_blob_that_is_cut_or_lost_is_never_served_as_whole() {
    let contents = noise(32 << 20);
    let (store, directory) = local_store_with(contents.clone()).await;
    let (server, hash) = (Server::start(&store).await, blob_id(&contents));
    let request = || server.get("v1", "fs/blob", &[("hash", &hash)]);
    let path = directory.path().join(blob_key(&contents));

    let under_way = request().send().await.unwrap();
    fs::write(&path, "cut").unwrap();
    assert!(under_way.bytes().await.is_err());
    assert_eq!(status(request()).await, 500);
    fs::remove_file(&path).unwrap();
    assert_eq!(status(request()).await, 500);
}

#[tokio::test]
async fn head_and_every_range_agree_that_a_blob_is_damaged() {
    let contents = noise(4 << 20);
    let (store, directory) = local_store_with(contents.clone()).await;
    let (server, hash) = (Server::with_auth(&store, Auth::none()).await, blob_id(&contents));
    let request =
        |method| server.request(method, "fs/blob", &[("deployment_id", "v1"), ("hash", &hash)]);
    let path = directory.path().join(blob_key(&contents));
    for size in [Some(5 << 20), Some(100), Some(0), None] {
        match size {
            Some(size) => fs::File::create(&path).unwrap().set_len(size).unwrap(),
            None => fs::remove_file(&path).unwrap(),
        }
        let ranges =
            ["bytes=0-9", "bytes=-9"].map(|part| request(Method::GET).header("range", part));
        let requests = [Method::HEAD, Method::GET].map(request).into_iter().chain(ranges);
        assert_eq!(join_all(requests.map(status)).await, [500; 4], "{size:?}");
    }
}

#[tokio::test]
async fn head_and_a_late_range_agree_that_a_pack_is_cut_short() {
    let contents = vec![b'a'; 3 << 20];
    let (store, directory) = local_store_with(contents.clone()).await;
    for shard in fs::read_dir(directory.path().join("blobs")).unwrap() {
        for blob in fs::read_dir(shard.unwrap().path()).unwrap() {
            fs::write(blob.unwrap().path(), "cut").unwrap();
        }
    }
    let (server, hash) = (Server::with_auth(&store, Auth::none()).await, blob_id(contents));
    for method in [Method::HEAD, Method::GET] {
        let request =
            server.request(method, "fs/blob", &[("deployment_id", "v1"), ("hash", &hash)]);
        assert_eq!(status(request.header("range", "bytes=-9")).await, 500);
    }
}

#[tokio::test]
async fn a_shared_cache_may_keep_only_what_needs_no_token() {
    let (store, _directory) = local_store_with(DIGITS).await;
    let (open, guarded) =
        (Server::with_auth(&store, Auth::none()).await, Server::start(&store).await);
    let (hash, for_good) = (blob_id(DIGITS), "max-age=31536000, immutable");
    let cases = [
        (&open, "fs/blob", 200, format!("public, {for_good}")),
        (&open, "fs/manifest", 200, "public, max-age=5".to_owned()),
        (&guarded, "fs/blob", 206, format!("private, {for_good}")),
        (&guarded, "fs/manifest", 206, format!("private, {for_good}")),
        (&guarded, "fs/access", 204, "no-store".to_owned()),
    ];
    for (server, endpoint, expected, policy) in cases {
        // As it arrives from a cache that has dropped `Range`.
        let request =
            server.get("v1", endpoint, &[("hash", &hash)]).header("x-vfs-range", "bytes=2-4");
        let reply = request.send().await.unwrap();
        assert_eq!(
            (reply.status().as_u16(), header(&reply, "cache-control")),
            (expected, &*policy)
        );
        let vary: Vec<_> = reply.headers().get_all("vary").iter().collect();
        let is_bound = matches!(vary[..], [one] if one.as_bytes().starts_with(b"authorization"));
        assert_eq!(is_bound, !policy.starts_with("public"), "{endpoint}");
    }
    let anonymous = guarded.request(Method::GET, "fs/access", &[("deployment_id", "v1")]);
    assert_eq!(status(anonymous).await, 401);
    assert_eq!(status(guarded.get("v2", "fs/access", &[])).await, 404);
}

#[tokio::test]
async fn shutting_down_closes_the_port_and_finishes_the_replies_under_way() {
    let contents = noise(32 << 20);
    let (store, _directory) = local_store_with(contents.clone()).await;
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let (stop, stopped) = oneshot::channel();
    let server = tokio::spawn(serve(listener, router(store, Auth::none()), async {
        stopped.await.unwrap()
    }));

    let _idle = TcpStream::connect(address).await.unwrap();
    let url = format!("http://{address}/fs/blob?deployment_id=v1&hash={}", blob_id(&contents));
    let under_way = client().get(url).send().await.unwrap();
    stop.send(()).unwrap();
    while TcpStream::connect(address).await.is_ok() {
        tokio::task::yield_now().await;
    }
    assert!(!server.is_finished());
    assert!(under_way.bytes().await.unwrap() == contents);
    server.await.unwrap().unwrap();
}
