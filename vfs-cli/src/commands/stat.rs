//! `vfs stat`

use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use vfs_mount::{Error, ErrorKind, GuestPath, Metadata, MountTable, Name, ReadOnlyFsExt, View};

use crate::mounts::MountArgs;
use crate::output::Output;
use crate::row::{self, Row};

/// Describe paths, in order, going on after a failure
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs stat -m site.tar.gz /latest/index.html
  vfs stat --json -m ./src:/app --beneath /app main.py ../etc/passwd")]
pub(crate) struct Stat {
    /// Print one JSON object a line, for failures too
    #[arg(long)]
    json: bool,

    /// Describe a link in the last part of a path, instead of following it
    #[arg(long)]
    no_follow: bool,

    /// Resolve each path beneath this guest directory, refusing any escape
    #[arg(long, value_name = "DIR")]
    beneath: Option<OsString>,

    /// Guest paths
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<OsString>,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Stat {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        self.mounts.require_one(&self.paths)?;
        let table = self.mounts.build().await?;
        let whole = self.mounts.view(&table);
        let view = match &self.beneath {
            Some(dir) => whole.beneath(dir.as_encoded_bytes()).await?.cloned(),
            None => whole,
        };
        let mut out = Output::new();
        for path in self.paths.iter().map(|path| path.as_encoded_bytes()) {
            match describe(&view, path, !self.no_follow).await {
                Ok((real_path, metadata)) if self.json => {
                    out.json_line(&Row::node(path, &metadata, Some(&real_path)))?
                }
                Ok((real_path, metadata)) => print(&mut out, path, &real_path, &metadata)?,
                Err(error) => {
                    if self.json {
                        out.json_line(&Row::failure(path, &error))?;
                    }
                    out.fail(&error)?;
                }
            }
        }
        out.finish()
    }
}

/// The path that `path` really reaches, and the node there.
pub(super) async fn describe(
    view: &View<&MountTable>,
    path: &[u8],
    follow: bool,
) -> Result<(GuestPath, Metadata), Error> {
    let found = view.locate(path, follow).await.and_then(|location| {
        Ok((location.path().clone(), location.metadata().ok_or(ErrorKind::NotFound)?.clone()))
    });
    found.map_err(|error| error.with_operation("stat", path))
}

fn print(
    out: &mut Output,
    path: &[u8],
    real_path: &GuestPath,
    metadata: &Metadata,
) -> io::Result<()> {
    writeln!(out, "{}", row::with_target(Name::from(path), metadata))?;
    writeln!(out, "  real path  {real_path}")?;
    writeln!(out, "  kind       {}", metadata.kind())?;
    writeln!(out, "  size       {}", metadata.size())?;
    writeln!(out, "  mode       {:04o} ({})", metadata.mode(), row::mode(metadata))?;
    writeln!(out, "  modified   {}", row::modified(metadata))?;
    writeln!(out, "  id         {}", metadata.id())
}
