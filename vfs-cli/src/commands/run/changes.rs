//! `vfs run --save-changes`

use std::fs;
use std::path::{self, Path, PathBuf};

use anyhow::{bail, ensure};
use vfs_mount::tar::{PackOptions, pack};
use vfs_mount::{MountSpec, MountTable};

use crate::commands::pack::MAX_EXPANDED_SIZE;
use crate::limits::Adjust;
use crate::mounts::MountArgs;
use crate::output::{Usage, note};
use crate::signals::StopSignals;

/// As on Linux.
const MAX_LINKS: usize = 40;

/// A file that is to get what the guest changed.
pub(super) struct ChangesFile<'a> {
    path: &'a Path,
    /// Where `path` led before the guest ran.
    destination: Option<PathBuf>,
    options: PackOptions,
}

impl<'a> ChangesFile<'a> {
    /// Finds what would keep the changes from being saved, before any guest has made them.
    pub(super) async fn judge(path: &'a Path, mounts: &MountArgs) -> anyhow::Result<Self> {
        if !mounts.specs().any(MountSpec::is_copy_on_write) {
            let advice =
                "--save-changes needs a mount with the mode cow, as in -m app.tar:/app:cow";
            return Err(Usage(advice.into()).into());
        }
        let max_size = mounts.bundles.max_expanded_size.filter(|&size| size > MAX_EXPANDED_SIZE);
        let options = PackOptions::from(path)
            .with_sparse_files(true)
            // A layer's own limit holds for each mount, whose guest path comes on top.
            .with_max_path_len(usize::MAX)
            .adjust(PackOptions::with_max_expanded_size, max_size);
        options.check().await?;

        let destination = destination_of(path);
        if destination.as_ref().is_some_and(|file| mounts.has_source(file)) {
            let refusal = format!(
                "{options} is mounted, and saving the changes there would lose what it holds"
            );
            return Err(Usage(refusal).into());
        }
        Ok(Self { path, destination, options })
    }

    pub(super) async fn save(self, table: &MountTable, has_failed: bool) -> anyhow::Result<()> {
        let Self { path, destination, options } = self;
        // Through a writable directory, a guest can put a link to any host file in the way.
        ensure!(
            destination_of(path) == destination,
            "the changes are not saved, since {options} no longer leads where it did"
        );
        let (layer, left_out) = table.changes_as_layer().await?;
        // A guest that does not even compile must not cost the result of an earlier run.
        if has_failed && layer.mounts().is_empty() && left_out.is_empty() && path.is_file() {
            note(format_args!("nothing was changed, so {options} stays as it was"));
            return Ok(());
        }
        // Dropping the future removes the temporary file, which dying of the signal would not.
        let mut signals = StopSignals::install()?;
        let packed = tokio::select! {
            biased;
            () = signals.next() => bail!("interrupted before the changes were saved"),
            packed = pack(&layer, options.clone()) => packed?,
        };
        for warning in packed.warnings() {
            note(format_args!("warning: {warning}"));
        }
        left_out.iter().for_each(note);
        ensure!(left_out.is_empty(), "{options} lacks some of the changes");
        Ok(())
    }
}

/// The file that writing to `path` would reach, which need not exist yet.
fn destination_of(path: &Path) -> Option<PathBuf> {
    let mut path = path::absolute(path).ok()?;
    for _ in 0..MAX_LINKS {
        let dir = fs::canonicalize(path.parent()?).ok()?;
        match fs::read_link(&path) {
            Ok(target) => path = dir.join(target),
            Err(_) => return Some(dir.join(path.file_name()?)),
        }
    }
    None
}
