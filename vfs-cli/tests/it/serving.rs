//! What `serve` tells its operator.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};
use std::thread::sleep;
use std::time::Duration;

use serde_json::{Value, json};

use crate::scratch::Scratch;

const TOKEN: &str = "eyJhbGciOiJIUzI1NiJ9.c2VjcmV0.c2lnbmF0dXJl";

/// A running `vfs serve`, with its standard error in the file `log`.
struct Server {
    process: Child,
    address: String,
    scratch: Scratch,
}

impl Server {
    /// `setup` is for the shell that starts it.
    fn start(setup: &str, flags: &str) -> Self {
        let scratch = Scratch::new();
        scratch.run("publish -m app --to store --deployment v1");
        let script = format!("{setup}\nexec \"$0\" serve store --listen 127.0.0.1:0 {flags}");
        let mut command = Command::new("sh");
        command.args(["-c", &script, env!("CARGO_BIN_EXE_vfs")]).current_dir(scratch.path(""));
        command.stderr(File::create(scratch.path("log")).unwrap()).stdout(Stdio::piped());
        let mut process = command.spawn().unwrap();
        let url = BufReader::new(process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { process, address: url["http://".len()..].trim_end_matches('/').into(), scratch }
    }

    fn get(&self, target: &str) -> String {
        let mut stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let request = format!("GET {target} HTTP/1.0\r\nauthorization: Bearer {TOKEN}\r\n\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        let mut reply = String::new();
        stream.read_to_string(&mut reply).unwrap();
        reply
    }

    fn status(&self, target: &str) -> u16 {
        self.get(target)["HTTP/1.0 ".len()..][..3].parse().unwrap()
    }

    /// The log, once it has this many lines.
    fn log(&self, lines: usize) -> String {
        let read = || fs::read_to_string(self.scratch.path("log")).unwrap();
        for _ in 0..3000 {
            if read().matches('\n').count() >= lines {
                break;
            }
            sleep(Duration::from_millis(20));
        }
        read()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

#[test]
fn health_needs_no_token_and_follows_the_store() {
    let server = Server::start(&format!("export VFS_ORIGIN_SECRET={}", "x".repeat(32)), "");
    let targets = ["/health", "/metrics", "/fs/manifest?deployment_id=v1"];
    assert_eq!(targets.map(|target| server.status(target)), [200, 404, 401]);
    assert_eq!(server.log(0), "");
    fs::rename(server.scratch.path("store"), server.scratch.path("gone")).unwrap();
    sleep(Duration::from_secs(1));
    assert_eq!(server.status("/health"), 503);
}

#[test]
fn a_short_secret_gets_a_warning_that_does_not_show_it() {
    let log = Server::start("export VFS_ORIGIN_SECRET=hunter2", "").log(1);
    assert!(log.contains("shorter than 32 bytes") && !log.contains("hunter2"), "{log}");
}

#[test]
fn the_access_log_has_one_line_a_request_and_no_token() {
    let targets = [
        &format!("/fs/manifest?deployment_id=v1&access_token={TOKEN}"),
        "/fs/blob?deployment_id=a%0Aforged%1B[2J%C2%9B%22&hash=00",
        &format!("/fs/blob?deployment_id={}", "a".repeat(5000)),
        &format!("/files/{TOKEN}"),
    ];
    for format in ["text", "json"] {
        let server = Server::start("", &format!("--no-auth --access-log --log-format {format}"));
        assert_eq!(targets.map(|target| server.status(target)), [200, 404, 404, 404]);
        let log = server.log(targets.len());
        assert_eq!(log.lines().filter(|line| line.len() < 600).count(), targets.len(), "{log}");
        assert!(!log.contains("c2VjcmV0") && !log.contains(|c: char| c.is_control() && c != '\n'));
        let first = log.lines().next().unwrap();
        if format == "json" {
            let line: Value = serde_json::from_str(first).unwrap();
            let fields = ["path", "deployment", "status"].map(|field| line[field].clone());
            assert_eq!(fields, [json!("/fs/manifest"), json!("v1"), json!(200)]);
        } else {
            assert!(first.contains(r#"path="/fs/manifest" deployment="v1" status=200"#), "{first}");
        }
    }
}

#[test]
fn metrics_count_requests_and_name_nothing_that_a_client_sent() {
    let server = Server::start("", "--no-auth --metrics");
    for target in ["/fs/manifest?deployment_id=v1", "/fs/manifest?deployment_id=v1", "/v1"] {
        server.get(target);
    }
    let metrics = server.get("/metrics");
    for line in
        [r#"{endpoint="fs/manifest",status="200"} 2"#, r#"{endpoint="other",status="404"} 1"#]
    {
        assert!(metrics.contains(&format!("\nvfs_requests_total{line}\n")), "{metrics}");
    }
    assert!(!metrics.contains("v1"));
}

#[test]
fn more_idle_clients_than_descriptors_lock_no_one_out() {
    let server = Server::start("ulimit -n 64", "--no-auth --metrics --header-timeout 1h");
    let _idle: Vec<_> = (0..70).map(|_| TcpStream::connect(&server.address).unwrap()).collect();
    assert_eq!(server.status("/fs/manifest?deployment_id=v1"), 200);
    assert!(server.get("/metrics").contains("\nvfs_max_connections 16\n"));
    assert_eq!(server.log(1).matches("all 16 connections are in use").count(), 1);
}

#[test]
fn a_log_that_nobody_reads_holds_up_no_request() {
    let server = Server::start("mkfifo pipe; exec 2<>pipe", "--no-auth --access-log");
    // Together they log several times what a pipe holds.
    let target = format!("/{0}?deployment_id={0}&hash={0}", "a".repeat(200));
    assert!((0..400).all(|_| server.status(&target) == 404));
}
