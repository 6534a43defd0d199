//! The requests that publishing Modules to S3 takes.

use std::fs;
use std::process::Command;

use anyhow::Result;

use crate::bucket::Bucket;
use crate::command::vfs_command;
use crate::link::Link;
use crate::measure::Side;
use crate::rows::OURS;
use crate::workloads::{modules_dir, run, scratch};

pub(super) const STORE: &str = "s3://bucket/store";

pub(super) fn s3_variables(link: &Link) -> [(&'static str, String); 3] {
    let key = || "benchmark".to_owned();
    [
        ("AWS_ENDPOINT_URL", link.url()),
        ("AWS_ACCESS_KEY_ID", key()),
        ("AWS_SECRET_ACCESS_KEY", key()),
    ]
}

/// Publishes Modules, with the `flags`, which may put layers on top of it.
pub(super) fn publish(link: &Link, id: &str, flags: &[&str]) -> Result<()> {
    let mut command = Command::new(vfs_command()?);
    command.env_clear().envs(s3_variables(link)).args([
        "publish",
        "--to",
        STORE,
        "--deployment",
        id,
    ]);
    run(command.args(flags).arg("--layer").arg(modules_dir()?))
}

fn both(side: fn(&'static str, &'static [&'static str]) -> Result<Side>) -> Result<Vec<Side>> {
    Ok(vec![side(OURS, &[])?, side("without packs", &["--no-packs"])?])
}

pub(super) fn first_time() -> Result<Vec<Side>> {
    both(|name, flags| {
        Side::stateless(name, move || {
            let link = Link::fast(Bucket::start()?.address)?;
            link.measure(|| publish(&link, "first", flags))
        })
    })
}

pub(super) fn after_a_change() -> Result<Vec<Side>> {
    both(|name, flags| {
        let (link, change, mut round) = (Link::fast(Bucket::start()?.address)?, scratch()?, 0);
        publish(&link, "first", flags)?;
        Side::stateless(name, move || {
            round += 1;
            let package = change.path().join("node_modules/lodash-es");
            fs::create_dir_all(&package)?;
            fs::write(package.join("chunk.js"), format!("export default {round};"))?;
            let layer = change.path().display().to_string();
            link.measure(|| {
                publish(&link, &round.to_string(), &[flags, &["--layer", &layer]].concat())
            })
        })
    })
}
