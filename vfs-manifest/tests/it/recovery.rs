//! Getting past an origin, or a cache on the way, that answers in part or wrongly.

use std::time::Duration;

use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::{Deployment, Origin};

use crate::server::{Delivery, Reply, Request, Server};
use crate::site::{Ids, MIB, Site, assert_fails, noise};

fn ranges(server: &Server) -> Vec<String> {
    let range = |request: &Request| request.headers.get("range").cloned().unwrap_or_default();
    server.blob_requests().iter().map(range).collect()
}

/// Where the range of `request` starts.
fn start(request: &Request) -> usize {
    let range = request.headers.get("range").map_or("bytes=0-", String::as_str);
    range["bytes=".len()..].split('-').next().unwrap().parse().unwrap()
}

#[tokio::test]
async fn an_outage_is_waited_out_beyond_the_usual_number_of_retries() {
    for (status, is_waited_out) in [(429, true), (502, true), (503, true), (500, false)] {
        let fault = move |request: &Request, reply| match request.earlier {
            ..9 => Reply::status(status),
            _ => reply,
        };
        let server = Site::of(b"abc").serve_with(fault).await;
        let read = Deployment::open(server.options()).await.unwrap().read("/f").await;
        let limit = read.err().map(|error| error.limit().unwrap().name());
        assert_eq!(limit, (!is_waited_out).then_some("max_retries"), "{status}");
    }
}

#[tokio::test]
async fn the_rest_of_a_short_206_is_asked_for() {
    let contents = noise(250);
    let short = |request: &Request, reply: Reply| {
        let (first, body) = (start(request), reply.body.slice(..reply.body.len().min(100)));
        let range = format!("bytes {first}-{}/250", first + body.len() - 1);
        Reply::status(206).with_body(body).with_header("content-range", range)
    };
    let server = Site::of(&contents).serve_with(short).await;
    let fs = Deployment::open(server.options().with_max_retries(0)).await.unwrap();
    assert_eq!(fs.read("/f").await.unwrap(), contents);
    assert_eq!(ranges(&server), ["", "bytes=100-249", "bytes=200-249"]);
}

#[tokio::test]
async fn a_reply_that_is_always_cut_goes_on_from_where_it_was() {
    let contents = noise(MIB);
    let cut = |_: &_, reply: Reply| reply.delivered(Delivery::CutAfter(64 << 10));
    let server = Site::of(&contents).serve_with(cut).await;
    let fs = Deployment::open(server.options()).await.unwrap();
    assert!(fs.read("/f").await.unwrap() == contents);
    assert_eq!(ranges(&server)[..2], ["", "bytes=65536-1048575"]);
}

#[tokio::test]
async fn the_rest_of_another_version_is_never_spliced_on() {
    let server = Site::of(b"new new")
        .serve_with(|request, reply| match request.earlier {
            0 => reply
                .with_body("old old")
                .with_header("etag", "\"old\"")
                .delivered(Delivery::CutAfter(3)),
            _ => reply.with_header("etag", "\"new\""),
        })
        .await;
    assert_eq!(
        Deployment::open(server.options()).await.unwrap().read("/f").await.unwrap(),
        "new new"
    );
}

#[tokio::test]
async fn a_layer_that_is_cut_goes_on_if_it_has_a_strong_etag() {
    for (tag, asked) in [("\"1\"", Some("bytes=3-")), ("W/\"1\"", None)] {
        let server = Server::start(move |request| {
            let whole = Reply::status(200).with_body("abcdef").with_header("etag", tag);
            match (request.earlier, start(request)) {
                (0, _) => whole.delivered(Delivery::CutAfter(3)),
                (_, 0) => whole,
                _ => Reply { status: 206, ..whole.with_body("def") }
                    .with_header("content-range", "bytes 3-5/6"),
            }
        })
        .await;
        assert_eq!(Origin::new(server.options()).unwrap().layer("l", Ok).await.unwrap(), "abcdef");
        assert_eq!(server.requests()[1].headers.get("range").map(String::as_str), asked);
    }
}

#[tokio::test]
async fn a_reply_that_trickles_is_given_up() {
    let trickle =
        |_: &_, reply: Reply| reply.delivered(Delivery::Trickle(Duration::from_millis(20)));
    let site = Site::of(&noise(100_000));
    let server = site.clone().serve_with(trickle).await;
    let options = server.options().with_stall_timeout(Duration::from_secs(1)).with_max_retries(1);
    let fs = Origin::new(options).unwrap().deployment(site.manifest).await.unwrap();
    assert_fails(fs.read("/f").await, ErrorKind::Unavailable, "gave up after 2 tries: timed out");
}

#[tokio::test]
async fn a_damaged_copy_in_a_cache_on_the_way_is_got_past() {
    type Obeys = fn(&Request) -> bool;
    let caches: [Obeys; 2] = [
        |request| request.headers.get("cache-control").is_some_and(|order| order == "no-cache"),
        |request| request.query.contains_key("fresh"),
    ];
    let large = noise(9 * MIB);
    for is_passed_on in caches {
        let site = Site::new(Ids::Declared, &[("/small", b"right"), ("/large", &large)]);
        let server = Server::start(move |request| match site.reply(request) {
            reply if is_passed_on(request) => reply,
            reply => reply.clone().with_body(vec![b'x'; reply.body.len()]),
        })
        .await;
        let fs = Deployment::open(server.options()).await.unwrap();
        assert_eq!(fs.read("/small").await.unwrap(), "right");
        assert!(fs.read("/large").await.unwrap() == large);
    }
}
