//! Reading what is published, and noticing when it changes meanwhile.

use std::mem;

use vfs_core::host::unblock;
use vfs_core::{Bytes, Error, ErrorKind, File, Name, ReadOnlyFs, ReadOnlyFsExt, Result, View};
use vfs_manifest::{Blob, BlobHasher};

use super::meter::Meter;
use super::scan::ListedFile;

/// One pass over some content, which hashes all that it hands out.
pub(super) struct Reader<'a> {
    /// Where the tree has it, if it is a file.
    path: Option<&'a str>,
    file: File,
    offset: u64,
    hasher: BlobHasher,
}

impl<'a> Reader<'a> {
    pub(super) async fn open(fs: &dyn ReadOnlyFs, listed: &'a ListedFile) -> Result<Self> {
        let file = View::new(fs).with_max_path_len(usize::MAX).open(&listed.path).await?;
        let reader = Self::new(Some(&listed.path), file);
        if reader.file.size() == listed.size { Ok(reader) } else { Err(reader.changed()) }
    }

    fn new(path: Option<&'a str>, file: File) -> Self {
        Self { path, file, offset: 0, hasher: BlobHasher::new() }
    }

    pub(super) fn is_done(&self) -> bool {
        self.offset == self.file.size()
    }

    /// The next `len` bytes, or all that are left.
    pub(super) async fn next(&mut self, len: u64) -> Result<Bytes> {
        let len = len.min(self.file.size() - self.offset);
        let piece = self.file.read_at(self.offset, len as usize).await?;
        if piece.len() as u64 != len {
            return Err(self.changed());
        }
        self.offset += len;
        self.hasher = hash_more(mem::take(&mut self.hasher), piece.clone()).await?;
        Ok(piece)
    }

    pub(super) async fn hash(mut self, meter: &Meter) -> Result<Blob> {
        while !self.is_done() {
            meter.advance(self.next(1 << 20).await?.len() as u64);
        }
        Ok(self.hasher.finish())
    }

    /// All of the bytes, which must be those of `blob`.
    pub(super) async fn read_as(mut self, blob: &Blob) -> Result<Bytes> {
        let bytes = self.next(blob.size()).await?;
        self.confirm(blob).map(|()| bytes)
    }

    /// Refuses bytes that are not those of `blob`, which would spoil every deployment that lists
    /// it.
    pub(super) fn confirm(mut self, blob: &Blob) -> Result<()> {
        let read = mem::take(&mut self.hasher).finish();
        if read.id() == blob.id() { Ok(()) } else { Err(self.changed()) }
    }

    fn changed(&self) -> Error {
        let error = Error::new(ErrorKind::Io, "it changed while it was being published");
        match self.path {
            Some(path) => error.context(Name::from(path)),
            None => error,
        }
    }
}

impl From<Bytes> for Reader<'_> {
    fn from(bytes: Bytes) -> Self {
        Self::new(None, bytes.into())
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
