//! Off the straight path: links, dots, policies and layers, each against the same work without.

use std::collections::BTreeSet;
use std::hint::black_box;
use std::os::unix::fs::symlink;
use std::process::Command;

use anyhow::{Result, ensure};
use vfs_mount::tar::Bundle;
use vfs_mount::{FsConfig, MemoryFs, MountTable, Policy, ReadOnlyFsExt, Source};

use super::bundle::misses;
use super::{APP, OURS, Row, stat};
use crate::measure::{Side, block_on};
use crate::report::Target::Within;
use crate::report::Unit::{Micros, Millis, Nanos};
use crate::visit::{Visits, repeat};
use crate::workloads::{Member, all_files, cached, modules_dir, modules_tar, run, scratch};

pub(super) const ROWS: &[Row] = &[
    Row::new("detour-link", Nanos, Within(2.5), through_a_link),
    Row::new("detour-dots", Nanos, Within(2.5), with_dots),
    Row::new("detour-link-to-dir", Micros, Within(1.5), into_a_host_dir),
    Row::new("policy-stat", Nanos, Within(1.5), || under(denials())),
    Row::new("policy-missing", Nanos, Within(2.0), missing_under_denials),
    Row::new("policy-rule", Nanos, Within(3.0), || under(rule())),
    Row::new("policy-build", Nanos, Within(2.0), builds),
    Row::new("layers-stat", Nanos, Within(2.0), layers),
    Row::new("scale-mounts", Millis, Within(12.0), many_mounts),
];

const PLAIN: &str = "a plain stat";
const OPEN: &str = "without a policy";

/// Modules, and a directory `links` with a link to each package, as pnpm makes them.
fn bundle() -> Result<Bundle> {
    let archive = cached("linked.tar", |out| {
        let dir = scratch()?;
        std::fs::create_dir(dir.path().join("links"))?;
        for package in packages(&all_files()?) {
            symlink(format!("../node_modules/{package}"), dir.path().join("links").join(package))?;
        }
        std::fs::copy(modules_tar()?, out)?;
        run(Command::new("tar").arg("-rf").arg(out).arg("-C").arg(dir.path()).arg("links"))
    })?;
    Ok(block_on(Bundle::open(archive))?)
}

fn packages(files: &[Member]) -> BTreeSet<&str> {
    files.iter().filter_map(|file| file.path.split('/').nth(1)).collect()
}

fn config() -> Result<FsConfig> {
    Ok(FsConfig::new().with_fs_mount(bundle()?, APP))
}

/// Stats each file of Modules, by the path that `spell` makes of its own.
fn stats(name: &'static str, config: &FsConfig, spell: fn(&str) -> String) -> Result<Side> {
    let visits = all_files()?.into_iter().map(|file| (spell(&file.path), file.size)).collect();
    Visits(visits).side(name, || Ok(block_on(config.build())?), stat)
}

fn plainly(path: &str) -> String {
    format!("{APP}{path}")
}

fn by_its_link(path: &str) -> String {
    plainly(&path.replacen("node_modules", "links", 1))
}

fn through_a_link() -> Result<Vec<Side>> {
    let config = config()?;
    Ok(vec![stats(OURS, &config, by_its_link)?, stats(PLAIN, &config, plainly)?])
}

/// As a module imports its neighbour: `/app/pkg/lib/../lib/./file.js`.
fn with_dots() -> Result<Vec<Side>> {
    let dotted = |path: &str| {
        let (dir, name) = path.rsplit_once('/').unwrap_or_default();
        format!("{APP}{dir}/../{}/./{name}", dir.rsplit('/').next().unwrap_or(dir))
    };
    let config = config()?;
    Ok(vec![stats(OURS, &config, dotted)?, stats(PLAIN, &config, plainly)?])
}

/// The links are in the bundle, and the packages are on the host.
fn into_a_host_dir() -> Result<Vec<Side>> {
    let packages = modules_dir()?.join("node_modules");
    let config = config()?.with_read_only_dir_mount(packages, plainly("node_modules"));
    Ok(vec![stats(OURS, &config, by_its_link)?, stats(PLAIN, &config, plainly)?])
}

fn denials() -> Policy {
    Policy::new().with_denied(".env").with_denied("*.key").with_denied("/app/secrets")
}

fn rule() -> Policy {
    Policy::new().with_rule(|_, path| !path.as_bytes().ends_with(b".key"))
}

fn under(policy: Policy) -> Result<Vec<Side>> {
    let config = config()?;
    Ok(vec![stats(OURS, &config.with_policy(policy), plainly)?, stats(OPEN, &config, plainly)?])
}

fn missing_under_denials() -> Result<Vec<Side>> {
    let side = |name, config: &FsConfig| {
        let exists =
            async |table: &MountTable, path: &str| Ok(table.try_exists(path).await?.into());
        misses(APP)?.side(name, || Ok(block_on(config.build())?), exists)
    };
    let config = config()?;
    Ok(vec![side(OURS, &config.with_policy(denials()))?, side(OPEN, &config)?])
}

/// What a host does for each guest: it makes a config of what it keeps, and builds that.
fn builds() -> Result<Vec<Side>> {
    const BATCH: usize = 100;
    let side = |name, bundle: Bundle, policy: Option<Policy>| {
        let build = async move || {
            for _ in 0..BATCH {
                let config = FsConfig::new().with_fs_mount(bundle.clone(), APP);
                let config = policy.iter().cloned().fold(config, |open, new| open.with_policy(new));
                black_box(config.build().await?);
            }
            Ok(())
        };
        Side::stateless(name, move || repeat(BATCH, || block_on(build())))
    };
    Ok(vec![side(OURS, bundle()?, Some(denials()))?, side(OPEN, bundle()?, None)?])
}

/// Nine layers each patch every package, and Modules lies below them all.
fn layers() -> Result<Vec<Side>> {
    let files = all_files()?;
    let patch = |layer: usize| {
        let dirs = packages(&files).into_iter().filter(|name| !name.starts_with('.'));
        MemoryFs::from_iter(dirs.map(|name| (format!("node_modules/{name}/patch-{layer}.js"), "")))
    };
    let sources = (0..9).map(patch).map(Source::fs).chain([Source::fs(bundle()?)]);
    let stack = sources.fold(FsConfig::new(), |config, layer| config.with_layer(layer, APP));
    Ok(vec![stats(OURS, &stack, plainly)?, stats("one layer", &config()?, plainly)?])
}

fn many_mounts() -> Result<Vec<Side>> {
    let side = |(name, mounts): (_, usize)| {
        let source = Source::fs(MemoryFs::new());
        let points: Vec<_> = (0..mounts).map(|index| format!("/srv/tenant-{index:04}")).collect();
        Side::stateless(name, move || {
            repeat(1, || {
                let add = |config: FsConfig, point| config.with_mount(source.clone(), point);
                let table = block_on(points.iter().fold(FsConfig::new(), add).build())?;
                ensure!(table.mounts().len() == mounts, "mounts are missing");
                Ok(())
            })
        })
    };
    [("ours with 3,000 mounts", 3000), ("300 mounts", 300)].into_iter().map(side).collect()
}
