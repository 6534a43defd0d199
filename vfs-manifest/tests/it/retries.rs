//! Failures that pass, failures that stay, and timeouts.

use std::time::{Duration, Instant, SystemTime};

use tokio::net::TcpSocket;
use tokio::sync::Semaphore;
use vfs_core::{ErrorKind, ReadOnlyFsExt};
use vfs_manifest::{Deployment, Origin, OriginOptions};

use crate::server::{Delivery, Reply, Request, Server};
use crate::site::{Site, assert_fails};

type Fault = fn(Reply) -> Reply;

const PASSING: [(Fault, &str); 7] = [
    (|_| Reply::status(408), "408 Request Timeout"),
    (|_| Reply::status(400).with_body("<Code>RequestTimeout</Code>"), "400 Bad Request"),
    (|_| Reply::status(429), "429 Too Many Requests"),
    (|_| Reply::status(500), "500 Internal Server Error"),
    (|_| Reply::status(503), "503 Service Unavailable"),
    (|reply| reply.delivered(Delivery::CutAfter(1)), "cut short"),
    (|reply| reply.delivered(Delivery::Hangup), "the request to the origin failed"),
];

#[tokio::test]
async fn passing_failures_are_retried_for_manifests_and_blobs() {
    for (fault, cause) in PASSING {
        let site = Site::of(b"abcdef");
        let twice = move |request: &Request| {
            if request.earlier < 2 { fault(site.reply(request)) } else { site.reply(request) }
        };
        let server = Server::start(twice).await;
        let fs = Deployment::open(server.options()).await.expect(cause);
        assert_eq!(fs.read("/f").await.expect(cause), "abcdef");
        assert_eq!(fs.stats().requests(), 6, "{cause}");
    }
}

#[tokio::test]
async fn a_failure_that_lasts_ends_in_an_error_and_leaves_nothing_cached() {
    let silent_cut: Fault = |reply| reply.with_body("").delivered(Delivery::Unannounced);
    for (fault, cause) in PASSING.into_iter().chain([(silent_cut, "cut short")]) {
        let server = Site::of(b"abcdef")
            .serve_with(
                move |request, reply| if request.earlier < 3 { fault(reply) } else { reply },
            )
            .await;
        let fs = Deployment::open(server.options().with_max_retries(2)).await.unwrap();
        let read = fs.read("/f").await;
        assert_fails(read.clone(), ErrorKind::Unavailable, "read /f: gave up after 3 tries");
        assert_fails(read, ErrorKind::Unavailable, cause);
        assert_eq!(fs.read("/f").await.unwrap(), "abcdef");
    }
}

#[tokio::test]
async fn a_stall_before_or_within_the_body_times_out_and_is_retried() {
    let cases = [
        (Delivery::HeldBy(Semaphore::new(0).into()), "to answer"),
        (Delivery::StalledAfter(1), "stalled"),
    ];
    for (stall, cause) in cases {
        let site = Site::of(b"abcdef");
        let server = site.clone().serve_with(move |_, reply| reply.delivered(stall.clone())).await;
        let options =
            server.options().with_stall_timeout(Duration::from_millis(300)).with_max_retries(1);
        let fs = Origin::new(options).unwrap().deployment(site.manifest).await.unwrap();
        let read = fs.read("/f").await;
        assert_fails(read.clone(), ErrorKind::Unavailable, "gave up after 2 tries: timed out");
        assert_fails(read, ErrorKind::Unavailable, cause);
    }
}

#[tokio::test]
async fn other_client_errors_are_never_retried_and_never_mean_not_found() {
    let denied = ErrorKind::PermissionDenied;
    for (status, kind) in [
        (400, ErrorKind::Io),
        (401, denied),
        (403, denied),
        (404, ErrorKind::Io),
        (410, ErrorKind::Io),
    ] {
        let server = Server::start(move |_| Reply::status(status)).await;
        assert_fails(Deployment::open(server.options()).await, kind, &format!("answered {status}"));
        assert_eq!(server.requests().len(), 1);
    }
}

#[tokio::test]
async fn a_refusal_says_whether_there_was_a_token() {
    let server = Server::start(|_| Reply::status(401)).await;
    for (options, has_none) in
        [(server.options(), true), (server.options().with_secret("wrong"), false)]
    {
        let message = Deployment::open(options).await.unwrap_err().to_string();
        assert_eq!(message.ends_with("no secret or token was given"), has_none, "{message}");
    }
}

#[tokio::test]
async fn an_origin_that_does_not_listen_is_unavailable() {
    // Bound, so that nobody else can get the port, and not listening.
    let socket = TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}/?deployment_id=demo", socket.local_addr().unwrap());
    let opened = Deployment::open(OriginOptions::from(url).with_max_retries(1)).await;
    assert_fails(
        opened,
        ErrorKind::Unavailable,
        "gave up after 2 tries: cannot connect to the origin",
    );
}

#[tokio::test]
async fn retry_after_is_waited_for() {
    let busy = Reply::status(503).with_header("retry-after", "1");
    let once =
        move |request: &Request, reply| if request.earlier == 0 { busy.clone() } else { reply };
    let server = Site::of(b"abc").serve_with(once).await;
    let fs = Deployment::open(server.options()).await.unwrap();
    let started = Instant::now();
    assert_eq!(fs.read("/f").await.unwrap(), "abc");
    assert!(started.elapsed() >= Duration::from_secs(1));
}

#[tokio::test]
async fn a_wait_beyond_the_time_for_retries_is_not_begun() {
    let in_an_hour = httpdate::fmt_http_date(SystemTime::now() + Duration::from_secs(3600));
    for (retry_after, max_time) in
        [("41", 40), (&u64::MAX.to_string(), 40), (&in_an_hour, 40), ("soon", 0)]
    {
        let busy = Reply::status(429).with_header("retry-after", retry_after);
        let server = Server::start(move |_| busy.clone()).await;
        let options = server.options().with_max_retry_time(Duration::from_secs(max_time));
        assert_fails(Deployment::open(options).await, ErrorKind::Unavailable, "429");
        assert_eq!(server.requests().len(), 1, "{retry_after}");
    }
}
