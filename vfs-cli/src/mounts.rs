//! The flags that compose the tree.

use std::ffi::OsStr;

use clap::builder::TypedValueParser;
use clap::error::ErrorKind;
use clap::{Arg, Command};
use vfs_mount::{FsConfig, Mount, MountSpec, MountTable, Policy, SpecOptions};

use crate::output;
use crate::progress::Bar;
use crate::remote::RemoteArgs;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Mounts")]
pub(crate) struct MountArgs {
    /// Mount a directory, a bundle, an origin's URL or a store's URL at GUEST, which is / by
    /// default
    ///
    /// A file is a bundle, known by its content. An origin is
    /// http(s)://HOST/ROOT/?deployment_id=ID, with its secret in VFS_ORIGIN_SECRET. A store is
    /// s3://BUCKET/PREFIX?deployment_id=ID or file:///DIR?deployment_id=ID. Only a directory can be
    /// :rw.
    #[arg(short, long = "mount", value_name = "SOURCE[:GUEST][:ro|:rw]", value_hint = clap::ValueHint::AnyPath)]
    #[arg(value_parser = SpecParser { may_write: true })]
    mounts: Vec<MountSpec>,

    /// Stack sources at one guest path, the earliest on top, below any --mount there
    #[arg(long = "layer", value_name = "SOURCE[:GUEST]", value_hint = clap::ValueHint::AnyPath)]
    #[arg(value_parser = SpecParser { may_write: false })]
    layers: Vec<MountSpec>,

    /// Hide the guest paths that match, and all below them. Without a slash, GLOB matches at any
    /// depth
    #[arg(long = "deny", value_name = "GLOB")]
    denied: Vec<String>,

    /// Hide everything but the guest paths that match, all below them, and the directories on the
    /// way
    #[arg(long = "allow", value_name = "GLOB")]
    allowed: Vec<String>,

    /// Load bundles into memory at once, instead of reading them on demand
    #[arg(long)]
    eager: bool,

    /// Read on after a tar's end marker, as for concatenated archives
    #[arg(long, visible_alias = "ignore-zeros")]
    read_past_end: bool,

    #[command(flatten)]
    remote: RemoteArgs,
}

/// clap's own parser would quote the value in its error, and a URL can hold a password.
#[derive(Clone)]
struct SpecParser {
    may_write: bool,
}

impl TypedValueParser for SpecParser {
    type Value = MountSpec;

    fn parse_ref(
        &self,
        command: &Command,
        _: Option<&Arg>,
        text: &OsStr,
    ) -> Result<MountSpec, clap::Error> {
        let cause = match text.to_str().map(str::parse::<MountSpec>) {
            Some(Ok(spec)) if self.may_write || !spec.is_writable() => return Ok(spec),
            Some(Ok(_)) => "a layer cannot be :rw".into(),
            Some(Err(error)) => error.to_string(),
            None => "it is not UTF-8".into(),
        };
        Err(command.clone().error(ErrorKind::ValueValidation, format!("invalid mount: {cause}")))
    }
}

impl MountArgs {
    /// Builds the table, and prints its warnings.
    pub(crate) async fn build(&self) -> anyhow::Result<MountTable> {
        let bar = Bar::new("indexing");
        let table = self.config(&self.spec_options(&bar).await?).build().await?;
        drop(bar);
        for warning in table.mounts().iter().flat_map(Mount::warnings) {
            output::note(format_args!("warning: {warning}"));
        }
        Ok(table)
    }

    fn config(&self, options: &SpecOptions) -> FsConfig {
        let mut config = FsConfig::new();
        for spec in &self.mounts {
            config = config.with_mount(spec.source(options), spec.guest_path());
        }
        for spec in &self.layers {
            config = config.with_layer(spec.source(options), spec.guest_path());
        }
        if !self.denied.is_empty() || !self.allowed.is_empty() {
            let policy = self.denied.iter().fold(Policy::new(), Policy::with_denied);
            config = config.with_policy(self.allowed.iter().fold(policy, Policy::with_allowed));
        }
        config
    }

    async fn spec_options(&self, bar: &Bar) -> anyhow::Result<SpecOptions> {
        let (eager, read_past_end, report) = (self.eager, self.read_past_end, bar.callback());
        Ok(self.remote.spec_options().await?.with_bundles(move |bundle| {
            bundle.with_eager(eager).with_read_past_end(read_past_end).with_progress(report.clone())
        }))
    }
}
