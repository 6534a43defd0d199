//! Finding out what a tree holds, and whether a manifest can describe it, before any of it is read.

use vfs_core::{Error, ErrorKind, FileKind, ReadOnlyFs, ReadOnlyFsExt, Result, View, WalkEntry};
use vfs_manifest::{Blob, ManifestBuilder};

use super::own_store::OwnStore;
use crate::Store;

pub(super) struct Scan {
    /// The directories and links. The files are added once they are hashed.
    pub(super) manifest: ManifestBuilder,
    pub(super) files: Vec<ListedFile>,
}

pub(super) struct ListedFile {
    pub(super) path: String,
    pub(super) size: u64,
    pub(super) is_executable: bool,
}

impl Scan {
    pub(super) async fn of(fs: &dyn ReadOnlyFs, store: &Store) -> Result<Self> {
        let (limits, own_store) = (store.limits, OwnStore::of(store).await?);
        own_store.refuse_root(fs).await?;
        let mut scan = Self { manifest: ManifestBuilder::new(limits), files: Vec::new() };
        // It takes files too, under stand-in ids, so that a limit stops the walk where it is
        // passed.
        let mut rehearsal = ManifestBuilder::new(limits);
        // The manifest bounds paths, by a limit that can be raised.
        let view = View::new(fs).with_max_path_len(usize::MAX);
        let mut walk = view.walk("/").await?;
        while let Some(entry) = walk.next_entry().await? {
            let path = entry.path().to_str().ok_or_else(|| not_text(&entry, "name"))?;
            let metadata = entry.metadata();
            match (metadata.kind(), metadata.target()) {
                (FileKind::Directory, _) => {
                    rehearsal.add_directory(path)?;
                    scan.manifest.add_directory(path)?;
                    if own_store.is_at(fs, path, metadata).await? {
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
                    own_store.refuse_object(path, metadata).await?;
                    let size = metadata.size();
                    rehearsal.add_file(path, Blob::new(size.to_string(), size))?;
                    let is_executable = metadata.mode() & 0o111 != 0;
                    scan.files.push(ListedFile { path: path.to_owned(), size, is_executable });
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

fn not_text(entry: &WalkEntry, what: &str) -> Error {
    Error::new(ErrorKind::NotUtf8, format!("the {what} is not UTF-8")).context(entry.path())
}
