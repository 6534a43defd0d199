//! A web server for a table, by tower-http's `ServeDir`, with ranges and conditional requests.
//!
//! `cargo run --example static_site --features http -- site.tar.gz ./uploads:/uploads`

use std::future::{Ready, ready};
use std::io::{self, SeekFrom};
use std::path::{Path, PathBuf};
use std::pin::Pin;
use std::task::{Context, Poll};
use std::time::SystemTime;

use tokio::io::{AsyncRead, AsyncSeek, ReadBuf};
use tokio::net::TcpListener;
use tower_http::services::ServeDir;
use tower_http::services::fs::{self, Backend};
use vfs_mount::{Error, ErrorKind, File, FsConfig, Metadata, MountSpec, MountTable, ReadOnlyFsExt};

type Reply<T> = Pin<Box<dyn Future<Output = io::Result<T>> + Send>>;

#[derive(Clone)]
struct Table(MountTable);

impl Backend for Table {
    type File = Page;
    type Metadata = Facts;
    type OpenFuture = Reply<Page>;
    type MetadataFuture = Reply<Facts>;

    fn open(&self, path: PathBuf) -> Reply<Page> {
        let (fs, path) = (self.0.clone(), guest(&path));
        Box::pin(async move {
            let modified = fs.metadata(&path).await.map_err(refusal)?.modified();
            let file = fs.open(&path).await.map_err(refusal)?;
            // The open file's own size agrees with its bytes, even if it was replaced just now.
            Ok(Page { facts: Facts(Metadata::file(file.size()).with_modified(modified)), file })
        })
    }

    fn metadata(&self, path: PathBuf) -> Reply<Facts> {
        let (fs, path) = (self.0.clone(), guest(&path));
        Box::pin(async move { fs.metadata(path).await.map(Facts).map_err(refusal) })
    }
}

/// A guest path has slashes on every system.
fn guest(path: &Path) -> String {
    path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}

/// `ServeDir` answers 404 for few kinds of error, and 500 for the rest, such as a failed fetch.
fn refusal(error: Error) -> io::Error {
    match error.kind() {
        kind if kind.is_absent() => io::ErrorKind::NotFound.into(),
        ErrorKind::IsADirectory | ErrorKind::NameTooLong => io::ErrorKind::NotFound.into(),
        _ => error.into(),
    }
}

#[derive(Clone)]
struct Facts(Metadata);

impl fs::Metadata for Facts {
    fn is_dir(&self) -> bool {
        self.0.is_dir()
    }

    fn modified(&self) -> io::Result<SystemTime> {
        self.0.modified().ok_or(io::ErrorKind::Unsupported.into())
    }

    fn len(&self) -> u64 {
        self.0.size()
    }
}

struct Page {
    file: File,
    facts: Facts,
}

impl fs::File for Page {
    type Metadata = Facts;
    type MetadataFuture<'a> = Ready<io::Result<Facts>>;

    fn metadata(&self) -> Self::MetadataFuture<'_> {
        ready(Ok(self.facts.clone()))
    }
}

impl AsyncRead for Page {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        out: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.file).poll_read(cx, out)
    }
}

impl AsyncSeek for Page {
    fn start_seek(mut self: Pin<&mut Self>, to: SeekFrom) -> io::Result<()> {
        Pin::new(&mut self.file).start_seek(to)
    }

    fn poll_complete(mut self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<u64>> {
        Pin::new(&mut self.file).poll_complete(cx)
    }
}

async fn serve(listener: TcpListener, table: MountTable) -> io::Result<()> {
    let site = axum::Router::new().fallback_service(ServeDir::with_backend("/", Table(table)));
    axum::serve(listener, site).await
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut specs = std::env::args().skip(1).map(|text| text.parse::<MountSpec>()).peekable();
    let config = match specs.peek() {
        Some(_) => specs.collect::<Result<FsConfig, _>>()?,
        None => FsConfig::new().with_bytes_mount("Name mounts as arguments.", "/index.html"),
    };
    let (table, listener) = (config.build().await?, TcpListener::bind("127.0.0.1:0").await?);
    println!("http://{}/", listener.local_addr()?);
    Ok(serve(listener, table).await?)
}

#[cfg(test)]
#[tokio::test]
async fn a_client_gets_pages_ranges_and_refusals() {
    use vfs_mount::tar::{PackOptions, pack};
    use vfs_mount::testing::{Fault, Faulty, Operation};
    use vfs_mount::{MemoryFs, Policy};

    let video = "0123456789".repeat(100_000);
    let site = MemoryFs::from_iter([("v2/index.html", "home"), (".env", "secret")])
        .with_file("v2/video.txt", video.clone())
        .with_symlink("latest", "v2");
    let scratch = tempfile::tempdir().unwrap();
    let bundle = scratch.path().join("site.tar.gz");
    let date = SystemTime::UNIX_EPOCH + std::time::Duration::from_secs(86_400);
    pack(&site, PackOptions::from(&bundle).with_modified(date)).await.unwrap();
    let down =
        Faulty::new(site).with_fault(Operation::Stat, "v2", Fault::fail(ErrorKind::Unavailable));
    let config = (FsConfig::new().with_bundle_mount(&bundle, "/").with_fs_mount(down, "/down"))
        .with_policy(Policy::new().with_denied(".env"));

    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let root = format!("http://{}", listener.local_addr().unwrap());
    tokio::spawn(serve(listener, config.build().await.unwrap()));
    let client = vfs_mount::manifest::client_builder().no_proxy().build().unwrap();
    let plain = ("accept", "*/*");
    for (path, (header, value), status, body) in [
        ("/latest/", plain, 200, "home"),
        ("/latest", plain, 307, ""),
        ("/v2/video.txt", plain, 200, &video),
        ("/v2/video.txt", ("range", "bytes=700003-700006"), 206, "3456"),
        ("/v2/video.txt", ("range", "bytes=-2"), 206, "89"),
        ("/v2/video.txt", ("range", "bytes=1000000-"), 416, ""),
        ("/v2/video.txt", ("if-modified-since", "Fri, 02 Jan 1970 00:00:00 GMT"), 304, ""),
        ("/v2/video.txt/below", plain, 404, ""),
        ("/missing", plain, 404, ""),
        ("/.env", plain, 404, ""),
        ("/down/v2", plain, 500, ""),
    ] {
        let reply = client.get(format!("{root}{path}")).header(header, value).send().await.unwrap();
        assert_eq!(reply.status(), status, "{path} {value}");
        assert!(reply.text().await.unwrap() == body, "{path} {value}");
    }
}
