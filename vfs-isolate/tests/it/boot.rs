//! Booting from an origin.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use axum::Router;
use axum::extract::Query;
use axum::http::{HeaderMap, HeaderValue, StatusCode, Uri};
use axum::response::{IntoResponse, Response};
use bytes::Bytes;
use tokio::net::TcpListener;
use tokio::sync::Barrier;
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_isolate::{IsolateConfig, Layer, boot};
use vfs_manifest::{Cache, OriginOptions};

use crate::archive::Archive;
use crate::assert_refused;

const MANIFEST: &str =
    r#"{"entries": {"": {"kind": "directory"}, "/a": {"kind": "file", "size": 2, "hash": "a"}}}"#;

/// The right reply to a request for an endpoint or, by its id, for a layer.
fn reply(name: &str) -> Response {
    let config = IsolateConfig::builder("file:///main.js")
        .with_layer(Layer::bundle("app:1", "file:///main.js"))
        .with_layer(Layer::eszip("deps:1"))
        .with_layer(Layer::bundle("platform", "ext:runtime"))
        .with_inline_layer("app:1")
        .with_env("GREETING", "grüß\ndich");
    match name {
        "/boot" => ([("x-deno-config", config.build().unwrap().to_json())], "app").into_response(),
        "/fs/manifest" => MANIFEST.into_response(),
        "/fs/blob" => "hi".into_response(),
        "deps:1" => deps().into_response(),
        "platform" => "runtime".into_response(),
        _ => StatusCode::NOT_FOUND.into_response(),
    }
}

fn deps() -> Bytes {
    Archive::latest()
        .script("file:///main.js", "shadowed")
        .redirect("runtime", "ext:runtime")
        .finish()
}

const OF_NOTHING: &str = "md5=:AAAA:, sha-256=:47DEQpj8HBSa+/TImW+5JCeuQeRkm5NMpJWZG3hSuFU=:";

/// The right reply for `name`, under a digest that is not its own.
fn declared(digest: &'static str, name: &str) -> Response {
    ([("repr-digest", digest)], reply(name)).into_response()
}

struct Origin {
    root: String,
    requests: Arc<Mutex<Vec<String>>>,
}

impl Origin {
    /// `answer` gets what [`reply`] takes, and how often that was asked for before.
    async fn start<F: Future<Output = Response> + Send>(
        answer: impl Fn(String, usize) -> F + Clone + Send + Sync + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let origin = Self {
            root: format!("http://{}/", listener.local_addr().unwrap()),
            requests: Arc::default(),
        };
        let requests = origin.requests.clone();
        let handler =
            async move |uri: Uri,
                        headers: HeaderMap,
                        Query(mut query): Query<HashMap<String, String>>| {
                assert_eq!(headers["authorization"], "Bearer token");
                let name = query.remove("layer_id").unwrap_or_else(|| uri.path().to_owned());
                let earlier =
                    requests.lock().unwrap().iter().filter(|other| **other == name).count();
                requests.lock().unwrap().push(name.clone());
                answer(name, earlier).await
            };
        tokio::spawn(axum::serve(listener, Router::new().fallback(handler)).into_future());
        origin
    }

    async fn healthy() -> Self {
        Self::start(async |name, _| reply(&name)).await
    }

    /// Answers the first request for `faulty` with `fault`.
    async fn failing_once(faulty: &'static str, fault: fn() -> Response) -> Self {
        Self::start(move |name, earlier| async move {
            if name == faulty && earlier == 0 { fault() } else { reply(&name) }
        })
        .await
    }

    fn options(&self, deployment: &str) -> OriginOptions {
        OriginOptions::from(format!("{}?deployment_id={deployment}", self.root))
            .with_bearer_token("token")
            .with_retry_delay(Duration::ZERO)
    }

    fn requests(&self) -> Vec<String> {
        let mut requests = self.requests.lock().unwrap().clone();
        requests.sort();
        requests
    }
}

#[tokio::test]
async fn one_call_gives_the_config_the_modules_and_the_files() {
    let origin = Origin::healthy().await;
    let isolate = tokio::spawn(boot(origin.options("demo"))).await.unwrap().unwrap();
    assert_eq!(origin.requests(), ["/boot", "/fs/manifest", "deps:1", "platform"]);

    assert_eq!(isolate.config().env("GREETING"), Some("grüß\ndich"));
    assert!(!format!("{isolate:?}").contains("dich"));
    assert_eq!(isolate.modules().get(isolate.config().entrypoint()).unwrap().source(), "app");
    assert_eq!(isolate.modules().get("runtime").unwrap().source(), "runtime");
    assert_eq!(isolate.fs().read("/a").await.unwrap(), "hi");
}

#[tokio::test]
async fn layers_and_the_manifest_are_fetched_at_the_same_time() {
    let all_three = Arc::new(Barrier::new(3));
    let origin = Origin::start(move |name, _| {
        let all_three = all_three.clone();
        async move {
            if name != "/boot" {
                all_three.wait().await;
            }
            reply(&name)
        }
    })
    .await;
    assert_eq!(
        boot(origin.options("demo").with_max_retries(0)).await.unwrap().modules().iter().count(),
        2
    );
}

#[tokio::test]
async fn deployments_that_share_a_cache_fetch_a_layer_once() {
    let (origin, cache) = (Origin::healthy().await, Cache::default());
    let boot = |id| boot(origin.options(id).with_cache(cache.clone()));
    tokio::try_join!(boot("a"), boot("b")).unwrap();
    boot("c").await.unwrap();
    assert_eq!(origin.requests()[6..], ["deps:1", "platform"]);
}

#[tokio::test]
async fn only_an_origin_without_a_manifest_gives_an_empty_filesystem() {
    for status in [404, 405, 501].map(|code| StatusCode::from_u16(code).unwrap()) {
        let origin = Origin::start(move |name, _| async move {
            if name == "/fs/manifest" { status.into_response() } else { reply(&name) }
        })
        .await;
        let isolate = boot(origin.options("demo")).await.unwrap();
        assert_eq!(isolate.fs().read_dir("/").await.unwrap(), []);
        assert_eq!(origin.requests(), ["/boot", "/fs/manifest", "deps:1", "platform"]);
    }
    let origin = Origin::failing_once("/fs/manifest", || StatusCode::GONE.into_response()).await;
    assert_refused(
        boot(origin.options("demo")).await,
        "fetch the manifest: the origin answered 410",
    );
}

#[tokio::test]
async fn a_config_header_is_read_as_latin_1_where_it_is_not_utf_8() {
    for city in ["Zürich".as_bytes(), b"Z\xfcrich"] {
        let start = br#"{"entrypoint": "a", "inline_layer": "a",
            "layers": [{"kind": "bundle", "id": "a", "specifier": "a"}], "envs": {"CITY": ""#;
        let mut config = [start, city, br#""}}"#].concat();
        config.retain(|&byte| byte != b'\n');
        let header = [("x-deno-config", HeaderValue::from_bytes(&config).unwrap())];
        let origin = Origin::start(move |name, _| {
            let boot = (header.clone(), "app").into_response();
            async move { if name == "/boot" { boot } else { reply(&name) } }
        })
        .await;
        let isolate = boot(origin.options("demo")).await.unwrap();
        assert_eq!(isolate.config().env("CITY"), Some("Zürich"));
    }
}

#[tokio::test]
async fn a_busy_origin_is_tried_again() {
    for busy in ["/boot", "deps:1"] {
        let origin = Origin::failing_once(busy, || StatusCode::BAD_GATEWAY.into_response()).await;
        boot(origin.options("demo")).await.unwrap();
        assert_eq!(origin.requests().iter().filter(|name| *name == busy).count(), 2);
    }
}

#[tokio::test]
async fn a_failure_names_what_is_at_fault_and_is_not_cached() {
    type Fault = fn() -> Response;
    let cases: [(_, Fault, _); 12] = [
        ("/boot", || reply("nothing"), "fetch the isolate config: the origin answered 404"),
        ("/boot", || "app".into_response(), "no x-deno-config header"),
        ("/boot", || [("x-deno-config", "{}")].into_response(), "`entrypoint` is missing"),
        (
            "/boot",
            || [("x-deno-config", r#"{"entrypoint":"a","layers":[]}"#)].into_response(),
            r#"entrypoint "a""#,
        ),
        ("deps:1", || reply("nothing"), r#"layer "deps:1": the origin answered 404"#),
        ("deps:1", || deps().slice(..60).into_response(), r#"layer "deps:1": invalid ESZIP"#),
        (
            "/boot",
            || (StatusCode::NO_CONTENT, reply("/boot").headers().clone()).into_response(),
            r#"layer "app:1": the origin answered 204"#,
        ),
        ("platform", || StatusCode::NO_CONTENT.into_response(), "the origin answered 204"),
        ("platform", || declared(OF_NOTHING, "platform"), "fail verification"),
        ("platform", || declared("sha-256=:AAAA:", "platform"), "Repr-Digest is malformed"),
        ("/boot", || declared(OF_NOTHING, "/boot"), r#"layer "app:1": the contents fail"#),
        ("deps:1", || "<html>".into_response(), r#"layer "deps:1": not an ESZIP"#),
    ];
    for (faulty, fault, cause) in cases {
        // A layer that fails its digest is asked for a second time, past any cache on the way.
        let tries = if faulty == "platform" && !cause.contains("204") { 2 } else { 1 };
        let origin = Origin::start(move |name, earlier| async move {
            if name == faulty && earlier < tries { fault() } else { reply(&name) }
        })
        .await;
        let options = origin.options("demo").with_cache(Cache::default());
        let outcome = boot(options.clone()).await;
        assert!(outcome.as_ref().is_err_and(|error| !error.kind().is_absent()));
        assert_refused(outcome, cause);
        boot(options).await.expect(cause);
    }
}

#[tokio::test]
async fn a_layer_over_the_limit_is_named_whether_or_not_it_is_inline() {
    let origin = Origin::healthy().await;
    for (limit, id) in [(2, "app:1"), (deps().len() - 1, "deps:1")] {
        let error =
            boot(origin.options("demo").with_max_layer_size(limit as u64)).await.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::LimitExceeded);
        assert_eq!(
            error.to_string(),
            format!("layer {id:?}: the layer is over the limit of {limit} bytes")
        );
    }
}

#[test]
fn a_layer_that_is_listed_again_is_read_once() {
    let listed = [Layer::eszip("deps"), Layer::bundle("a", "one"), Layer::bundle("a", "two")];
    let config = listed.iter().cycle().take(150).cloned();
    let config =
        config.fold(IsolateConfig::builder("two"), |config, layer| config.with_layer(layer));
    let mut read = Vec::new();
    vfs_isolate::ModuleGraph::from_layers(&config.build().unwrap(), |layer| {
        read.push(layer.clone());
        Some(deps())
    })
    .unwrap();
    assert_eq!(read, listed);
}
