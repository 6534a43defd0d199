//! The cache of compiled guests. It holds native code, so it is used only out of the guest's reach.

use std::fs;
use std::path::{self, Path};

use vfs_mount::{Mount, MountTable};
use wasmtime::error::Context;
use wasmtime::{Cache, CacheConfig};

/// Opens the cache below `parent`, or else wasmtime's for the user.
pub(super) fn open(parent: Option<&Path>, table: &MountTable) -> wasmtime::Result<Cache> {
    let mut config = CacheConfig::new();
    if let Some(parent) = parent {
        // wasmtime deletes whatever it does not recognise in its directory, so it gets one of its
        // own.
        let directory = path::absolute(parent)?.join("vfs-compiled-guests");
        require_out_of_reach(&directory, table)?;
        config.with_directory(directory);
    }
    let cache = Cache::new(config)?;
    require_out_of_reach(cache.directory(), table)?;
    Ok(cache)
}

fn require_out_of_reach(cache: &Path, table: &MountTable) -> wasmtime::Result<()> {
    let nearest = cache.ancestors().find(|step| step.exists());
    for dir in table.mounts().iter().filter_map(Mount::writable_host_dir) {
        let source = dir.display();
        let writable = fs::canonicalize(dir).with_context(|| format!("cannot find {source}"))?;
        // A link on the way to the cache is as good to a guest as the cache itself.
        let mut way = cache
            .ancestors()
            .filter(|step| step.is_symlink())
            .filter_map(Path::parent)
            .chain(nearest)
            .filter_map(|step| fs::canonicalize(step).ok());
        if writable.starts_with(cache) || way.any(|step| step.starts_with(&writable)) {
            wasmtime::bail!(
                "the guest can write to {} through the mount of {source}; name a directory elsewhere \
                 with --code-cache",
                cache.display()
            );
        }
    }
    Ok(())
}
