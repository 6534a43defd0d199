//! The rules of a manifest, which parsed and built ones meet in the same place.

use std::sync::Arc;

use vfs_core::{Error, ErrorKind, Result};

use super::{Entry, Index, Manifest};
use crate::{Blob, Limits};

/// Makes a [`Manifest`] entry by entry, in any order.
///
/// Paths start with `/`. The root is there from the start; every other directory must be added.
/// An entry that breaks a rule or a limit is refused by name, and leaves the builder as it was.
#[derive(Debug)]
pub struct ManifestBuilder {
    index: Index,
    limits: Limits,
}

impl Default for ManifestBuilder {
    fn default() -> Self {
        Self::new(Limits::default())
    }
}

impl ManifestBuilder {
    /// A builder that holds the root directory alone.
    pub fn new(limits: Limits) -> Self {
        Self { index: Index::with_root(), limits }
    }

    pub(super) fn without_root(limits: Limits) -> Self {
        Self { index: Index::default(), limits }
    }

    /// Declares that every blob's id is its SHA-256 in hex, so that readers verify what they fetch.
    pub fn declare_sha256(&mut self) {
        self.index.declares_sha256 = true;
    }

    /// Adds a directory.
    pub fn add_directory(&mut self, path: &str) -> Result<()> {
        self.add(path, path.strip_suffix('/').unwrap_or(path), |_| Ok(Entry::Directory))
    }

    /// Adds a file. Any number of files can have one blob.
    pub fn add_file(&mut self, path: &str, blob: Blob) -> Result<()> {
        self.add_regular(path, blob, false)
    }

    /// Adds a file that has the executable bit.
    pub fn add_executable(&mut self, path: &str, blob: Blob) -> Result<()> {
        self.add_regular(path, blob, true)
    }

    /// Adds a symbolic link, whose target need not exist.
    pub fn add_symlink(&mut self, path: &str, target: &str) -> Result<()> {
        self.add(path, path, |builder| {
            builder.limits.path_len.check("the link target", target.len() as u64)?;
            if target.is_empty() || target.contains('\0') {
                return Err(invalid("the link target is empty or holds a NUL"));
            }
            Ok(Entry::Symlink { target: target.to_owned() })
        })
    }

    /// Checks that each entry has a directory for its parent, and that declared digests are
    /// digests.
    pub fn build(self) -> Result<Manifest> {
        if self.index.entries.get("") != Some(&Entry::Directory) {
            return Err(invalid(
                r#"the manifest has no directory entry for the root, whose key is """#,
            ));
        }
        for (key, entry) in &self.index.entries {
            self.check_in_context(key, entry).map_err(|error| in_entry(key, error))?;
        }
        Ok(Manifest(Arc::new(self.index)))
    }

    pub(super) fn add_regular(
        &mut self,
        path: &str,
        blob: Blob,
        is_executable: bool,
    ) -> Result<()> {
        self.add(path, path, |builder| {
            Ok(Entry::File { blob_id: builder.add_blob(blob)?, is_executable })
        })
    }

    fn add(
        &mut self,
        path: &str,
        key: &str,
        entry: impl FnOnce(&mut Self) -> Result<Entry>,
    ) -> Result<()> {
        let entry = self
            .check_key(key)
            .and_then(|()| entry(self))
            .map_err(|error| in_entry(path, error))?;
        self.index.entries.insert(key.to_owned(), entry);
        Ok(())
    }

    fn check_key(&self, key: &str) -> Result<()> {
        self.limits.path_len.check("the path", key.len() as u64)?;
        let mut names = key.split('/');
        if names.next() != Some("") {
            return Err(invalid("the path does not start with `/`"));
        }
        for name in names {
            match name {
                "" => return Err(invalid("the path has an empty name")),
                "." | ".." => return Err(invalid(format!("the path has `{name}` for a name"))),
                _ if name.contains('\0') => return Err(invalid("the path holds a NUL")),
                _ => {}
            }
        }
        if self.index.entries.contains_key(key) {
            return Err(invalid("another entry has the same path"));
        }
        if self.index.entries.len() as u64 >= self.limits.entries.max() {
            return Err(self.limits.entries.exceeded("the manifest"));
        }
        Ok(())
    }

    fn add_blob(&mut self, blob: Blob) -> Result<Arc<str>> {
        self.limits.blob_size.check("the file", blob.size)?;
        self.limits.blob_id_len.check("the blob id", blob.id.len() as u64)?;
        if blob.id.is_empty() {
            return Err(invalid("the blob id is empty"));
        }
        if let Some(digests) = &blob.chunk_digests {
            digests.check_against(blob.size)?;
        }
        let known = self.index.blobs.entry(blob.id.clone()).or_insert_with(|| blob.clone());
        let (id, size) = (&blob.id, blob.size);
        if known.size != size {
            return Err(invalid(format!(
                "the blob {id:?} has two sizes, {} and {size}",
                known.size
            )));
        }
        if let Some(digests) = blob.chunk_digests
            && *known.chunk_digests.get_or_insert_with(|| digests.clone()) != digests
        {
            return Err(invalid(format!("the blob {id:?} has two lists of chunk digests")));
        }
        Ok(known.id.clone())
    }

    fn check_in_context(&self, key: &str, entry: &Entry) -> Result<()> {
        if let Entry::File { blob_id, .. } = entry
            && self.index.declares_sha256
        {
            self.index.blobs[blob_id].digest()?;
        }
        let Some((parent, _)) = key.rsplit_once('/') else { return Ok(()) };
        match self.index.entries.get(parent) {
            Some(Entry::Directory) => Ok(()),
            Some(_) => Err(invalid(format!("its parent {parent:?} is not a directory"))),
            None => Err(invalid(format!("its parent {parent:?} has no entry"))),
        }
    }
}

pub(super) fn invalid(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Corrupt, message.into())
}

/// Says which entry `error` is about.
pub(crate) fn in_entry(key: &str, error: Error) -> Error {
    const SHOWN: usize = 256;
    let shown = &key[..key.floor_char_boundary(SHOWN)];
    let ellipsis = if shown.len() < key.len() { "..." } else { "" };
    error.context(format_args!("manifest entry {shown:?}{ellipsis}"))
}
