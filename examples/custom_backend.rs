//! A backend of your own: a directory with one file for each setting.
//!
//! `cargo run --example custom_backend`

use std::collections::BTreeMap;

use vfs_mount::{Bytes, DirEntry, ErrorKind, File, FsConfig, Metadata, RelPath, Result};
use vfs_mount::{ReadOnlyFs, ReadOnlyFsExt, async_trait};

struct Settings(BTreeMap<&'static str, Bytes>);

impl Settings {
    fn value(&self, path: &RelPath) -> Result<&Bytes> {
        path.to_str().and_then(|name| self.0.get(name)).ok_or_else(|| ErrorKind::NotFound.into())
    }
}

// Paths arrive clean, so `.`, `..`, slashes and links are not this code's concern.
#[async_trait]
impl ReadOnlyFs for Settings {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        Ok(if path.is_root() {
            Metadata::directory()
        } else {
            Metadata::file(self.value(path)?.len() as u64)
        })
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        if !self.lstat(path).await?.is_dir() {
            return Err(ErrorKind::NotADirectory.into());
        }
        Ok(self
            .0
            .iter()
            .map(|(name, value)| DirEntry::new(*name, Metadata::file(value.len() as u64)))
            .collect())
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.lstat(path).await?.require_file()?;
        Ok(self.value(path)?.clone().into())
    }
}

fn settings() -> Settings {
    Settings([("region", "eu-north".into()), ("replicas", "3".into())].into())
}

#[tokio::main]
async fn main() -> Result<()> {
    let fs = FsConfig::new().with_fs_mount(settings(), "/etc/settings").build().await?;
    println!("region = {}", fs.read_to_string("/etc/../etc/settings/region").await?);
    Ok(())
}

#[cfg(test)]
vfs_mount::testing::backend_tests!(contract, settings());
