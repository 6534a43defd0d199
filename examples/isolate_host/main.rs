//! A small Deno-style host on QuickJS. It publishes and serves a deployment of two layers, boots
//! it, and runs its entrypoint.
//!
//! `cargo run --example isolate_host --features quickjs`

mod engine;
mod ops;

use std::future;
use std::sync::Arc;

use anyhow::Result;
use tokio::net::TcpListener;
use vfs_mount::MemoryFs;
use vfs_mount::isolate::{IsolateConfig, Layer, boot};
use vfs_mount::manifest::OriginOptions;
use vfs_mount::store::object_store::memory::InMemory;
use vfs_mount::store::{Auth, PublishOptions, Store, router, serve};

const SECRET: &str = "shared by the origin and its hosts";

#[tokio::main]
async fn main() -> Result<()> {
    run(|line| println!("{line}")).await
}

async fn run(print: impl Fn(String) + 'static) -> Result<()> {
    let store = Store::open(Arc::new(InMemory::new())).await?;
    publish(&store).await?;
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/?deployment_id=demo", listener.local_addr()?);
    tokio::spawn(serve(listener, router(store, Auth::secret(SECRET)?), future::pending()));

    // From here on, all that the host knows of the deployment is its URL and the secret.
    let isolate = boot(OriginOptions::from(url).with_secret(SECRET)).await?;
    engine::run(&isolate, print).await
}

async fn publish(store: &Store) -> Result<()> {
    let files = MemoryFs::new()
        .with_file("data/alphabet.txt", "abcdefghijklmnopqrstuvwxyz")
        .with_file("data/motto.txt", "größer denken")
        .with_symlink("motto", "data/motto.txt");
    let config = IsolateConfig::builder("file:///main.js")
        .with_layer(Layer::bundle("app:1", "file:///main.js"))
        .with_layer(Layer::bundle("platform:1", "file:///platform/report.js"))
        .with_inline_layer("app:1")
        .with_env("GREETING", "Grüß dich,\nisolate")
        .with_allowed_hosts(["api.example.com"])
        .build()?;
    let deployment = PublishOptions::from("demo")
        .with_config(config)
        .with_layer("app:1", include_str!("app.js"))
        .with_layer("platform:1", include_str!("platform.js"));
    store.publish(&files, deployment).await?;
    Ok(())
}

#[tokio::test]
async fn the_script_sees_its_layers_variables_and_files() -> Result<()> {
    let (print, printed) = std::sync::mpsc::channel();
    run(move |line| print.send(line).unwrap()).await?;
    let output: String = printed.try_iter().map(|line| line + "\n").collect();
    assert_eq!(output, include_str!("output.txt"));
    Ok(())
}
