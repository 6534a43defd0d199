//! `--record-reads`

use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Context;
use vfs_mount::ReadLog;

use crate::mounts::MountArgs;
use crate::output::Usage;

/// The file is made before the guest runs, so that a wrong path costs no run, and so that the guest
/// cannot put a link in its place.
pub(super) struct Recording<'a> {
    path: &'a Path,
    file: File,
    log: ReadLog,
}

impl<'a> Recording<'a> {
    pub(super) fn create(path: &'a Path, log: ReadLog, mounts: &MountArgs) -> anyhow::Result<Self> {
        if path.canonicalize().is_ok_and(|file| file.is_file() && mounts.has_source(&file)) {
            let refusal = format!("{}: it is mounted, and would be lost", failure(path));
            return Err(Usage(refusal).into());
        }
        // An earlier list stays until there is a new one.
        let file = File::options().write(true).create(true).truncate(false).open(path);
        Ok(Self { path, log, file: file.with_context(|| failure(path))? })
    }

    pub(super) fn finish(self, has_failed: bool) -> anyhow::Result<()> {
        // A guest that does not even start must not cost the list of an earlier run.
        if has_failed && self.log.paths().is_empty() {
            return Ok(());
        }
        let write = || {
            if self.file.metadata()?.is_file() {
                self.file.set_len(0)?;
            }
            let mut out = BufWriter::new(&self.file);
            let is_one_line = |path: &&[u8]| !path.contains(&b'\n') && !path.contains(&b'\r');
            for path in self.log.paths().iter().map(|path| path.as_bytes()).filter(is_one_line) {
                out.write_all(path).and_then(|()| writeln!(out))?;
            }
            out.flush()
        };
        write().with_context(|| failure(self.path))
    }
}

fn failure(path: &Path) -> String {
    format!("cannot record the reads in {}", path.display())
}
