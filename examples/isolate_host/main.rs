//! A small Deno-style host on QuickJS. It publishes and serves a deployment of two layers, boots
//! it, and runs its entrypoint.
//!
//! `cargo run --example isolate_host --features quickjs`
//!
//! Given the URL of a deployment, it runs that one, with the secret in `VFS_ORIGIN_SECRET`.

mod demo;
mod engine;
mod modules;
mod ops;

use std::sync::Arc;
use std::{env, future};

use anyhow::Result;
use tokio::net::TcpListener;
use vfs_mount::isolate::boot;
use vfs_mount::manifest::OriginOptions;
use vfs_mount::store::object_store::memory::InMemory;
use vfs_mount::store::{Auth, Store, router, serve};

const SECRET: &str = "shared by the origin and its hosts";

#[tokio::main]
async fn main() -> Result<()> {
    let origin = match (env::args().nth(1), env::var("VFS_ORIGIN_SECRET")) {
        (Some(url), Ok(secret)) => OriginOptions::from(url).with_secret(secret),
        (Some(url), Err(_)) => url.into(),
        (None, _) => serve_demo().await?,
    };
    run(origin, |line| println!("{line}")).await
}

async fn serve_demo() -> Result<OriginOptions> {
    let store = Store::open(Arc::new(InMemory::new())).await?;
    demo::publish(&store, "demo").await?;
    let listener = TcpListener::bind("127.0.0.1:0").await?;
    let url = format!("http://{}/?deployment_id=demo", listener.local_addr()?);
    tokio::spawn(serve(listener, router(store, Auth::secret(SECRET)?), future::pending()));
    Ok(OriginOptions::from(url).with_secret(SECRET))
}

/// All that the host knows of a deployment is its URL and the secret.
async fn run(origin: OriginOptions, print: impl Fn(String) + 'static) -> Result<()> {
    let isolate = boot(origin).await?;
    isolate.config().warnings().for_each(|warning| eprintln!("warning: {warning}"));
    engine::run(&isolate, print).await
}

#[tokio::test]
async fn the_script_sees_its_layers_variables_and_files() -> Result<()> {
    let (print, printed) = std::sync::mpsc::channel();
    run(serve_demo().await?, move |line| print.send(line).unwrap()).await?;
    let output: String = printed.try_iter().map(|line| line + "\n").collect();
    assert_eq!(output, include_str!("output.txt"));
    Ok(())
}
