//! The index of a deployment's files.

mod builder;
mod packs;
mod parse;
mod write;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use vfs_core::Result;

pub use self::builder::ManifestBuilder;
pub(crate) use self::builder::in_entry;
use crate::pack::Place;
use crate::{Blob, Limits};

/// The directories, files and links of a deployment, without the files' contents.
///
/// A manifest is valid by construction, never changes, and is cheap to clone.
#[derive(Clone, PartialEq, Eq)]
pub struct Manifest(Arc<Index>);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Index {
    /// By canonical key: empty for the root, else `/`-separated names after a `/`.
    entries: BTreeMap<String, Entry>,
    blobs: BTreeMap<Arc<str>, Blob>,
    /// Where the blobs that are packed lie, by their ids.
    places: BTreeMap<Arc<str>, Place>,
    declares_sha256: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Entry {
    Directory,
    File { blob_id: Arc<str>, is_executable: bool },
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

/// For `vfs-origin`, which writes and serves packs. None of this is part of the API.
#[doc(hidden)]
impl Manifest {
    /// The blobs that a store must hold for this manifest: its packs, and the blobs that are in
    /// none. Once each, in the order of their ids.
    pub fn stored_blobs(&self) -> impl ExactSizeIterator<Item = &Blob> {
        let stored =
            self.blobs().map(|blob| self.place(blob.id()).map_or(blob, |at| at.pack.blob()));
        stored.map(|blob| (blob.id(), blob)).collect::<BTreeMap<_, _>>().into_values()
    }

    /// Where the blob with this id lies, if it is packed.
    pub fn place(&self, id: &str) -> Option<&Place> {
        self.0.places.get(id)
    }

    /// Each file's path, with its blob.
    pub fn files(&self) -> impl Iterator<Item = (&str, &Blob)> {
        self.entries().filter_map(|(path, entry)| match entry {
            Entry::File { blob_id, .. } => Some((path, self.blob(blob_id)?)),
            Entry::Directory | Entry::Symlink { .. } => None,
        })
    }

    /// Whether any blob is packed.
    pub fn has_packs(&self) -> bool {
        !self.0.places.is_empty()
    }

    /// The same files, with these of their blobs in packs.
    pub fn with_places<'a>(self, places: impl Iterator<Item = (&'a Blob, Place)>) -> Result<Self> {
        let mut index = Arc::unwrap_or_clone(self.0);
        for (blob, place) in places {
            place.check_against(blob)?;
            index.places.insert(blob.id.clone(), place);
        }
        Ok(Self(Arc::new(index)))
    }

    /// Whether both have the same tree, however it is packed. Unless `with_modes`, it does not
    /// matter which files are executable.
    pub fn has_tree_of(&self, other: &Self, with_modes: bool) -> bool {
        let (ours, theirs) = (&self.0.entries, &other.0.entries);
        ours.keys().eq(theirs.keys())
            && self.0.blobs == other.0.blobs
            && ours.values().zip(theirs.values()).all(|pair| match pair {
                (Entry::File { blob_id: a, .. }, Entry::File { blob_id: b, .. }) if !with_modes => {
                    a == b
                }
                (a, b) => a == b,
            })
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
