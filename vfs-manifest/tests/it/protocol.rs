//! What requests look like, where the token goes, and how manifests may come.

use std::fs::File;
use std::sync::Arc;

use jsonwebtoken::{DecodingKey, Validation};
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::{Blob, Deployment, Limits, ManifestBuilder, Origin, OriginOptions};

use crate::server::{Delivery, Reply, Server};
use crate::site::{Ids, MIB, Site, assert_fails, gzip, noise};

const SECRET: &str = "a-secret-that-must-not-show";

fn redirect(location: impl Into<String>) -> Reply {
    Reply::status(302).with_header("location", location)
}

#[tokio::test]
async fn requests_carry_a_token_for_their_deployment() {
    let server = Site::of(b"abc").serve().await;
    Deployment::open(server.options().with_secret(SECRET)).await.unwrap().read("/f").await.unwrap();
    let key = DecodingKey::from_secret(SECRET.as_bytes()).unwrap();
    for request in [&server.requests()[0], &server.requests()[1]] {
        let token = request.headers["authorization"].strip_prefix("Bearer ").unwrap();
        let claims: serde_json::Value =
            jsonwebtoken::decode(token, &key, &Validation::default()).unwrap().claims;
        assert_eq!(claims["deployment_id"], "demo");
        assert_eq!(claims["exp"].as_u64(), claims["iat"].as_u64().map(|issued| issued + 300));
    }

    Deployment::open(server.options().with_bearer_token("fixed\n")).await.unwrap();
    Deployment::open(server.options()).await.unwrap();
    assert_eq!(server.requests()[2].headers["authorization"], "Bearer fixed");
    assert!(!server.requests()[3].headers.contains_key("authorization"));
}

#[tokio::test]
async fn ids_are_percent_encoded_under_names_that_can_be_changed() {
    let server = Server::start(|_| Reply::status(200).with_body("abc")).await;
    let url = format!("{}?key=k&app=d%26e+f#part", server.root.trim_end_matches('/'));
    let options = OriginOptions::from(url).with_deployment_parameter("app");
    let origin =
        Origin::new(options.with_blob_parameter("blob").with_layer_parameter("code")).unwrap();
    let mut manifest = ManifestBuilder::default();
    manifest.add_file("/f", Blob::new("../a+b c&é=%41", 3)).unwrap();
    origin.deployment(manifest.build().unwrap()).await.unwrap().read("/f").await.unwrap();
    origin.layer("v:1", Ok).await.unwrap();

    let targets: Vec<_> = server.requests().into_iter().map(|request| request.target).collect();
    let blob = "/v0/fs/blob?key=k&app=d%26e%20f&blob=..%2Fa%2Bb%20c%26%C3%A9%3D%2541";
    assert_eq!(targets, [blob, "/v0/layer?key=k&app=d%26e%20f&code=v%3A1"]);
}

#[test]
fn options_that_make_no_sense_are_refused_before_any_request() {
    let good = || OriginOptions::from("http://origin.invalid/?deployment_id=a");
    let cases = [
        ("origin.invalid".into(), "URL is invalid"),
        ("ftp://origin.invalid/?deployment_id=a".into(), "http:// or https://"),
        ("http://origin.invalid/".into(), "?deployment_id=ID"),
        ("http://origin.invalid/?deployment_id=".into(), "?deployment_id=ID"),
        ("http://origin.invalid/?deployment_id=a&deployment_id=b".into(), "one deployment"),
        (good().with_secret(""), "secret is empty"),
        (good().with_bearer_token("a\nb"), "bearer token"),
    ];
    for (options, cause) in cases {
        assert_fails(Origin::new(options), ErrorKind::InvalidInput, cause);
    }
}

#[tokio::test]
async fn each_request_starts_at_the_origin_and_the_token_never_follows_it_to_another_host() {
    let contents = noise(2 * MIB);
    let site = Site::of(&contents);
    let (stored, mut spent) = (site.clone(), Vec::new());
    // It takes each signature once, and sends the client on to itself first.
    let storage = Server::start(move |request| match request.target.strip_prefix("/v0/signed") {
        Some(query) => redirect(format!("/v0/fs/blob{query}")),
        None if spent.contains(&request.query["signature"]) => Reply::status(403),
        None => {
            spent.push(request.query["signature"].clone());
            stored.reply(request)
        }
    })
    .await;
    let signed = format!("{}signed?hash=/f&signature=", storage.root);
    let origin =
        site.serve_with(move |request, _| redirect(format!("{signed}{}", request.earlier))).await;

    let fs = Deployment::open(origin.options().with_secret(SECRET)).await.unwrap();
    assert!(fs.read("/f").await.unwrap() == contents);
    assert_eq!((origin.blob_requests().len(), storage.requests().len()), (2, 4));
    for request in storage.requests() {
        assert!(!request.headers.contains_key("authorization"), "{request:?}");
    }
}

#[tokio::test]
async fn a_redirect_within_the_origin_keeps_the_token_and_a_bad_one_is_an_error() {
    let cases = [
        (redirect("/v0/again"), "more than 10 times", 11),
        (redirect("file:///a"), "not HTTPS", 1),
        (Reply::status(307), "without a valid Location", 1),
    ];
    for (reply, cause, requests) in cases {
        let server = Server::start(move |_| reply.clone()).await;
        assert_fails(
            Deployment::open(server.options().with_secret(SECRET)).await,
            ErrorKind::Io,
            cause,
        );
        let with_token = server
            .requests()
            .into_iter()
            .filter(|request| request.headers.contains_key("authorization"));
        assert_eq!(with_token.count(), requests);
    }
}

#[tokio::test]
async fn secrets_show_in_no_debug_output_error_or_log() {
    let log = tempfile::NamedTempFile::new().unwrap();
    let writer = Arc::new(File::create(&log).unwrap());
    let subscriber =
        tracing_subscriber::fmt().with_max_level(tracing::Level::TRACE).with_writer(writer);
    // Global, because tracing decides once for all threads whether anyone listens at a call site.
    subscriber.init();

    let server = Site::of(b"abc")
        .serve_with(|request, reply| match request.earlier % 2 {
            0 => Reply::status(500).with_body(request.headers["authorization"].clone()),
            _ => reply.delivered(Delivery::Hangup),
        })
        .await;
    let url = format!(
        "{}?deployment_id=demo&key={SECRET}",
        server.root.replace("//", &format!("//me:{SECRET}@"))
    );
    let base = OriginOptions::from(url).with_max_retries(1);
    for options in [base.clone().with_secret(SECRET), base.with_bearer_token(SECRET)] {
        assert_eq!(options.to_string(), format!("{}?deployment_id=demo", server.root));
        let fs = Deployment::open(options.clone()).await.unwrap();
        let error = fs.read("/f").await.unwrap_err();
        let log = std::fs::read_to_string(&log).unwrap();
        assert!(log.contains(r#"chunk{blob="/f" index=0}"#), "{log}");
        let shown =
            format!("{options:?} {:?} {fs:?} {error:?} {log}", Origin::new(options.clone()));
        assert!(!shown.contains(SECRET) && !shown.contains("Bearer"), "{shown}");
        assert!(
            !error.to_string().contains("127.0.0.1"),
            "a guest would learn the origin's address"
        );
    }
}

#[tokio::test]
async fn a_manifest_may_come_compressed_and_is_bounded_once_decompressed() {
    let json = Site::new(Ids::Opaque, &[("/f", b"abc")]).manifest.to_json() + &" ".repeat(10_000);
    let plain = Reply::status(200).with_body(json.clone());
    let compressed =
        Reply::status(200).with_body(gzip(json.as_bytes())).with_header("content-encoding", "gzip");
    for reply in [compressed, plain.clone().delivered(Delivery::Unannounced), plain] {
        let server = Server::start(move |_| reply.clone()).await;
        let open = |limit: usize| {
            Deployment::open(
                server
                    .options()
                    .with_limits(Limits::default().with_max_manifest_size(limit as u64)),
            )
        };
        assert!(open(json.len()).await.unwrap().try_exists("/f").await.unwrap());
        assert_fails(
            open(json.len() - 1).await,
            ErrorKind::LimitExceeded,
            "the manifest is over the limit",
        );
    }
}
