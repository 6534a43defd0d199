//! HTTPS and HTTP/2, with a certificate that is made here.

use std::io;
use std::net::SocketAddr;
use std::sync::Arc;

use axum::Router;
use axum::http::Version;
use axum::response::Redirect;
use axum::routing::get;
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::crypto::aws_lc_rs;
use tokio_rustls::rustls::pki_types::PrivateKeyDer;
use tokio_rustls::server::TlsStream;
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::reqwest::Certificate;
use vfs_manifest::{Deployment, Origin, OriginOptions, client_builder};

use crate::site::{Ids, MIB, Site, assert_fails, noise};

struct TlsListener(TcpListener, TlsAcceptor);

impl axum::serve::Listener for TlsListener {
    type Io = TlsStream<TcpStream>;
    type Addr = SocketAddr;

    async fn accept(&mut self) -> (Self::Io, SocketAddr) {
        loop {
            let (stream, peer) = self.0.accept().await.unwrap();
            if let Ok(stream) = self.1.accept(stream).await {
                return (stream, peer);
            }
        }
    }

    fn local_addr(&self) -> io::Result<SocketAddr> {
        self.0.local_addr()
    }
}

/// Starts an origin whose one file holds the HTTP version that it was asked for with.
async fn start() -> (OriginOptions, Certificate) {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let key = PrivateKeyDer::try_from(made.signing_key.serialize_der()).unwrap();
    let config = ServerConfig::builder_with_provider(aws_lc_rs::default_provider().into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth();
    let mut config = config.with_single_cert(vec![made.cert.der().clone()], key).unwrap();
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];

    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = listener.local_addr().unwrap();
    let router = Router::new()
        .route("/fs/manifest", get(async || Site::of(b"HTTP/?.?").manifest.to_json()))
        .route("/fs/blob", get(async |version: Version| format!("{version:?}")))
        .route("/unranged/fs/blob", get(async || noise(6 * MIB)))
        .route("/boot", get(async || [("x-deno-config", "x".repeat(100_000))]))
        .route("/layer", get(async move || Redirect::temporary(&format!("http://{address}/"))));
    tokio::spawn(axum::serve(TlsListener(listener, Arc::new(config).into()), router).into_future());
    (
        format!("https://{address}/?deployment_id=demo").into(),
        Certificate::from_der(made.cert.der()).unwrap(),
    )
}

fn trusting(options: OriginOptions, certificate: Certificate) -> OriginOptions {
    options.with_client(client_builder().tls_certs_only([certificate]).build().unwrap())
}

async fn start_trusted() -> OriginOptions {
    let (options, certificate) = start().await;
    trusting(options, certificate)
}

#[tokio::test]
async fn a_client_that_trusts_the_certificate_reads_over_http_2() {
    let fs = Deployment::open(start_trusted().await).await.unwrap();
    assert_eq!(fs.read("/f").await.unwrap(), "HTTP/2.0");
}

#[tokio::test]
async fn half_read_replies_do_not_hold_up_their_http_2_connection() {
    let (options, certificate) = start().await;
    let options = trusting(options.to_string().replace("/?", "/unranged/?").into(), certificate);
    let (paths, contents) = (["/a", "/b", "/c", "/d", "/e"], noise(6 * MIB));
    let manifest = Site::new(Ids::Opaque, &paths.map(|path| (path, &*contents))).manifest;
    let fs = Origin::new(options.with_max_retries(0)).unwrap().deployment(manifest).await.unwrap();
    for path in paths {
        assert!(fs.open(path).await.unwrap().read_at(0, 10).await.unwrap() == contents[..10]);
    }
}

#[tokio::test]
async fn a_large_config_fits_in_an_http_2_header() {
    let origin = Origin::new(start_trusted().await).unwrap();
    assert_eq!(origin.boot().await.unwrap().config().len(), 100_000);
}

#[tokio::test]
async fn a_redirect_to_plain_http_is_refused() {
    let origin = Origin::new(start_trusted().await).unwrap();
    assert_fails(origin.layer("any", Ok).await, ErrorKind::Io, "not HTTPS");
}

#[tokio::test]
async fn an_unknown_certificate_is_refused_without_a_retry() {
    let ((options, _), (_, another)) = (start().await, start().await);
    let error = Deployment::open(trusting(options, another)).await.unwrap_err();
    assert_eq!(error.to_string(), "fetch the manifest: cannot connect to the origin");
    assert!(format!("{error:#}").contains("certificate"), "{error:#}");
}
