//! `vfs pack`

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::SystemTime;

use vfs_mount::tar::{PackOptions, pack};

use crate::limits::Adjust;
use crate::mounts::MountArgs;
use crate::output;
use crate::progress::Bar;
use crate::signals::StopSignals;
use crate::values::{date, path};

/// The default for `--max-expanded-size`.
const MAX_EXPANDED_SIZE: u64 = 16 << 30;

/// Write the tree as a bundle, which replaces FILE only once it is whole
#[derive(Debug, clap::Args)]
#[command(override_usage = "vfs pack [OPTIONS] -m <SOURCE[:GUEST]>... -o <FILE>")]
#[command(after_help = "\
Examples:
  vfs pack -m ./node_modules -o modules.evfs
  vfs pack -m python.tar.xz:/usr/lib -m ./src:/app --deny '*.pyc' -o app.tar.gz
  vfs pack -m . --deny .git --modified \"$(git log -1 --format=%ct)\" -o source.tar")]
pub(crate) struct Pack {
    /// The bundle to write: .evfs, .tar, .tar.gz or .tgz
    #[arg(short, long, value_name = "FILE", value_parser = path())]
    output: PathBuf,

    /// Give every entry this time: seconds since 1970, or a date such as 2024-05-01T12:00:00Z
    #[arg(long, value_name = "DATE", value_parser = date)]
    modified: Option<SystemTime>,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Pack {
    pub(crate) async fn run(mut self) -> anyhow::Result<ExitCode> {
        self.mounts.require_one(&[""; 0])?;
        // A small limit is for the output: a few files may be picked from a large bundle.
        let max_size = self.mounts.bundles.max_expanded_size;
        self.mounts.bundles.max_expanded_size = max_size.filter(|&size| size > MAX_EXPANDED_SIZE);
        let options = PackOptions::from(&self.output)
            .adjust(PackOptions::with_modified, self.modified)
            .adjust(PackOptions::with_max_expanded_size, max_size);

        let fs = self.mounts.build().await?;
        self.mounts.check_globs(&fs).await?;
        let bar = Bar::new("packing");
        let options = options.with_progress(bar.callback());
        // Dropping the future removes the temporary file, which dying of the signal would not.
        let mut signals = StopSignals::install()?;
        let packed = tokio::select! {
            biased;
            () = signals.next() => anyhow::bail!("interrupted before the bundle was whole"),
            packed = pack(&fs, options) => packed?,
        };
        drop(bar);
        for warning in packed.warnings() {
            output::note(format_args!("warning: {warning}"));
        }
        Ok(ExitCode::SUCCESS)
    }
}
