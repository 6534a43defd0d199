//! `vfs pack`

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, UNIX_EPOCH};

use vfs_mount::ErrorKind;
use vfs_mount::tar::{PackOptions, pack};

use crate::mounts::MountArgs;
use crate::output;
use crate::progress::Bar;
use crate::signals::StopSignals;
use crate::values::size;

/// Write the tree as a bundle, which replaces FILE only once it is whole
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs pack -m ./node_modules -o modules.evfs
  vfs pack -m python.tar.xz:/usr/lib -m ./src:/app --deny '*.pyc' -o app.tar.gz
  vfs pack -m . --deny .git --modified \"$(git log -1 --format=%ct)\" -o source.tar")]
pub(crate) struct Pack {
    /// The bundle to write: .evfs, .tar, .tar.gz or .tgz
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Give every entry this time, in seconds since 1970
    #[arg(long, value_name = "SECONDS")]
    modified: Option<u32>,

    /// Refuse a tree whose tar, before compression, would be larger [default: 16 GiB]
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>)]
    max_expanded_size: Option<u64>,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Pack {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        let fs = self.mounts.build().await?;
        let bar = Bar::new("packing");
        let mut options = PackOptions::from(&self.output).with_progress(bar.callback());
        if let Some(seconds) = self.modified {
            options = options.with_modified(UNIX_EPOCH + Duration::from_secs(seconds.into()));
        }
        if let Some(bytes) = self.max_expanded_size {
            options = options.with_max_expanded_size(bytes);
        }
        // Dropping the future removes the temporary file, which dying of the signal would not.
        let mut signals = StopSignals::install()?;
        let packed = tokio::select! {
            biased;
            () = signals.next() => anyhow::bail!("interrupted before the bundle was whole"),
            packed = pack(&fs, options) => packed.map_err(with_advice)?,
        };
        drop(bar);
        for warning in packed.warnings() {
            output::note(format_args!("warning: {warning}"));
        }
        Ok(ExitCode::SUCCESS)
    }
}

fn with_advice(error: vfs_mount::Error) -> anyhow::Error {
    match error.kind() {
        ErrorKind::LimitExceeded if error.to_string().ends_with("expanded size") => {
            anyhow::anyhow!("{error}; --max-expanded-size raises it")
        }
        _ => error.into(),
    }
}
