//! `vfs ls`

use std::ffi::OsString;
use std::fmt::Display;
use std::io::{self, Write};
use std::process::ExitCode;

use vfs_mount::{GuestPath, Metadata, ReadOnlyFsExt};

use crate::mounts::MountArgs;
use crate::output::Output;
use crate::row::{self, Row};

/// List what is under a path
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs ls -l -m site.tar.gz /assets
  vfs ls -R --json -m ./src:/app --deny '*.key'")]
pub(crate) struct Ls {
    /// List subdirectories too, by their whole paths, following no link
    #[arg(short = 'R', long)]
    recursive: bool,

    /// Show modes, sizes, times and link targets
    #[arg(short, long)]
    long: bool,

    /// Print one JSON object a line
    #[arg(long)]
    json: bool,

    /// A guest path. Anything but a directory is listed itself
    #[arg(default_value = "/")]
    path: OsString,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Ls {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        self.mounts.require_one(&[&self.path])?;
        let table = self.mounts.build().await?;
        let (fs, path) = (self.mounts.view(&table), self.path.as_encoded_bytes());
        let mut out = Output::new();
        if !fs.metadata(path).await.is_ok_and(|metadata| metadata.is_dir()) {
            let (real_path, metadata) = super::stat::describe(&fs, path, false).await?;
            self.print(&mut out, &real_path, &real_path, &metadata)?;
            return out.finish();
        }
        let mut walk = fs.walk(path).await?;
        while let Some(step) = walk.next_entry().await.transpose() {
            match step {
                Ok(entry) if self.recursive => {
                    self.print(&mut out, entry.path(), entry.path(), entry.metadata())?
                }
                Ok(entry) => {
                    walk.skip_contents();
                    self.print(&mut out, entry.name(), entry.path(), entry.metadata())?;
                }
                Err(error) => out.fail(&error)?,
            }
        }
        out.finish()
    }

    fn print(
        &self,
        out: &mut Output,
        label: impl Display,
        path: &GuestPath,
        metadata: &Metadata,
    ) -> io::Result<()> {
        if self.json {
            out.json_line(&Row::node(path.as_bytes(), metadata, None))
        } else if self.long {
            let (mode, size, modified) =
                (row::mode(metadata), metadata.size(), row::modified(metadata));
            writeln!(out, "{mode} {size:>11} {modified:>20} {}", row::with_target(label, metadata))
        } else {
            writeln!(out, "{label}")
        }
    }
}
