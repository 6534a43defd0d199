//! One tree from a tar.gz, a host directory and a remote deployment.
//!
//! `cargo run --example compose`

use std::path::Path;
use std::{fs, future};

use tokio::net::TcpListener;
use vfs_mount::manifest::OriginOptions;
use vfs_mount::store::{Auth, Store, StoreOptions, router, serve};
use vfs_mount::{FsConfig, MemoryFs, MountTable, ReadOnlyFsExt, Result, tar};

#[tokio::main]
async fn main() -> Result<()> {
    let host = tempfile::tempdir()?;
    let host = host.path();
    write_sources(host).await?;
    let origin = start_origin(&host.join("store")).await?;

    let fs = FsConfig::new()
        .with_bundle_mount(host.join("python.tar.gz"), "/usr/lib")
        .with_read_only_dir_mount(host.join("src"), "/app")
        .with_origin_mount(origin, "/app/assets")
        .build()
        .await?;

    println!("/");
    draw(&fs, "", "").await?;

    println!("\nLinks and `..` cross mounts:");
    for path in ["/app/assets/logo.svg", "/app/assets/../main.py", "/app/assets/lib/greet.py"] {
        let (real_path, text) = (fs.canonicalize(path).await?, fs.read_to_string(path).await?);
        println!("  {path:<25} is {:<25} {text}", real_path.to_string());
    }

    println!("\nsecret.txt lies beside the mounted directory on the host, and out of reach:");
    println!("  {}", fs.read("/app/../secret.txt").await.unwrap_err());

    println!("\nA view beneath /app cannot be left, by `..` or by a link:");
    let app = fs.beneath("/app").await?;
    for path in ["../usr/lib/python/greet.py", "assets/lib/greet.py"] {
        println!("  {}", app.read(path).await.unwrap_err());
    }
    Ok(())
}

async fn write_sources(host: &Path) -> Result<()> {
    let library = MemoryFs::new().with_file("python/greet.py", "def hello(): print('hello')");
    tar::pack(&library, host.join("python.tar.gz")).await?;
    fs::create_dir(host.join("src"))?;
    fs::write(host.join("src/main.py"), "import greet; greet.hello()")?;
    Ok(fs::write(host.join("secret.txt"), "for the host alone")?)
}

/// Publishes a deployment, and serves it on loopback.
async fn start_origin(directory: &Path) -> Result<OriginOptions> {
    const SECRET: &str = "shared by the origin and its clients";
    let assets =
        MemoryFs::new().with_file("logo.svg", "<svg/>").with_symlink("lib", "/usr/lib/python");
    let store = Store::open(StoreOptions::from(directory).with_create(true)).await?;
    store.publish(&assets, "assets-v1").await?;

    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/?deployment_id=assets-v1", listener.local_addr()?);
    tokio::spawn(serve(listener, router(store, Auth::secret(SECRET)?), future::pending()));
    Ok(OriginOptions::from(url).with_secret(SECRET))
}

async fn draw(fs: &MountTable, dir: &str, indent: &str) -> Result<()> {
    let mut entries = fs.read_dir(format!("{dir}/")).await?.into_iter();
    while let Some(entry) = entries.next() {
        let (branch, below) =
            if entries.len() == 0 { ("└──", "    ") } else { ("├──", "│   ") };
        let (name, path) = (entry.name(), format!("{dir}/{}", entry.name()));
        let mount = fs.mounts().iter().find(|mount| mount.guest_path() == path.as_str());
        match (mount, entry.metadata().target()) {
            (Some(mount), _) => println!("{indent}{branch} {name}  [{}]", mount.description()),
            (_, Some(target)) => println!("{indent}{branch} {name} -> {target}"),
            _ => println!("{indent}{branch} {name}"),
        }
        if entry.metadata().is_dir() {
            Box::pin(draw(fs, &path, &format!("{indent}{below}"))).await?;
        }
    }
    Ok(())
}

#[test]
fn it_runs() -> Result<()> {
    main()
}
