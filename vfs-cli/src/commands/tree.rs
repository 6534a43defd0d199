//! `vfs tree`

use std::ffi::OsString;
use std::io::Write;
use std::process::ExitCode;

use vfs_mount::{FileKind, GuestPath, MountTable, Name, ReadOnlyFsExt, RelPath};

use crate::mounts::MountArgs;
use crate::output::Output;
use crate::row;

/// Draw the tree, marking each mount point with its source
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  vfs tree -m python.tar.gz:/usr/lib -m ./src:/app
  vfs tree --layer ./patches:/app --layer app.evfs:/app /app")]
pub(crate) struct Tree {
    /// The guest directory to start at
    #[arg(default_value = "/")]
    path: OsString,

    #[command(flatten)]
    mounts: MountArgs,
}

impl Tree {
    pub(crate) async fn run(self) -> anyhow::Result<ExitCode> {
        self.mounts.require_one(&[&self.path])?;
        let table = self.mounts.build().await?;
        let fs = self.mounts.view(&table);
        let top = fs.canonicalize(self.path.as_encoded_bytes()).await?;
        // For each directory that is being drawn: its path, its entries' indent, and those still to
        // come.
        let mut open = vec![(top.clone(), String::new(), fs.read_dir(&top).await?.into_iter())];
        let mut out = Output::new();
        writeln!(out, "{top}{}", source_mark(&table, &top))?;

        while let Some((dir, indent, entries)) = open.last_mut() {
            let Some(entry) = entries.next() else {
                open.pop();
                continue;
            };
            let (branch, below) =
                if entries.len() == 0 { ("└── ", "    ") } else { ("├── ", "│   ") };
            let path = dir.join(RelPath::new(entry.name()).unwrap_or(RelPath::ROOT));
            // A listing shows an entry that it could not describe as a special file.
            let metadata = match entry.metadata().kind() {
                FileKind::Other => fs.symlink_metadata(&path).await,
                _ => Ok(entry.metadata().clone()),
            };
            let name =
                row::with_target(entry.name(), metadata.as_ref().unwrap_or(entry.metadata()));
            writeln!(out, "{indent}{branch}{name}{}", source_mark(&table, &path))?;
            if let Err(error) = &metadata {
                out.fail(error)?;
            } else if metadata.is_ok_and(|metadata| metadata.is_dir()) {
                let indent = format!("{indent}{below}");
                match fs.read_dir(&path).await {
                    Ok(entries) => open.push((path, indent, entries.into_iter())),
                    Err(error) => out.fail(&error)?,
                }
            }
        }
        out.finish()
    }
}

fn source_mark(fs: &MountTable, path: &GuestPath) -> String {
    let Some(mount) = fs.mounts().iter().find(|mount| mount.guest_path() == path) else {
        return String::new();
    };
    format!(
        "  [{}{}]",
        Name::from(mount.description()),
        if mount.is_writable() { ", writable" } else { "" }
    )
}
