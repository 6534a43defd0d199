//! `vfs extract`

use std::path::PathBuf;
use std::process::ExitCode;

use vfs_mount::dir::DirOptions;
use vfs_mount::{extract, with_blocking_io};

use crate::limits::Adjust;
use crate::mounts::MountArgs;
use crate::output::{Output, note};
use crate::values::path;

/// Write the tree into a host directory, and nowhere else
///
/// Modes, times, links and hard links are kept. Directories merge with those that are there, and
/// anything else is replaced. --quota limits how much is written.
#[derive(Debug, clap::Args)]
#[command(override_usage = "vfs extract [OPTIONS] -m <SOURCE[:GUEST]>... --to <DIR>")]
#[command(after_help = "\
Examples:
  vfs extract -m site.tar.gz --to ./site
  vfs extract -m changes.tar --layer app.evfs --whiteouts --to ./app")]
pub(crate) struct Extract {
    /// The directory to write into, which is made if it is missing
    #[arg(long, value_name = "DIR", value_parser = path(), value_hint = clap::ValueHint::DirPath)]
    to: PathBuf,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Extract {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        self.mounts.require_source(&[""; 0])?;
        let fs = self.mounts.build().await?;
        self.mounts.check_globs(&fs).await?;
        let dir = DirOptions::from(&self.to).adjust(DirOptions::with_quota, self.mounts.quota);
        let extracted = with_blocking_io(extract(&fs, dir)).await?;

        for warning in extracted.warnings() {
            note(format_args!("warning: {warning}"));
        }
        match extracted.replaced() {
            0 => {}
            1 => note(format_args!("replaced 1 file in {}", self.to.display())),
            count => note(format_args!("replaced {count} files in {}", self.to.display())),
        }
        let mut out = Output::new();
        extracted.failures().iter().try_for_each(|error| out.fail(error))?;
        out.finish()
    }
}
