//! Finding out what a tree holds, and whether a manifest can describe it, before any of it is read.

use object_store::ObjectMeta;
use vfs_core::{Error, ErrorKind, FileKind, ReadOnlyFs, ReadOnlyFsExt, Result, WalkEntry};
use vfs_manifest::{Blob, ManifestBuilder};

use crate::Store;
use crate::layout::MARKER;

pub(super) struct Scan {
    /// The directories and links. The files are added once they are hashed.
    pub(super) manifest: ManifestBuilder,
    pub(super) files: Vec<ListedFile>,
}

pub(super) struct ListedFile {
    pub(super) path: String,
    pub(super) size: u64,
}

impl Scan {
    pub(super) async fn of(fs: &dyn ReadOnlyFs, store: &Store) -> Result<Self> {
        let (limits, marker) = (store.limits, store.objects.describe(&MARKER.into()).await?);
        let mut scan = Self { manifest: ManifestBuilder::new(limits), files: Vec::new() };
        // It takes files too, under stand-in ids, so that a limit stops the walk where it is passed.
        let mut rehearsal = ManifestBuilder::new(limits);
        let mut walk = fs.walk("/").await?;
        while let Some(entry) = walk.next_entry().await? {
            let path = entry.path().to_str().ok_or_else(|| not_text(&entry, "name"))?;
            let metadata = entry.metadata();
            match (metadata.kind(), metadata.target()) {
                (FileKind::Directory, _) => {
                    rehearsal.add_directory(path)?;
                    scan.manifest.add_directory(path)?;
                    if is_the_store(fs, path, marker.as_ref()).await {
                        walk.skip_contents();
                    }
                }
                (FileKind::Symlink, Some(target)) => {
                    let target =
                        target.to_str().ok_or_else(|| not_text(&entry, "link's target"))?;
                    rehearsal.add_symlink(path, target)?;
                    scan.manifest.add_symlink(path, target)?;
                }
                (FileKind::File, _) => {
                    let size = metadata.size();
                    rehearsal.add_file(path, Blob::new(size.to_string(), size))?;
                    scan.files.push(ListedFile { path: path.to_owned(), size });
                }
                _ => {
                    let error =
                        Error::new(ErrorKind::Unsupported, "a manifest cannot hold a special file");
                    return Err(error.context(entry.path()));
                }
            }
        }
        Ok(scan)
    }
}

/// Publishing `.` to `./store` must not publish the store, with the secrets of other deployments in it.
/// A tree does not say where it is on the host, so the store is known by its marker's size and time.
async fn is_the_store(fs: &dyn ReadOnlyFs, directory: &str, marker: Option<&ObjectMeta>) -> bool {
    let Some(marker) = marker else { return false };
    let found = fs.symlink_metadata(format!("{directory}/{MARKER}")).await;
    found.is_ok_and(|file| {
        file.size() == marker.size && file.modified() == Some(marker.last_modified.into())
    })
}

fn not_text(entry: &WalkEntry, what: &str) -> Error {
    Error::new(ErrorKind::NotUtf8, format!("the {what} is not UTF-8")).context(entry.path())
}
