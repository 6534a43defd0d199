//! `vfs run`

mod bounds;
mod changes;
mod code_cache;
mod host;
mod launch;
mod program;
mod recording;
mod streams;
mod watch;

use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use vfs_mount::ReadLog;

use self::changes::ChangesFile;
use self::launch::GuestArgs;
use self::recording::Recording;
use crate::mounts::MountArgs;
use crate::output;
use crate::values::path;

/// As with coreutils' `timeout`.
const TIMED_OUT: u8 = 124;

/// Run a WASI module or component on the tree, and exit with its status
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs run -m ./src:/app -m ./out:/out:rw python.wasm /app/main.py
  vfs run -m .:/app:rw -m modules.evfs:/app/node_modules --cwd /app esbuild.wasm --bundle main.js
  vfs run -m job.tar.gz:/:cow --dev --timeout 30s --max-memory 512MiB /bin/job.wasm

The guest gets the standard streams, and neither the network nor the environment.")]
pub(crate) struct Run {
    /// Mount /dev, with null, zero, random and urandom
    #[arg(long)]
    dev: bool,

    /// Afterwards, write what changed on the cow mounts as a tar layer, by guest path
    #[arg(long, value_name = "FILE", value_parser = path())]
    save_changes: Option<PathBuf>,

    /// Write the guest paths of the files that are read to FILE, in order, for --prefetch
    #[arg(long, value_name = "FILE", value_parser = path())]
    record_reads: Option<PathBuf>,

    #[command(flatten)]
    guest: GuestArgs,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Run {
    pub(crate) async fn run(mut self) -> anyhow::Result<ExitCode> {
        if self.dev {
            self.mounts.add_devices()?;
        }
        let changes = match &self.save_changes {
            Some(path) => Some(ChangesFile::judge(path, &self.mounts).await?),
            None => None,
        };
        let log = self.record_reads.as_ref().map(|_| ReadLog::new());
        let table = self.mounts.build_logged(log.clone()).await?;
        let record = |(path, log)| Recording::create(path, log, &self.mounts);
        let recording = self.record_reads.as_deref().zip(log).map(record).transpose()?;

        let status = self.guest.launch(&table).await;
        let recorded = recording.map(|recording| recording.finish(status.is_err())).transpose();
        if let Some(changes) = changes
            && let Err(error) = changes.save(&table, status.is_err()).await
        {
            status.err().inspect(|trap| output::complain(&**trap));
            return Err(error);
        }
        let status = match status {
            Err(error) if watch::is_timeout(&error) => {
                // The guest may have filled the pipe of standard error, and be stuck there.
                let telling = tokio::task::spawn_blocking(move || output::complain(&*error));
                drop(tokio::time::timeout(Duration::from_secs(5), telling).await);
                TIMED_OUT
            }
            // Only the low byte of a status reaches the parent, as with a native program.
            status => status? as u8,
        };
        recorded.map(|_| ExitCode::from(status))
    }
}
