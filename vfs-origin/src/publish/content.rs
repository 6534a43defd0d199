//! Reading what is published, and noticing when it changes meanwhile.

use std::mem;

use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, File, Name, ReadOnlyFs, ReadOnlyFsExt, Result, View};
use vfs_manifest::{Blob, BlobHasher};

use super::meter::Meter;
use super::packs::Made;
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
        let file = match self {
            Self::File(fs, file) => {
                View::new(fs).with_max_path_len(usize::MAX).open(&file.path).await?
            }
            Self::Layer(bytes) => bytes.clone().into(),
            Self::Pack(made) => made.bytes().await?.into(),
            Self::Foreign => {
                let message = "the store has lost one of its packs, which this build does not \
                               make alike; publish the tree under a new id";
                return Err(Error::new(ErrorKind::Corrupt, message));
            }
        };
        if matches!(self, Self::File(_, listed) if listed.size != file.size()) {
            return Err(self.changed());
        }
        Ok(Reader { content: self, file, offset: 0, hasher: BlobHasher::new() })
    }

    pub(super) async fn hash(self, meter: &Meter) -> Result<Blob> {
        let mut reader = self.open().await?;
        while !reader.is_done() {
            meter.advance(reader.next(1 << 20).await?.len() as u64);
        }
        Ok(reader.hasher.finish())
    }

    /// All of the bytes, which must be those of `blob`.
    pub(super) async fn read_as(self, blob: &Blob) -> Result<Bytes> {
        let mut reader = self.open().await?;
        let bytes = reader.next(blob.size()).await?;
        reader.confirm(blob).map(|()| bytes)
    }

    fn changed(self) -> Error {
        let error = Error::new(ErrorKind::Io, "it changed while it was being published");
        match self {
            Self::File(_, file) => error.context(Name::from(file.path.as_str())),
            _ => error,
        }
    }
}

/// One pass over some content, which hashes all that it hands out.
pub(super) struct Reader<'a> {
    pub(super) content: Content<'a>,
    file: File,
    offset: u64,
    hasher: BlobHasher,
}

impl Reader<'_> {
    pub(super) fn is_done(&self) -> bool {
        self.offset == self.file.size()
    }

    /// The next `len` bytes, or all that are left.
    pub(super) async fn next(&mut self, len: u64) -> Result<Bytes> {
        let len = len.min(self.file.size() - self.offset);
        let piece = self.file.read_at(self.offset, len as usize).await?;
        if piece.len() as u64 != len {
            return Err(self.content.changed());
        }
        self.offset += len;
        self.hasher = hash_more(mem::take(&mut self.hasher), piece.clone()).await?;
        Ok(piece)
    }

    /// Refuses bytes that are not those of `blob`, which would spoil every deployment that lists
    /// it.
    pub(super) fn confirm(self, blob: &Blob) -> Result<()> {
        if self.hasher.finish().id() == blob.id() { Ok(()) } else { Err(self.content.changed()) }
    }
}

async fn hash_more(mut hasher: BlobHasher, piece: Bytes) -> Result<BlobHasher> {
    /// About where hashing starts to cost more than changing threads does.
    const MAX_INLINE: usize = 64 << 10;
    let is_small = piece.len() <= MAX_INLINE;
    let update = move || {
        hasher.update(&piece);
        Ok(hasher)
    };
    if is_small { update() } else { unblock(update).await }
}
