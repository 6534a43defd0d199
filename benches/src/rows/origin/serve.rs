//! The CPU time that `vfs serve` spends on a small blob, beside nginx on the same files.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use anyhow::{Context, Result, bail, ensure};
use sha2::{Digest, Sha256};
use tempfile::TempDir;
use vfs_mount::dir::HostDir;
use vfs_mount::store::{PublishOptions, Store};

use crate::command::vfs_command;
use crate::measure::{Sample, Side, block_on};
use crate::rows::OURS;
use crate::workloads::{modules_dir, scratch, small_files};

const FILES: usize = 2000;
const CONNECTIONS: usize = 8;
/// Enough that the kernel's 10 ms ticks of CPU time do not show.
const REQUESTS: usize = 20 * FILES;
const SECRET: &str = "a secret for the benchmark, and for nothing else";
/// `{"exp":9999999999,"deployment_id":"bench"}`, signed with that.
const TOKEN: &str = "eyJhbGciOiJIUzI1NiJ9.eyJleHAiOjk5OTk5OTk5OTksImRlcGxveW1lbnRfaWQiOiJiZW5jaCJ9.\
                     Wgo4xXutealRLG4pHs7IBLujQxItRLmSBe9Jl15AaxU";

pub(super) fn sides(packs: bool) -> Result<Vec<Side>> {
    let (modules, store) = (modules_dir()?, scratch()?);
    block_on(async {
        let options = PublishOptions::from("bench").with_packs(packs);
        Store::open(store.path()).await?.publish(&HostDir::open(&modules).await?, options).await
    })?;
    let mut files = Vec::new();
    for file in small_files()?.into_iter().take(FILES) {
        files.push((fs::read(modules.join(&file.path))?, file.path));
    }
    let requests = |target: &dyn Fn(&[u8], &str) -> String, headers: &str| {
        let request = |(contents, path): &(Vec<u8>, String)| {
            let target = target(contents, path);
            (format!("GET /{target} HTTP/1.1\r\nhost: a\r\n{headers}\r\n"), contents.clone())
        };
        files.iter().map(request).collect()
    };
    let by_hash = |contents: &[u8], _: &str| {
        format!("fs/blob?deployment_id=bench&hash={}", hex::encode(Sha256::digest(contents)))
    };
    let by_path = |_: &[u8], path: &str| path.replace('%', "%25").replace(' ', "%20");
    let with_token = format!("authorization: Bearer {TOKEN}\r\n");

    let guarded = Process::vfs(store.path(), &[])?;
    let open = Process::vfs(store.path(), &["--no-auth"])?.keeping(store);
    Ok(vec![
        open.side(OURS, requests(&by_hash, ""))?,
        Process::nginx(&modules)?.side("nginx", requests(&by_path, ""))?,
        guarded.side("ours with tokens", requests(&by_hash, &with_token))?,
    ])
}

/// A request, and the body that it must get.
type Exchange = (String, Vec<u8>);

/// A server, which is killed when this is dropped.
struct Process {
    child: Child,
    address: SocketAddr,
    directory: Option<TempDir>,
}

impl Process {
    fn vfs(store: &Path, flags: &[&str]) -> Result<Self> {
        let mut command = Command::new(vfs_command()?);
        command.arg("serve").arg(store).args(["--listen", "127.0.0.1:0"]).args(flags);
        let mut child = command.env("VFS_ORIGIN_SECRET", SECRET).stdout(Stdio::piped()).spawn()?;
        let mut url = String::new();
        BufReader::new(child.stdout.take().context("no pipe from vfs")?).read_line(&mut url)?;
        let address = url.trim_start_matches("http://").trim_end_matches(['/', '\n']).parse()?;
        Ok(Self { child, address, directory: None })
    }

    /// Neither side logs its requests, or closes a connection.
    fn nginx(root: &Path) -> Result<Self> {
        let (directory, address) = (scratch()?, TcpListener::bind("127.0.0.1:0")?.local_addr()?);
        let temp = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
        let temp = temp.map(|kind| format!("{kind}_temp_path temp;")).concat();
        let config = format!(
            "daemon off; master_process off; pid nginx.pid; events {{}}
             http {{ {temp} access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000;
                     server {{ listen {address}; root {root:?}; }} }}"
        );
        fs::write(directory.path().join("nginx.conf"), config)?;
        let mut command = Command::new("nginx");
        command.arg("-p").arg(directory.path()).args(["-e", "stderr", "-c", "nginx.conf"]);
        let child = command.spawn().context("this row needs nginx on the PATH")?;
        let process = Self { child, address, directory: None }.keeping(directory);
        for _ in 0..100 {
            if TcpStream::connect(address).is_ok() {
                return Ok(process);
            }
            thread::sleep(Duration::from_millis(50));
        }
        bail!("nginx does not listen")
    }

    fn keeping(mut self, directory: TempDir) -> Self {
        self.directory = Some(directory);
        self
    }

    fn side(self, name: &'static str, exchanges: Vec<Exchange>) -> Result<Side> {
        Side::stateless(name, move || {
            let (before, address) = (self.cpu_time()?, self.address);
            thread::scope(|scope| {
                let client = |share| scope.spawn(move || converse(address, share));
                let clients: Vec<_> = exchanges.chunks(FILES / CONNECTIONS).map(client).collect();
                clients.into_iter().try_for_each(|client| client.join().expect("a client panicked"))
            })?;
            let sample = Sample::new(self.cpu_time()? - before, REQUESTS);
            Ok(sample.with_resident(self.stat(24)? * 4096))
        })
    }

    /// In user and kernel mode, of all threads.
    fn cpu_time(&self) -> Result<Duration> {
        Ok(Duration::from_millis(10 * (self.stat(14)? + self.stat(15)?)))
    }

    /// The field that proc(5) gives this number.
    fn stat(&self, number: usize) -> Result<u64> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id()))?;
        let field = stat.rsplit_once(") ").and_then(|(_, rest)| rest.split(' ').nth(number - 3));
        Ok(field.context("the process has no such figure")?.parse()?)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.child.kill().and_then(|()| self.child.wait()).ok();
    }
}

fn converse(address: SocketAddr, exchanges: &[Exchange]) -> Result<()> {
    let mut stream = BufReader::with_capacity(64 << 10, TcpStream::connect(address)?);
    let (mut head, mut body) = (String::new(), Vec::new());
    for (request, expected) in exchanges.iter().cycle().take(REQUESTS / CONNECTIONS) {
        stream.get_mut().write_all(request.as_bytes())?;
        head.clear();
        while stream.read_line(&mut head)? > 2 {}
        ensure!(head.starts_with("HTTP/1.1 200"), "{request} was answered {head}");
        body.resize(expected.len(), 0);
        stream.read_exact(&mut body)?;
        ensure!(body == *expected, "{request} got the wrong bytes");
    }
    Ok(())
}
