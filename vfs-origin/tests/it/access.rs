//! Who gets what from the router.

use base64::prelude::{BASE64_URL_SAFE_NO_PAD, Engine};
use jsonwebtoken::{Algorithm, EncodingKey, Header};
use serde_json::json;
use vfs_core::{ErrorKind, MemoryFs};
use vfs_manifest::reqwest::Method;
use vfs_origin::{Auth, Store};

use crate::doubles::{blob_id, watched_store};
use crate::server::{SECRET, Server, claims, now, sign, status};

const MINE: [(&str, &str); 1] = [("deployment_id", "mine")];

async fn two_tenants() -> Store {
    let (store, _) = watched_store().await;
    for id in ["mine", "theirs"] {
        store.publish(&MemoryFs::from_iter([("own", id), ("shared", "both")]), id).await.unwrap();
    }
    store
}

#[tokio::test]
async fn every_endpoint_turns_down_a_bad_token_without_touching_the_store() {
    let (store, objects) = watched_store().await;
    let server = Server::start(&store).await;
    let [none, payload] = [json!({"alg": "none"}), claims("mine")]
        .map(|part| BASE64_URL_SAFE_NO_PAD.encode(part.to_string()));
    let good = sign(&claims("mine"), SECRET);
    let key = EncodingKey::from_secret(SECRET.as_bytes()).unwrap();
    let later = now() + 600;
    let cases = [
        ("empty", String::new(), 401),
        ("no JWT", "a.b.c".to_owned(), 401),
        ("algorithm none", format!("{none}.{payload}."), 401),
        ("signature cut off", good[..=good.rfind('.').unwrap()].to_owned(), 401),
        ("another secret", sign(&claims("mine"), "guess"), 401),
        (
            "HS512",
            jsonwebtoken::encode(&Header::new(Algorithm::HS512), &claims("mine"), &key).unwrap(),
            401,
        ),
        ("just expired", sign(&json!({"exp": now() - 2, "deployment_id": "mine"}), SECRET), 401),
        ("no expiry", sign(&json!({"deployment_id": "mine"}), SECRET), 401),
        (
            "not yet",
            sign(&json!({"exp": later, "nbf": later, "deployment_id": "mine"}), SECRET),
            401,
        ),
        ("no deployment", sign(&json!({"exp": later}), SECRET), 401),
        ("foreign", sign(&claims("theirs"), SECRET), 403),
        ("another case", sign(&claims("Mine"), SECRET), 403),
    ];
    for endpoint in ["fs/manifest", "fs/blob", "boot", "layer"] {
        let request = || server.request(Method::GET, endpoint, &MINE);
        for (name, token, expected) in &cases {
            assert_eq!(
                status(request().bearer_auth(token)).await,
                *expected,
                "{name} at {endpoint}"
            );
        }
        let bare = request().send().await.unwrap();
        assert_eq!(bare.status(), 401);
        assert_eq!(bare.headers()["www-authenticate"], "Bearer");
    }
    assert_eq!(objects.calls("GET deployments"), [""; 0]);
}

#[tokio::test]
async fn a_token_reads_only_the_blobs_that_its_deployment_lists() {
    let server = Server::start(&two_tenants().await).await;
    assert_eq!(status(server.get("theirs", "fs/blob", &[("hash", &blob_id("theirs"))])).await, 200);
    let cases = [
        (blob_id("mine"), 200),
        (blob_id("both"), 200),
        (blob_id("theirs"), 404),
        (blob_id("nobody's"), 404),
        (blob_id("mine").to_uppercase(), 404),
        ("../../layout.json".to_owned(), 404),
        (String::new(), 404),
    ];
    for (hash, expected) in cases {
        assert_eq!(
            status(server.get("mine", "fs/blob", &[("hash", &hash)])).await,
            expected,
            "{hash}"
        );
    }
}

#[tokio::test]
async fn a_query_must_name_each_thing_once() {
    let server = Server::with_auth(&two_tenants().await, Auth::none()).await;
    let long = "x".repeat(513);
    let cases: [(_, &[_], _); 8] = [
        ("fs/manifest", &MINE, 200),
        ("fs/manifest", &[], 400),
        ("fs/manifest", &[MINE[0], ("deployment_id", "theirs")], 400),
        ("fs/manifest", &[("deployment_id", "")], 404),
        ("fs/manifest", &[("deployment_id", &long)], 404),
        ("fs/manifest", &[("deployment_id", "../layout")], 404),
        ("fs/blob", &MINE, 400),
        ("layer", &MINE, 400),
    ];
    for (endpoint, query, expected) in cases {
        assert_eq!(
            status(server.request(Method::GET, endpoint, query)).await,
            expected,
            "{query:?}"
        );
    }
}

#[tokio::test]
async fn any_of_several_secrets_will_do() {
    let server =
        Server::with_auth(&two_tenants().await, Auth::secrets(["new", "old"]).unwrap()).await;
    for (secret, expected) in [("new", 200), ("old", 200), ("older", 401)] {
        let authorization = format!("bearer {}", sign(&claims("mine"), secret));
        let request = server
            .request(Method::GET, "fs/manifest", &MINE)
            .header("authorization", authorization);
        assert_eq!(status(request).await, expected, "{secret}");
    }
}

#[test]
fn an_empty_secret_is_refused_and_no_secret_is_shown() {
    for secrets in [&[][..], &[""], &["good", ""]] {
        assert_eq!(Auth::secrets(secrets).unwrap_err().kind(), ErrorKind::InvalidInput);
    }
    assert_eq!(format!("{:?}", Auth::secret(SECRET).unwrap()), "Auth::secret(..)");
}
