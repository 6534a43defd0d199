//! Cold starts over a slow link, against downloading everything first.

mod jobs;
mod publish;

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Result, ensure};
use object_store::memory::InMemory;
use vfs_mount::dir::HostDir;
use vfs_mount::manifest::{OriginOptions, client_builder};
use vfs_mount::store::{Auth, PublishOptions, Store, router};
use vfs_mount::{FsConfig, ReadOnlyFsExt, Source};

use self::jobs::Job;
use self::publish::{STORE, after_a_change, first_time, s3_variables};
use super::open::packed_evfs;
use super::zips::modules_zip;
use super::{APP, OURS, Row};
use crate::bucket::{Bucket, serve_on_a_thread};
use crate::link::Link;
use crate::measure::{Sample, Side};
use crate::report::Target::{self, Budget, Within};
use crate::report::Unit::{Millis, Requests, Uploads};
use crate::workloads::{Listing, Member, all_files, modules_dir, modules_tar_gz, scratch};

pub(super) const ROWS: &[Row] = &[
    timed("remote-esbuild", Within(0.8), || on_an_origin(Job::esbuild()?, true)),
    timed("remote-esbuild-store", Within(0.8), from_the_store),
    timed("remote-esbuild-recorded", Within(1.5), with_a_recorded_list),
    timed("remote-esbuild-no-packs", Within(2.0), || on_an_origin(Job::esbuild()?, false)),
    timed("remote-esbuild-evfs", Within(0.8), || by_url(&packed_evfs()?)),
    timed("remote-esbuild-zip", Within(0.8), || by_url(&modules_zip()?)),
    timed("remote-python", Within(1.0), || on_an_origin(Job::python()?, true)),
    timed("remote-read-all", Within(2.0), || read_all(Listing::of(&modules_dir()?)?.files)),
    timed("remote-read-all-shuffled", Within(2.0), || read_all(all_files()?)),
    Row::new("publish", Requests, Budget(500.0), first_time).with_rounds(1),
    Row::new("publish-changed", Requests, Budget(500.0), after_a_change).with_rounds(1),
    Row::new("publish-changed-uploads", Uploads, Budget(5.0), after_a_change).with_rounds(1),
];

const DOWNLOADING: &str = "downloading first";

const fn timed(name: &'static str, target: Target, sides: fn() -> Result<Vec<Side>>) -> Row {
    Row::new(name, Millis, target, sides).with_rounds(5)
}

/// A host runs its guest on one thread, and leaves what is fetched ahead to the others.
fn block_on<F: Future>(future: F) -> Result<F::Output> {
    Ok(tokio::runtime::Runtime::new()?.block_on(future))
}

/// An origin that has `tree`, behind a slow link, and the deployment's URL.
fn origin(tree: &Path, packs: bool) -> Result<(Link, String)> {
    let store = block_on(async {
        let store = Store::open(Arc::new(InMemory::new())).await?;
        store
            .publish(&HostDir::open(tree).await?, PublishOptions::from("v1").with_packs(packs))
            .await?;
        anyhow::Ok(store)
    })??;
    let link = Link::slow(serve_on_a_thread(router(store, Auth::none()))?)?;
    let url = format!("{}/?deployment_id=v1", link.url());
    Ok((link, url))
}

fn on_an_origin(job: Job, packs: bool) -> Result<Vec<Side>> {
    let ((link, url), peer) =
        (origin(&job.tree, packs)?, job_after_downloading(&job, &job.tar_gz)?);
    Ok(vec![Side::stateless(OURS, move || link.measure(|| job.run(&url, |_| ())))?, peer])
}

fn from_the_store() -> Result<Vec<Side>> {
    let (job, bucket) = (Job::esbuild()?, Bucket::start()?);
    publish::publish(&Link::fast(bucket.address)?, "v1", &[])?;
    let (link, peer) = (Link::slow(bucket.address)?, job_after_downloading(&job, &job.tar_gz)?);
    let source = format!("{STORE}?deployment_id=v1");
    let round = move || link.measure(|| job.run(&source, |vfs| _ = vfs.envs(s3_variables(&link))));
    Ok(vec![Side::stateless(OURS, round)?, peer])
}

fn with_a_recorded_list() -> Result<Vec<Side>> {
    let (job, evfs, dir) = (Job::esbuild()?, packed_evfs()?.display().to_string(), scratch()?);
    let ((link, url), local) = (origin(&job.tree, true)?, job.clone());
    job.run(&evfs, |vfs| _ = vfs.arg("--record-reads").arg(dir.path().join("reads")))?;
    let ours = Side::stateless(OURS, move || {
        link.measure(|| {
            job.run(&url, |vfs| _ = vfs.arg("--prefetch").arg(dir.path().join("reads")))
        })
    })?;
    let peer = Side::stateless("a local .evfs", move || {
        let start = Instant::now();
        local.run(&evfs, |_| ()).map(|()| Sample::since(start, 1))
    })?;
    Ok(vec![ours, peer])
}

fn by_url(bundle: &Path) -> Result<Vec<Side>> {
    let (job, link) = (Job::esbuild()?, Link::slow(Bucket::start()?.with_bundle(bundle)?.address)?);
    let (url, peer) = (format!("{}/bundle", link.url()), job_after_downloading(&job, bundle)?);
    Ok(vec![Side::stateless(OURS, move || link.measure(|| job.run(&url, |_| ())))?, peer])
}

fn job_after_downloading(job: &Job, bundle: &Path) -> Result<Side> {
    let job = job.clone();
    after_downloading(bundle, move |copy| job.run(&copy.display().to_string(), |_| ()))
}

/// Fetches `bundle` over a slow link into a file, and has `work` use that.
fn after_downloading(
    bundle: &Path,
    work: impl Fn(PathBuf) -> Result<()> + 'static,
) -> Result<Side> {
    let (link, dir) = (Link::slow(Bucket::start()?.with_bundle(bundle)?.address)?, scratch()?);
    Side::stateless(DOWNLOADING, move || {
        let request =
            client_builder().no_proxy().tls_certs_only([]).build()?.get(link.url() + "/bundle");
        link.measure(|| {
            let bytes =
                block_on(async { request.send().await?.error_for_status()?.bytes().await })??;
            let copy = dir.path().join("bundle");
            fs::write(&copy, bytes)?;
            work(copy)
        })
    })
}

fn read_all(files: Vec<Member>) -> Result<Vec<Side>> {
    let ((link, url), files) = (origin(&modules_dir()?, true)?, Arc::new(files));
    let read = move |source: Source| -> Result<()> {
        block_on(async {
            let table = FsConfig::new().with_mount(source, APP).build().await?;
            for file in files.iter() {
                let contents = table.read(format!("{APP}{}", file.path)).await?;
                ensure!(contents.len() as u64 == file.size, "{} has the wrong size", file.path);
            }
            Ok(())
        })?
    };
    let read_copy = read.clone();
    let ours = Side::stateless(OURS, move || {
        let client = client_builder().no_proxy().tls_certs_only([]).build()?;
        link.measure(|| read(Source::origin(OriginOptions::from(&url).with_client(client))))
    })?;
    Ok(vec![
        ours,
        after_downloading(&modules_tar_gz()?, move |copy| read_copy(Source::bundle(copy)))?,
    ])
}
