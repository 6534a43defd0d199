//! Reading what is published, and noticing when it changes meanwhile.

use std::mem;

use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, File, Name, ReadOnlyFs, ReadOnlyFsExt, Result};
use vfs_manifest::{Blob, BlobHasher};

use super::meter::Meter;
use super::scan::ListedFile;

/// Bytes that can be read more than once: to name them, and again if the store lacks them.
#[derive(Clone, Copy)]
pub(super) enum Content<'a> {
    File(&'a dyn ReadOnlyFs, &'a ListedFile),
    Layer(&'a Bytes),
}

impl<'a> Content<'a> {
    fn size(self) -> u64 {
        match self {
            Self::File(_, file) => file.size,
            Self::Layer(bytes) => bytes.len() as u64,
        }
    }

    pub(super) async fn open(self) -> Result<Reader<'a>> {
        let file = match self {
            Self::File(fs, file) => fs.open(&file.path).await?,
            Self::Layer(bytes) => bytes.clone().into(),
        };
        if file.size() != self.size() {
            return Err(self.changed());
        }
        Ok(Reader { content: self, file, offset: 0, hasher: BlobHasher::new() })
    }

    pub(super) async fn hash(self, meter: &Meter) -> Result<Blob> {
        let mut reader = self.open().await?;
        while !reader.is_done() {
            meter.advance(self, reader.next(1 << 20).await?.len() as u64);
        }
        Ok(reader.hasher.finish())
    }

    fn changed(self) -> Error {
        let error = Error::new(ErrorKind::Io, "it changed while it was being published");
        match self {
            Self::File(_, file) => error.context(Name::from(file.path.as_str())),
            Self::Layer(_) => error,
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
