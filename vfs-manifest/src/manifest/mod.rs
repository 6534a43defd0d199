//! The index of a deployment's files.

mod builder;
mod parse;
mod write;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use vfs_core::Result;

pub use self::builder::ManifestBuilder;
pub(crate) use self::builder::in_entry;
use crate::{Blob, Limits};

/// The directories, files and links of a deployment, without the files' contents.
///
/// A manifest is valid by construction, never changes, and is cheap to clone.
#[derive(Clone, PartialEq, Eq)]
pub struct Manifest(Arc<Index>);

#[derive(Debug, Default, PartialEq, Eq)]
struct Index {
    /// By canonical key: empty for the root, else `/`-separated names after a `/`.
    entries: BTreeMap<String, Entry>,
    blobs: BTreeMap<Arc<str>, Blob>,
    declares_sha256: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Directory,
    File { blob_id: Arc<str> },
    Symlink { target: String },
}

impl Manifest {
    /// Reads and validates a manifest's JSON, in any Unicode encoding.
    ///
    /// # Errors
    ///
    /// The message names the entry at fault, or the limit that was passed.
    pub fn parse(json: &[u8], limits: Limits) -> Result<Self> {
        parse::parse(json, limits)
    }

    /// Writes the manifest as JSON. Equal manifests give equal bytes.
    pub fn to_json(&self) -> String {
        write::to_json(self)
    }

    /// The blob with this id, if any file has it.
    pub fn blob(&self, id: &str) -> Option<&Blob> {
        self.0.blobs.get(id)
    }

    /// Every blob that a file has, once each, in the order of their ids.
    pub fn blobs(&self) -> impl ExactSizeIterator<Item = &Blob> {
        self.0.blobs.values()
    }

    /// Every entry by its key, parents before their children.
    pub(crate) fn entries(&self) -> impl Iterator<Item = (&str, &Entry)> {
        self.0.entries.iter().map(|(key, entry)| (key.as_str(), entry))
    }

    pub(crate) fn declares_sha256(&self) -> bool {
        self.0.declares_sha256
    }
}

/// The manifest of an empty root directory.
impl Default for Manifest {
    fn default() -> Self {
        Self(Arc::new(Index::with_root()))
    }
}

impl fmt::Debug for Manifest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Manifest")
            .field("entries", &self.0.entries.len())
            .field("blobs", &self.0.blobs.len())
            .finish_non_exhaustive()
    }
}

impl Index {
    fn with_root() -> Self {
        Self { entries: [(String::new(), Entry::Directory)].into(), ..Self::default() }
    }
}
