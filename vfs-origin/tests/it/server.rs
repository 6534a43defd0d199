//! An origin on loopback, and requests to it.

use std::future;
use std::time::SystemTime;

use jsonwebtoken::{EncodingKey, Header};
use serde_json::{Value, json};
use tokio::net::TcpListener;
use url::Url;
use vfs_manifest::OriginOptions;
use vfs_manifest::reqwest::{Client, Method, RequestBuilder};
use vfs_origin::axum::Router;
use vfs_origin::{Auth, Store, router, serve};

pub(crate) const SECRET: &str = "a secret for tests";

pub(crate) struct Server {
    root: Url,
    client: Client,
}

impl Server {
    pub(crate) async fn start(store: &Store) -> Self {
        Self::with_auth(store, Auth::secret(SECRET).unwrap()).await
    }

    /// The router is nested, as in a user's own service.
    pub(crate) async fn with_auth(store: &Store, auth: Auth) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let root = format!("http://{}/v0/", listener.local_addr().unwrap()).parse().unwrap();
        let service = Router::new().nest("/v0", router(store.clone(), auth));
        tokio::spawn(serve(listener, service, future::pending()));
        Self { root, client: client() }
    }

    /// A request without a token.
    pub(crate) fn request(
        &self,
        method: Method,
        endpoint: &str,
        query: &[(&str, &str)],
    ) -> RequestBuilder {
        let mut url = self.root.join(endpoint).unwrap();
        url.query_pairs_mut().extend_pairs(query);
        self.client.request(method, url)
    }

    /// A `GET` with a good token for `deployment`.
    pub(crate) fn get(
        &self,
        deployment: &str,
        endpoint: &str,
        more: &[(&str, &str)],
    ) -> RequestBuilder {
        let query = [&[("deployment_id", deployment)], more].concat();
        self.request(Method::GET, endpoint, &query).bearer_auth(sign(&claims(deployment), SECRET))
    }

    pub(crate) fn options(&self, deployment: &str) -> OriginOptions {
        let url =
            Url::parse_with_params(self.root.as_str(), [("deployment_id", deployment)]).unwrap();
        OriginOptions::from(url.as_str()).with_secret(SECRET).with_client(self.client.clone())
    }
}

pub(crate) fn client() -> Client {
    vfs_manifest::client_builder().no_proxy().tls_certs_only([]).build().unwrap()
}

pub(crate) fn now() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs()
}

pub(crate) fn claims(deployment: &str) -> Value {
    json!({"iat": now(), "exp": now() + 600, "deployment_id": deployment})
}

pub(crate) fn sign(claims: &Value, secret: &str) -> String {
    jsonwebtoken::encode(
        &Header::default(),
        claims,
        &EncodingKey::from_secret(secret.as_bytes()).unwrap(),
    )
    .unwrap()
}

pub(crate) async fn status(request: RequestBuilder) -> u16 {
    request.send().await.unwrap().status().as_u16()
}
