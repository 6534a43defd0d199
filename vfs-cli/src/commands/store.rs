//! `vfs store`

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, SystemTime};

use indicatif::HumanBytes;
use serde_json::json;
use vfs_mount::store::{Damage, Store, Upkeep};
use vfs_mount::{Name, Progress};

use super::publish::{count, store_options};
use crate::limits::{ManifestLimits, RequestLimits};
use crate::output::{Output, note};
use crate::progress::Bar;
use crate::row::utc;
use crate::values::{path, time};

/// List, retire, collect and verify the deployments in a store
///
/// All of it is safe beside running servers and publishers.
#[derive(Debug, clap::Subcommand)]
#[command(after_help = "\
Examples:
  vfs store ls ./store
  vfs store rm s3://bucket/prefix site-v1 site-v2
  vfs store gc --dry-run ./store")]
pub(crate) enum StoreCommand {
    /// List the deployments, with their dates and sizes
    Ls {
        /// Print one JSON object a line
        #[arg(long)]
        json: bool,

        #[command(flatten)]
        store: StoreArgs,
    },

    /// Retire deployments
    ///
    /// Servers stop serving them within five seconds, and `gc` frees their space. Their ids can
    /// never hold other content.
    Rm {
        #[command(flatten)]
        store: StoreArgs,

        /// The deployments
        #[arg(value_name = "ID", required = true)]
        ids: Vec<String>,
    },

    /// Delete what no deployment needs, and what killed publishers left
    Gc {
        /// Keep what is younger than this
        #[arg(long, value_name = "TIME", value_parser = time, default_value = "24h")]
        grace: Duration,

        /// Only say how much would be deleted
        #[arg(long, short = 'n')]
        dry_run: bool,

        #[command(flatten)]
        store: StoreArgs,
    },

    /// Hash everything, and name the damaged files and deployments
    ///
    /// The exit status is 1 if there are any.
    Verify {
        /// Set the damage aside, so that publishing those deployments again mends them
        #[arg(long)]
        repair: bool,

        #[command(flatten)]
        store: StoreArgs,
    },
}

#[derive(Debug, clap::Args)]
pub(crate) struct StoreArgs {
    /// A directory, file:///DIR, or s3://BUCKET/PREFIX with the AWS_* variables
    #[arg(value_hint = clap::ValueHint::DirPath, help_heading = None, value_parser = path())]
    store: PathBuf,

    #[command(flatten)]
    limits: ManifestLimits,

    #[command(flatten)]
    requests: RequestLimits,
}

impl StoreArgs {
    pub(super) async fn open(&self) -> vfs_mount::Result<Store> {
        let options = store_options(self.store.as_os_str()).with_limits(self.limits.get());
        Store::open(self.requests.apply_to_store(options)).await
    }

    /// Runs `work` under a progress bar.
    async fn watch<T>(
        &self,
        label: &'static str,
        work: impl AsyncFnOnce(Upkeep) -> vfs_mount::Result<T>,
    ) -> vfs_mount::Result<T> {
        let (upkeep, bar) = (self.open().await?.upkeep(), Bar::new(label));
        work(upkeep.with_progress(bar.callback())).await
    }
}

impl StoreCommand {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Ls { json, store } => list(&store, json).await,
            Self::Rm { store, ids } => retire(&store, &ids).await,
            Self::Gc { grace, dry_run, store } => collect(&store, grace, dry_run).await,
            Self::Verify { repair, store } => verify(&store, repair).await,
        }
    }
}

async fn list(store: &StoreArgs, as_json: bool) -> anyhow::Result<ExitCode> {
    let mut out = Output::new();
    for listed in store.watch("listing", async |upkeep| upkeep.deployments().await).await? {
        let deployment = match listed {
            Ok(deployment) => deployment,
            Err(error) => {
                out.fail(&error)?;
                continue;
            }
        };
        let (id, files, size) = (deployment.id(), deployment.files(), deployment.size());
        let published = deployment.published().duration_since(SystemTime::UNIX_EPOCH);
        let published = published.unwrap_or_default().as_secs() as i64;
        if as_json {
            let stored_size = deployment.stored_size();
            out.json_line(&json!({
                "id": id, "published": published, "files": files, "size": size, "stored_size": stored_size,
            }))?;
        } else {
            let (files, size) = (count(files, "file"), HumanBytes(size).to_string());
            writeln!(out, "{} {files:>12} {size:>11} {}", utc(published), Name::from(id))?;
        }
    }
    out.finish()
}

async fn retire(store: &StoreArgs, ids: &[String]) -> anyhow::Result<ExitCode> {
    let (upkeep, bar) = (store.open().await?.upkeep(), Bar::counting("retiring"));
    let mut outcomes = Vec::new();
    for id in ids {
        outcomes.push(upkeep.retire(id).await);
        bar.callback()(Progress::new(outcomes.len() as u64, ids.len() as u64));
    }
    drop(bar);

    let mut out = Output::new();
    for (id, outcome) in ids.iter().zip(outcomes) {
        match outcome {
            Ok(true) => writeln!(out, "retired {id:?}")?,
            Ok(false) => writeln!(out, "already retired {id:?}")?,
            Err(error) => out.fail(&error)?,
        }
    }
    out.finish()
}

async fn collect(store: &StoreArgs, grace: Duration, dry_run: bool) -> anyhow::Result<ExitCode> {
    let work = async |upkeep: Upkeep| match dry_run {
        true => upkeep.find_garbage(grace).await,
        false => upkeep.collect_garbage(grace).await,
    };
    let garbage = store.watch("collecting", work).await?;
    garbage.warnings().for_each(|warning| note(format_args!("warning: {warning}")));
    let verb = if dry_run { "would delete" } else { "deleted" };
    let (blobs, leftovers) =
        (count(garbage.blobs(), "blob"), count(garbage.leftovers(), "leftover"));
    let mut out = Output::new();
    write!(out, "{verb} {blobs} and {leftovers} ({})", HumanBytes(garbage.bytes()))?;
    if garbage.spared() > 0 {
        write!(
            out,
            "; spared {} within --grace or being published",
            count(garbage.spared(), "blob")
        )?;
    }
    writeln!(out)?;
    out.finish()
}

async fn verify(store: &StoreArgs, repair: bool) -> anyhow::Result<ExitCode> {
    let work = async |upkeep: Upkeep| match repair {
        true => upkeep.repair().await,
        false => upkeep.verify().await,
    };
    let verified = store.watch("verifying", work).await?;
    let (damage, mut out) = (verified.damage(), Output::new());
    if damage.is_empty() {
        let deployments = count(verified.deployments(), "deployment");
        let (blobs, size) = (count(verified.blobs(), "blob"), HumanBytes(verified.bytes()));
        writeln!(out, "verified {deployments} and {blobs} ({size})")?;
        return out.finish();
    }
    // A closed pipe must not turn damage into success.
    let printed = damage.iter().try_for_each(|damage| print_damage(&mut out, damage));
    printed.and_then(|()| out.flush()).ok();
    let advice = if repair { "" } else { "run this with --repair, and then " };
    note(format_args!(
        "found {} damaged or missing: {advice}publish the deployments that are named again",
        count(damage.len() as u64, "object")
    ));
    Ok(ExitCode::FAILURE)
}

fn print_damage(out: &mut Output, damage: &Damage) -> io::Result<()> {
    let moved = damage.moved_to().map(|key| format!("; it is now {key}"));
    writeln!(out, "{}{}", Name::from(damage.fault()), moved.unwrap_or_default())?;
    let mut losses = damage.losses();
    losses.try_for_each(|(id, what)| writeln!(out, "  deployment {id:?}: {}", Name::from(what)))
}
