//! What an origin says when it refuses, and who gets to read it.

use vfs_core::{Error, ReadOnlyFsExt};
use vfs_manifest::{Deployment, Origin};

use crate::server::{Delivery, Reply, Server};
use crate::site::Site;

const TOKEN: &str = "eyJhbGciOiJIUzI1NiJ9.c2VjcmV0IGNsYWltcw.c2lnbmF0dXJl";

async fn refused_with(reply: Reply) -> Error {
    let server = Server::start(move |_| reply.clone()).await;
    let options = server.options().with_bearer_token(TOKEN).with_max_retries(1);
    Deployment::open(options).await.unwrap_err()
}

#[tokio::test]
async fn the_host_is_told_the_explanation_on_one_bounded_line_without_the_token() {
    let refusal = |body: &str| Reply::status(403).with_body(body.to_owned());
    let page = "<html><head><title>No</title></head><body><h1>Plan</h1>expired</body></html>";
    let cases = [
        (refusal("the plan has expired\n"), "the plan has expired".to_owned()),
        (refusal("a\r\n  b\x1b[2J"), r"a b\u{1b}[2J".to_owned()),
        (refusal(&format!("bad token {TOKEN}!")), "bad token [hidden]!".to_owned()),
        (refusal(&format!("bad {}..", &TOKEN[..30])), "bad [hidden]..".to_owned()),
        (refusal(&"é".repeat(1 << 20)), "é".repeat(300) + "..."),
        (refusal(page).with_header("content-type", "text/html"), "Plan expired".to_owned()),
        (refusal("slow body").delivered(Delivery::StalledAfter(4)), "slow".to_owned()),
        (Reply::status(503).with_body("back soon"), "back soon".to_owned()),
        (Reply::status(404).with_body("no such app"), "no such app".to_owned()),
    ];
    for (reply, explanation) in cases {
        let error = refused_with(reply).await;
        let told = format!("{error:#}").replace("; `with_max_retries` raises the limit", "");
        assert_eq!(told, format!("{error}: it says \"{explanation}\""));
    }
    let error = refused_with(refusal("")).await;
    assert_eq!(format!("{error:#}"), "fetch the manifest: the origin answered 403 Forbidden");
}

#[cfg(feature = "gzip")]
#[tokio::test]
async fn a_compressed_explanation_is_read() {
    use std::io::Read;

    let mut body = Vec::new();
    flate2::read::GzEncoder::new(&b"over quota"[..], Default::default())
        .read_to_end(&mut body)
        .unwrap();
    let reply = Reply::status(402).with_header("content-encoding", "gzip").with_body(body);
    assert!(format!("{:#}", refused_with(reply).await).ends_with(r#"it says "over quota""#));
}

#[tokio::test]
async fn a_guest_is_not_told_the_explanation() {
    for status in [401, 404] {
        let refusal = Reply::status(status).with_body("see /srv/origin.log");
        let server = Site::of(b"abc").serve_with(move |_, _| refusal.clone()).await;
        let fs = Deployment::open(server.options()).await.unwrap();
        let error = fs.read("/f").await.unwrap_err();
        assert!(!error.to_string().contains("/srv"), "{error}");
        assert!(format!("{error:#}").contains("see /srv/origin.log"), "{error:#}");
    }
}

#[tokio::test]
async fn an_origin_without_the_manifests_endpoint_has_no_files_and_is_asked_once() {
    for status in [404, 405, 501] {
        let server = Server::start(move |_| Reply::status(status)).await;
        let manifest = Origin::new(server.options()).unwrap().manifest_or_empty().await.unwrap();
        assert_eq!((manifest.blobs().count(), server.requests().len()), (0, 1), "{status}");
    }
}
