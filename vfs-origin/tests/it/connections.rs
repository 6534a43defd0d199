//! Clients that connect, and then do less than they should.

use std::net::SocketAddr;
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::oneshot;
use tokio::task::JoinHandle;
use tokio::time::{sleep, timeout};
use vfs_core::{Bytes, Result};
use vfs_manifest::reqwest::Client;
use vfs_origin::Server;
use vfs_origin::axum::body::Body;
use vfs_origin::axum::{Router, routing::get};

use crate::server::client;

const SOON: Duration = Duration::from_millis(200);
const NEVER: Duration = Duration::MAX;
/// More than a socket's buffers hold.
const LARGE: usize = 32 << 20;

const HALF_A_REQUEST: &[u8] = b"GET /small HTTP/1.1\r\n";
const REQUEST: &[u8] = b"GET /small HTTP/1.1\r\nhost: a\r\n\r\n";
const HTTP2_PREFACE: &[u8] = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0";
const SILENCES: [&[u8]; 4] = [b"", b"PRI", HALF_A_REQUEST, HTTP2_PREFACE];

struct Running {
    address: SocketAddr,
    stop: oneshot::Sender<()>,
    task: JoinHandle<Result<()>>,
}

/// No timeout ends but those that `configure` sets.
async fn start(configure: impl FnOnce(Server) -> Server) -> Running {
    let late = || async { sleep(3 * SOON).await };
    let slow = async move || {
        late().await;
        Body::from_stream(futures_util::stream::once(async move {
            late().await;
            Result::<_>::Ok("slow")
        }))
    };
    let router = Router::new()
        .route("/small", get("small"))
        .route("/large", get(async || Bytes::from(vec![0; LARGE])))
        .route("/slow", get(slow));
    let server = Server::new(router).with_metrics(true);
    let server =
        server.with_header_timeout(NEVER).with_idle_timeout(NEVER).with_send_timeout(NEVER);
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let (address, (stop, stopped)) = (listener.local_addr().unwrap(), oneshot::channel());
    let task = tokio::spawn(configure(server).run(listener, async { stopped.await.unwrap_or(()) }));
    Running { address, stop, task }
}

impl Running {
    async fn send(&self, bytes: &[u8]) -> TcpStream {
        let mut stream = TcpStream::connect(self.address).await.unwrap();
        stream.write_all(bytes).await.unwrap();
        stream
    }

    fn url(&self, path: &str) -> String {
        format!("http://{}{path}", self.address)
    }

    async fn get(&self, path: &str) -> String {
        eventually(client().get(self.url(path)).send()).await.unwrap().text().await.unwrap()
    }

    async fn await_ends(&self, reason: &str, count: usize) {
        let line = format!("vfs_connections_ended_total{{reason=\"{reason}\"}} {count}\n");
        eventually(async {
            while !self.get("/metrics").await.contains(&line) {
                sleep(SOON / 4).await;
            }
        })
        .await;
    }
}

fn both_clients() -> [Client; 2] {
    let http2 = vfs_manifest::client_builder().no_proxy().tls_certs_only([]);
    [client(), http2.http2_prior_knowledge().build().unwrap()]
}

async fn eventually<T>(future: impl Future<Output = T>) -> T {
    timeout(Duration::from_secs(60), future).await.expect("it never happened")
}

/// What the server sent before it closed the connection.
async fn remainder(mut stream: TcpStream) -> Vec<u8> {
    let mut bytes = Vec::new();
    eventually(stream.read_to_end(&mut bytes)).await.ok();
    bytes
}

#[tokio::test]
async fn headers_that_never_end_time_out_however_they_trickle() {
    let server = start(|server| server.with_header_timeout(SOON)).await;
    for start in SILENCES {
        remainder(server.send(start).await).await;
    }
    let mut stream = server.send(REQUEST).await;
    stream.read_exact(&mut [0; 12]).await.unwrap();
    stream.write_all(HALF_A_REQUEST).await.unwrap();
    eventually(async {
        while stream.write_all(b"a").await.is_ok() {
            sleep(SOON / 10).await;
        }
    })
    .await;
}

#[tokio::test]
async fn a_connection_is_closed_once_it_has_been_idle() {
    let server = start(|server| server.with_idle_timeout(SOON)).await;
    let clients = both_clients();
    for client in &clients {
        client.get(server.url("/small")).send().await.unwrap().bytes().await.unwrap();
    }
    server.await_ends("idle_timeout", 2).await;
    assert!(remainder(server.send(REQUEST).await).await.ends_with(b"small"));
}

#[tokio::test]
async fn a_client_that_stops_reading_is_cut_off() {
    let server = start(|server| server.with_send_timeout(SOON)).await;
    for (client, count) in both_clients().into_iter().zip(1..) {
        let reply = client.get(server.url("/large")).send().await.unwrap();
        server.await_ends("send_timeout", count).await;
        assert!(reply.bytes().await.is_err());
    }
}

#[tokio::test]
async fn the_time_that_the_server_takes_does_not_count_against_the_client() {
    let server = start(|server| server.with_idle_timeout(SOON).with_send_timeout(SOON)).await;
    assert_eq!(server.get("/slow").await, "slow");
}

#[tokio::test]
async fn idle_connections_give_way_to_a_new_one_and_a_reply_under_way_does_not() {
    let server = start(|server| server.with_max_connections(4)).await;
    let under_way = client().get(server.url("/large")).send().await.unwrap();
    let mut idle = Vec::new();
    for start in [&SILENCES[..], &[REQUEST], &SILENCES[..]].concat() {
        idle.push(server.send(start).await);
    }
    let metrics = server.get("/metrics").await;
    assert!(metrics.contains("\nvfs_connections 4\n"), "{metrics}");
    assert_eq!(under_way.bytes().await.unwrap().len(), LARGE);
}

#[tokio::test]
async fn a_busy_connection_gives_way_after_its_reply() {
    let server = start(|server| server.with_max_connections(1)).await;
    let busy = server.send(&b"GET /slow HTTP/1.1\r\nhost: a\r\n\r\n".repeat(1000)).await;
    let (answer, sent) = tokio::join!(server.get("/small"), remainder(busy));
    assert_eq!(answer, "small");
    assert!(sent.starts_with(b"HTTP/1.1 200"));
}

#[tokio::test]
async fn a_shutdown_waits_for_replies_and_not_for_idle_connections() {
    let server = start(|server| server).await;
    let mut idle = Vec::new();
    for start in [&SILENCES[..], &[REQUEST, &[REQUEST, HALF_A_REQUEST].concat()]].concat() {
        idle.push(server.send(start).await);
    }
    let mut replies = Vec::new();
    for client in both_clients() {
        replies.push(client.get(server.url("/large")).send().await.unwrap());
    }
    server.stop.send(()).unwrap();
    for stream in idle {
        remainder(stream).await;
    }
    sleep(3 * SOON).await;
    assert!(!server.task.is_finished());
    for reply in replies {
        assert_eq!(reply.bytes().await.unwrap().len(), LARGE);
    }
    eventually(server.task).await.unwrap().unwrap();
}
