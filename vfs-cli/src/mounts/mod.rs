//! The flags that compose the tree.

#[cfg(feature = "run")]
mod devices;
mod globs;
mod images;
mod parser;

use std::collections::HashMap;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use vfs_mount::tar::BundleOptions;
use vfs_mount::{
    FsConfig, GuestPath, Mount, MountSpec, MountTable, Policy, ReadLog, ScratchFs, SpecOptions,
    View,
};

use self::images::ImageArgs;
use self::parser::SpecParser;
use crate::limits::{Adjust, BundleLimits};
use crate::output::{self, Usage};
use crate::progress::Bar;
use crate::remote::RemoteArgs;
use crate::values::{path, size};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Mounts")]
pub(crate) struct MountArgs {
    /// Mount a directory, a bundle, an origin's URL or a store's URL at GUEST, which is / by
    /// default
    ///
    /// A file is a bundle, known by its content. An origin is
    /// http(s)://HOST/ROOT/?deployment_id=ID, with its secret in VFS_ORIGIN_SECRET. A store is
    /// s3://BUCKET/PREFIX?deployment_id=ID or file:///DIR?deployment_id=ID. MODE is ro, which is the
    /// default, rw for a directory, or cow, which takes writes in memory and leaves SOURCE as it is.
    ///
    /// A path may go on through a bundle, as in pkg.tgz/package or outer.tar/inner.zip, and - or a
    /// pipe is a bundle that is read from there. The mode file mounts a file as itself, and image
    /// mounts an OCI layout or the output of docker save; a comma joins modes, as in image,cow.
    #[arg(short, long = "mount", value_name = "SOURCE[:GUEST][:MODE]", value_hint = clap::ValueHint::AnyPath)]
    #[arg(value_parser = SpecParser { may_write: true }, allow_hyphen_values = true)]
    mounts: Vec<MountSpec>,

    /// Stack sources at one guest path, the earliest on top, below any --mount there
    #[arg(long = "layer", value_name = "SOURCE[:GUEST]", value_hint = clap::ValueHint::AnyPath)]
    #[arg(value_parser = SpecParser { may_write: false }, allow_hyphen_values = true)]
    layers: Vec<MountSpec>,

    /// Let stacked sources remove what lies below them, with the .wh. files of OCI's layers
    #[arg(long, requires = "layers")]
    whiteouts: bool,

    /// Mount an empty, writable tree in memory
    #[arg(long, value_name = "GUEST", value_parser = |text: &str| GuestPath::new(text))]
    tmpfs: Vec<GuestPath>,

    /// What may be added to each writable mount [default: 256MiB in memory, and no limit in a
    /// directory]
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>)]
    pub(crate) quota: Option<u64>,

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

    /// Fetch the files that FILE names, a guest path on each line, in the background
    #[arg(long, help_heading = "Deployments", value_name = "FILE", value_parser = path())]
    prefetch: Option<PathBuf>,

    /// Mounts that a subcommand's own flags stand for.
    #[arg(skip)]
    implied: Vec<(vfs_mount::Source, &'static str)>,

    #[command(flatten)]
    images: ImageArgs,

    #[command(flatten)]
    pub(crate) remote: RemoteArgs,

    #[command(flatten)]
    pub(crate) bundles: BundleLimits,
}

impl MountArgs {
    /// Refuses to go on without a mount. One of `arguments` may be what was meant to be mounted.
    pub(crate) fn require_one(&self, arguments: &[impl AsRef<OsStr>]) -> Result<(), Usage> {
        if self.tmpfs.is_empty() { self.require_source(arguments) } else { Ok(()) }
    }

    /// The same, where an empty tree in memory is not enough.
    pub(crate) fn require_source(&self, arguments: &[impl AsRef<OsStr>]) -> Result<(), Usage> {
        if self.specs().next().is_some() {
            return Ok(());
        }
        let meant =
            arguments.iter().map(Path::new).find(|path| path.parent().is_some() && path.exists());
        let source = meant.unwrap_or(Path::new("./dir-or-bundle")).display();
        Err(Usage(format!(
            "nothing is mounted: name a source with -m SOURCE[:GUEST], as in -m {source}"
        )))
    }

    /// The mounts, and then the layers.
    pub(crate) fn specs(&self) -> impl Iterator<Item = &MountSpec> {
        self.mounts.iter().chain(&self.layers)
    }

    /// Whether a mount is read from the host file that has this canonical path.
    #[cfg(feature = "run")]
    pub(crate) fn has_source(&self, file: &Path) -> bool {
        let sources = self.specs().filter_map(MountSpec::host_path).flat_map(Path::ancestors);
        sources.filter_map(|source| std::fs::canonicalize(source).ok()).any(|source| source == file)
    }

    /// `table` under the limit on paths.
    pub(crate) fn view<'t>(&self, table: &'t MountTable) -> View<&'t MountTable> {
        View::new(table).adjust(View::with_max_path_len, self.remote.manifests.max_path_len)
    }

    /// Builds the table, and prints its warnings.
    pub(crate) async fn build(&self) -> anyhow::Result<MountTable> {
        self.build_logged(None).await
    }

    pub(crate) async fn build_logged(&self, log: Option<ReadLog>) -> anyhow::Result<MountTable> {
        self.check_tmpfs()?;
        self.check_standard_input()?;
        self.warn_of_replaced();
        let bar = Bar::new("indexing");
        let config = self.config(&self.spec_options(&bar).await?);
        let table =
            log.into_iter().fold(config, |config, log| config.with_read_log(log)).build().await?;
        drop(bar);
        for warning in table.mounts().iter().flat_map(Mount::warnings) {
            output::note(format_args!("warning: {warning}"));
        }
        if let Some(list) = &self.prefetch {
            crate::read_list::prefetch(&table, list).await?;
        }
        Ok(table)
    }

    fn check_tmpfs(&self) -> Result<(), Usage> {
        let Some(path) = self.specs().map(place).find(|path| self.tmpfs.contains(path)) else {
            return Ok(());
        };
        Err(Usage(format!(
            "--tmpfs would hide what is mounted at {path}; the mode cow takes writes over it"
        )))
    }

    fn check_standard_input(&self) -> Result<(), Usage> {
        match self.specs().filter(|spec| spec.to_string().starts_with("-:")).count() {
            0 | 1 => Ok(()),
            _ => Err(Usage("standard input can be mounted only once".into())),
        }
    }

    fn warn_of_replaced(&self) {
        let name = |spec: &MountSpec| spec.source(&SpecOptions::new());
        let mut holders = HashMap::new();
        for spec in &self.mounts {
            if let Some(earlier) = holders.insert(place(spec), spec).filter(|held| *held != spec) {
                output::note(format_args!(
                    "warning: {} replaces {} at {}; --layer merges sources instead",
                    name(spec),
                    name(earlier),
                    place(spec)
                ));
            }
        }
    }

    fn config(&self, options: &SpecOptions) -> FsConfig {
        let mut config = FsConfig::new();
        let source = |spec: &MountSpec| {
            let is_stacked = || self.layers.iter().any(|layer| place(layer) == place(spec));
            let source = spec.source(options);
            if self.whiteouts && is_stacked() { source.with_whiteouts() } else { source }
        };
        for spec in &self.mounts {
            config = config.with_mount(source(spec), spec.guest_path());
        }
        for spec in &self.layers {
            config = config.with_layer(source(spec), spec.guest_path());
        }
        for path in &self.tmpfs {
            config = config.with_writable_mount(
                ScratchFs::new().adjust(ScratchFs::with_quota, self.quota),
                path,
            );
        }
        for (source, path) in &self.implied {
            config = config.with_mount(source.clone(), path);
        }
        if !self.denied.is_empty() || !self.allowed.is_empty() {
            let policy = self.denied.iter().fold(Policy::new(), Policy::with_denied);
            config = config.with_policy(self.allowed.iter().fold(policy, Policy::with_allowed));
        }
        config
    }

    async fn spec_options(&self, bar: &Bar) -> anyhow::Result<SpecOptions> {
        let (eager, read_past_end, report) = (self.eager, self.read_past_end, bar.callback());
        let (limits, max_path_len) = (self.bundles.clone(), self.remote.manifests.max_path_len);
        let options = self
            .remote
            .spec_options()
            .await?
            .adjust(SpecOptions::with_quota, self.quota)
            .adjust(SpecOptions::with_max_nesting, limits.max_nesting);
        let cache = self.remote.disk_cache().await?;
        self.images.require_image(self.specs())?;
        Ok(self.images.apply(options).with_bundles(move |bundle| {
            limits
                .apply(bundle)
                .adjust(BundleOptions::with_max_path_len, max_path_len)
                .adjust(BundleOptions::with_cache, cache.clone())
                .with_eager(eager)
                .with_read_past_end(read_past_end)
                .with_progress(report.clone())
        }))
    }
}

fn place(spec: &MountSpec) -> GuestPath {
    GuestPath::new(spec.guest_path()).unwrap_or_default()
}
