//! Listings that it is safe to delete by.

use std::time::SystemTime;
use std::{fs, io};

use futures_util::TryStreamExt;
use object_store::ObjectMeta;
use object_store::path::Path;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Result};

use crate::{Store, layout};

pub(crate) struct Listed {
    pub(crate) key: Path,
    pub(crate) size: u64,
    pub(crate) modified: SystemTime,
    pub(crate) is_directory: bool,
}

impl Listed {
    pub(crate) fn name(&self) -> &str {
        self.key.filename().unwrap_or_default()
    }

    pub(crate) fn is_blob(&self) -> bool {
        layout::blob_named(self.name()).as_ref() == Some(&self.key)
    }

    pub(crate) fn edition(&self) -> Edition {
        let time = self.modified.duration_since(SystemTime::UNIX_EPOCH);
        Edition(self.size, time.ok().map(|time| time.as_secs()))
    }
}

/// Tells an object from another under the same key. S3 gives whole seconds in a read, and may give
/// more in a listing.
#[derive(PartialEq)]
pub(crate) struct Edition(u64, Option<u64>);

impl From<ObjectMeta> for Listed {
    fn from(object: ObjectMeta) -> Self {
        Self {
            key: object.location,
            size: object.size,
            modified: object.last_modified.into(),
            is_directory: false,
        }
    }
}

impl Store {
    /// Every object right below `prefix` whose name `is_wanted`.
    ///
    /// `object_store` passes over a file whose stat fails, and a record that went unseen would lose
    /// its blobs. So a directory is read here, and any failure is an error.
    pub(crate) async fn list(
        &self,
        prefix: Path,
        is_wanted: fn(&str) -> bool,
    ) -> Result<Vec<Listed>> {
        let Some(root) = self.directory.clone() else {
            let mut all: Vec<Listed> =
                self.objects.list(&prefix).map_ok(Listed::from).try_collect().await?;
            all.retain(|object| {
                is_wanted(object.name()) && object.key == prefix.clone().join(object.name())
            });
            return Ok(all);
        };
        unblock(move || {
            list_directory(&root.join(prefix.as_ref()), &prefix, is_wanted).map_err(|cause| {
                Error::new(ErrorKind::Io, format!("cannot list the store's {prefix}/"))
                    .with_source(cause)
            })
        })
        .await
    }
}

fn list_directory(
    directory: &std::path::Path,
    prefix: &Path,
    is_wanted: fn(&str) -> bool,
) -> io::Result<Vec<Listed>> {
    let mut listed = Vec::new();
    for entry in unless_absent(directory, fs::read_dir(directory))?.into_iter().flatten() {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str())
            && is_wanted(name)
            && let Some(metadata) = unless_absent(&path, path.metadata())?
        {
            let key = Path::parse(format!("{prefix}/{name}")).map_err(io::Error::other)?;
            listed.push(Listed {
                key,
                size: metadata.len(),
                modified: metadata.modified()?,
                is_directory: metadata.is_dir(),
            });
        }
    }
    Ok(listed)
}

/// A link that leads nowhere, as to a disk that is not mounted, does not count as absent.
pub(crate) fn unless_absent<T>(
    path: &std::path::Path,
    result: io::Result<T>,
) -> io::Result<Option<T>> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::NotFound && !path.is_symlink() => Ok(None),
        result => result.map(Some),
    }
}
