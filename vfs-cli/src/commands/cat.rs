//! `vfs cat`

use std::ffi::OsString;
use std::io::{SeekFrom, Write};
use std::process::ExitCode;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncSeekExt};
use vfs_mount::{Error, MountTable, ReadOnlyFsExt, View};

use crate::mounts::MountArgs;
use crate::output::Output;
use crate::values::size;

/// Stream files to standard output, going on after a failure
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs cat -m left-pad.tgz /package/package.json
  vfs cat -m logs.tar.zst --offset 1000000 --length 4096 /access.log")]
pub(crate) struct Cat {
    /// Start at this byte of each file
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>, default_value_t = 0)]
    offset: u64,

    /// Print at most this many bytes of each file
    #[arg(long, value_name = "SIZE", value_parser = size::<u64>)]
    length: Option<u64>,

    /// Guest paths
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<OsString>,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Cat {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        self.mounts.require_one(&self.paths)?;
        let table = self.mounts.build().await?;
        let fs = self.mounts.view(&table);
        self.prefetch(&fs).await;
        let mut out = Output::new();
        for path in &self.paths {
            if let Err(error) = self.copy(&fs, path.as_encoded_bytes(), &mut out).await {
                // A file that cannot be read is passed over; an output that cannot be written ends
                // it all.
                out.fail(&error.downcast::<Error>()?)?;
            }
        }
        out.finish()
    }

    /// Has remote files fetched together. Of a large one, only the part that is wanted must move.
    async fn prefetch(&self, fs: &View<&MountTable>) {
        const SMALL: u64 = 64 << 10;
        let is_whole = self.offset == 0 && self.length.is_none();
        // The first is read at once.
        for path in self.paths.iter().skip(1).map(|path| path.as_encoded_bytes()) {
            if is_whole || fs.metadata(path).await.is_ok_and(|file| file.size() <= SMALL) {
                fs.prefetch_files([path]).await;
            }
        }
    }

    async fn copy(
        &self,
        fs: &View<&MountTable>,
        path: &[u8],
        out: &mut Output,
    ) -> anyhow::Result<()> {
        let mut file = fs.open(path).await?;
        file.seek(SeekFrom::Start(self.offset)).await.map_err(Error::from)?;
        let mut wanted = file.take(self.length.unwrap_or(u64::MAX));
        loop {
            let piece = wanted.fill_buf().await.map_err(Error::from)?;
            if piece.is_empty() {
                return Ok(());
            }
            out.write_all(piece)?;
            let len = piece.len();
            wanted.consume(len);
        }
    }
}
