//! `vfs publish`

use std::collections::HashSet;
use std::ffi::{OsStr, OsString};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::Context;
use clap::ArgGroup;
use indicatif::HumanBytes;
use tokio::io::{AsyncRead, AsyncReadExt};
use vfs_mount::Limit;
use vfs_mount::isolate::IsolateConfig;
use vfs_mount::store::{PublishOptions, Store, StoreOptions};

use crate::limits::Adjust;
use crate::mounts::MountArgs;
use crate::output::{Output, note};
use crate::progress::Bar;
use crate::values::{self, path, positive, size, with_home};

/// A file that is named by mistake may have no end, so a config is held to this too.
const LAYER_LIMIT: Limit = Limit::bytes("max_layer_size", 256 << 20);

/// Store the tree as a deployment, uploading only what the store lacks
///
/// A deployment appears whole or not at all, and never changes. If a run is interrupted, run it
/// again.
#[derive(Debug, clap::Args)]
// An id is taken for good, so a forgotten mount must not publish an empty tree under it.
#[command(group = ArgGroup::new("content").args(["mounts", "layers", "config"]).required(true).multiple(true))]
#[command(after_help = "\
Examples:
  vfs publish -m ./site --to ./store --deployment site-v1
  vfs publish -m app.tar.gz:/app --deny '.git' --to s3://bucket/prefix --deployment app-v7
  vfs publish -m ./static --to ./store --deployment api-v3 --config isolate.json --code api:3 api.eszip")]
pub(crate) struct Publish {
    /// A directory, which is made if need be, file:///DIR, or s3://BUCKET/PREFIX with the AWS_*
    /// variables
    #[arg(long, value_name = "STORE", value_hint = clap::ValueHint::DirPath, value_parser = path())]
    to: PathBuf,

    /// The deployment's id
    #[arg(long, value_name = "ID")]
    deployment: String,

    /// An isolate config in JSON, which lets the deployment be booted
    #[arg(long, value_name = "FILE", value_parser = path())]
    config: Option<PathBuf>,

    /// The file of a layer that the config lists. Not needed for a layer that the store has
    #[arg(long, num_args = 2, value_names = ["LAYER_ID", "FILE"], requires = "config")]
    code: Vec<OsString>,

    /// How many files to read or upload at once [default: 32]
    #[arg(long, value_name = "N", value_parser = positive(values::count::<usize>))]
    concurrency: Option<usize>,

    /// Store each file as a blob of its own, for servers that know nothing of packs
    #[arg(long)]
    no_packs: bool,

    #[command(flatten)]
    mounts: MountArgs,

    /// An isolate's config, as it goes into a reply's header [default: 60KiB, at most 128KiB]
    #[arg(long, hide_short_help = true, help_heading = "Limits on deployments")]
    #[arg(value_name = "SIZE", value_parser = positive(size::<u64>))]
    max_config_size: Option<u64>,
}

impl Publish {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let options = self.options().await?;
        let fs = self.mounts.build().await?;
        self.mounts.check_globs(&fs).await?;
        let store =
            store_options(self.to.as_os_str()).with_limits(self.mounts.remote.manifests.get());
        let store =
            Store::open(self.mounts.remote.requests.apply_to_store(store).with_create(true))
                .await?;
        let bar = Bar::new("publishing");
        let published = store.publish(&fs, options.with_progress(bar.callback())).await?;
        drop(bar);

        let mut out = Output::new();
        writeln!(
            out,
            "{} {:?}: {}, {} of {} uploaded ({})",
            if published.is_new() { "published" } else { "already published" },
            self.deployment,
            count(published.files(), "file"),
            published.uploaded_blobs(),
            count(published.blobs(), "blob"),
            HumanBytes(published.uploaded_bytes()),
        )?;
        out.finish()
    }

    async fn options(&self) -> anyhow::Result<PublishOptions> {
        let mut seen = HashSet::new();
        if let Some(id) = self.code.iter().step_by(2).find(|&id| !seen.insert(id)) {
            anyhow::bail!("the layer {id:?} is given twice with --code");
        }
        let limit = LAYER_LIMIT.adjust(Limit::with_max, self.mounts.remote.max_layer_size);
        let mut options = PublishOptions::from(&self.deployment)
            .with_packs(!self.no_packs)
            .with_max_layer_size(limit.max())
            .adjust(PublishOptions::with_max_config_size, self.max_config_size)
            .adjust(PublishOptions::with_max_concurrency, self.concurrency);
        if let Some(path) = &self.config {
            // A config may hold a layer, so the flag raises its limit too, but never lowers it.
            let limit = limit.with_max(limit.max().max(LAYER_LIMIT.max()));
            let config = IsolateConfig::parse(&read(path, limit).await?);
            let config = config.with_context(|| path.display().to_string())?;
            config.warnings().for_each(|warning| note(format_args!("warning: {warning}")));
            options = options.with_config(config);
        }
        for [id, path] in self.code.as_chunks().0 {
            let id = id.to_str().with_context(|| format!("the layer id {id:?} is not UTF-8"))?;
            options = options.with_layer(id, read(&with_home(path), limit).await?);
        }
        Ok(options)
    }
}

pub(super) fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// What is not text cannot be a URL.
pub(super) fn store_options(location: &OsStr) -> StoreOptions {
    location.to_str().map_or_else(|| Path::new(location).into(), StoreOptions::from)
}

/// Reads a file, or standard input for `-`.
async fn read(path: &Path, limit: Limit) -> anyhow::Result<Vec<u8>> {
    let contents = async {
        let input: Box<dyn AsyncRead + Unpin> = if path == "-" && !path.exists() {
            Box::new(tokio::io::stdin())
        } else {
            Box::new(tokio::fs::File::open(path).await?)
        };
        let mut bytes = Vec::new();
        input.take(limit.max().saturating_add(1)).read_to_end(&mut bytes).await?;
        let fits = bytes.len() as u64 <= limit.max();
        if fits { anyhow::Ok(bytes) } else { Err(limit.exceeded("it").into()) }
    };
    contents.await.with_context(|| format!("cannot read {}", path.display()))
}
