//! What a blob is made from.

use vfs_core::{Bytes, Error, ErrorKind, ReadOnlyFs, Result};

use super::packs::Made;
use super::reader::Reader;
use super::scan::ListedFile;

/// Bytes that can be read more than once: to name them, and again if the store lacks them.
#[derive(Clone, Copy)]
pub(super) enum Content<'a> {
    File(&'a dyn ReadOnlyFs, &'a ListedFile),
    Layer(&'a Bytes),
    Pack(&'a Made<'a>),
    /// A pack of an earlier release, or of a machine that compresses to other bytes.
    Foreign,
}

impl<'a> Content<'a> {
    /// How much of the tree `stored` bytes of this content stand for.
    pub(super) fn share_of_tree(self, stored: u64) -> u64 {
        match self {
            Self::File(..) => stored,
            Self::Pack(made) => made.pack.expanded_size() * stored / made.pack.blob().size(),
            Self::Layer(_) | Self::Foreign => 0,
        }
    }

    pub(super) async fn open(self) -> Result<Reader<'a>> {
        match self {
            Self::File(fs, file) => Reader::open(fs, file).await,
            Self::Layer(bytes) => Ok(bytes.clone().into()),
            Self::Pack(made) => made.bytes().await.map(Reader::from),
            Self::Foreign => {
                let message = "the store has lost one of its packs, which this build does not \
                               make alike; publish the tree under a new id";
                Err(Error::new(ErrorKind::Corrupt, message))
            }
        }
    }
}
