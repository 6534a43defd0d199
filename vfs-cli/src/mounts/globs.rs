//! Catching a glob that matches nothing, before what it should have hidden is stored for good.

use std::fs;
use std::path::{Path, PathBuf};

use vfs_mount::{FsConfig, GuestPath, MountSpec, MountTable, Policy};

use super::MountArgs;
use crate::output::{self, Usage};
use crate::values::with_home;

impl MountArgs {
    /// Warns of each glob that matches nothing in `table`, and refuses one that is a host's path.
    pub(crate) async fn check_globs(&self, table: &MountTable) -> anyhow::Result<()> {
        for glob in table.unmatched_globs().await? {
            let is_denied = self.denied.iter().any(|denied| denied == glob);
            let flag = if is_denied { "--deny" } else { "--allow" };
            for spec in self.specs() {
                if let Some(meant) = in_guest_terms(glob, spec)
                    && matches_within(spec, &meant).await
                {
                    anyhow::bail!(Usage(format!(
                        "{flag} '{glob}' is a path on the host, but globs match guest paths: \
                         write {flag} '{meant}'"
                    )));
                }
            }
            output::note(format_args!("warning: {flag} '{glob}' matches nothing in the tree"));
        }
        Ok(())
    }
}

/// The glob that `glob` becomes if it is read as a path on the host, and leads into `spec`.
fn in_guest_terms(glob: &str, spec: &MountSpec) -> Option<String> {
    let source = real_path(spec.host_path()?)?;
    // A pipe cannot be opened a second time.
    if !source.is_dir() && !source.ancestors().any(Path::is_file) {
        return None;
    }
    let guest = GuestPath::new(spec.guest_path()).ok()?;
    let host = Path::new(".").join(with_home(glob.as_ref()));
    let mut starts: Vec<_> = host.ancestors().collect();
    starts.reverse();
    starts.into_iter().find_map(|start| {
        let real = real_path(start)?;
        let inside = real.strip_prefix(&source).ok()?.iter().map(|name| name.as_encoded_bytes());
        let literal = guest.parts().chain(inside).map(escaped);
        let rest = host.strip_prefix(start).ok()?.iter().map(|name| name.to_string_lossy().into());
        Some(format!("/{}", literal.chain(rest).collect::<Vec<String>>().join("/")))
    })
}

/// `path` without links, as far as it exists. The rest may lie within a bundle.
fn real_path(path: &Path) -> Option<PathBuf> {
    path.ancestors().find_map(|start| {
        let mut real = fs::canonicalize(start).ok()?;
        real.extend(path.strip_prefix(start).ok()?);
        Some(real)
    })
}

fn escaped(name: &[u8]) -> String {
    let special = r"\*?[]{}".chars();
    special.fold(String::from_utf8_lossy(name).into(), |name, special| {
        name.replace(special, &format!(r"\{special}"))
    })
}

async fn matches_within(spec: &MountSpec, glob: &str) -> bool {
    let config = FsConfig::new().with_spec(spec);
    match config.with_policy(Policy::new().with_denied(glob)).build().await {
        Ok(trial) => trial.unmatched_globs().await.is_ok_and(|unmatched| unmatched.is_empty()),
        Err(_) => false,
    }
}
