//! Stored bytes as the body of a reply.

use std::ops::Range;

use axum::body::Body;
use futures_util::{Stream, TryStreamExt, stream};
use object_store::GetResultPayload;
use object_store::path::Path;
use tokio::sync::OnceCell;
use vfs_core::host::{HostFile, unblock};
use vfs_core::{Bytes, ErrorKind, File, ReadOnlyFs, RelPath, Result};
use vfs_dir::HostDir;
use vfs_manifest::internal::{Place, expand};

use super::body::logged;
use super::frames::Frames;
use crate::Store;
use crate::objects::{damaged, read_failure};

const PIECE_SIZE: u64 = 256 << 10;

/// Where the bytes of a reply are.
pub(super) enum Content {
    Object(Path),
    Packed(Place),
    Memory(Bytes),
    /// In memory too, and expanded for the rare client that takes no gzip.
    Compressed(Bytes),
}

pub(super) struct Contents {
    store: Store,
    frames: Frames,
    /// A local store again. This opens what the kernel has cached without changing threads, which
    /// would cost more than all the rest of a small request.
    directory: OnceCell<Option<HostDir>>,
}

impl Contents {
    pub(super) fn new(store: Store) -> Self {
        Self { frames: Frames::new(store.objects.clone()), store, directory: OnceCell::new() }
    }

    /// Fails as [`body`](Self::body) would.
    pub(super) async fn check(&self, content: &Content, size: u64) -> Result<()> {
        match content {
            Content::Object(key) => self.store.objects.require(key, size).await,
            Content::Packed(place) => self.frames.body(place, 0..1).await.map(drop),
            Content::Memory(_) | Content::Compressed(_) => Ok(()),
        }
    }

    /// `range`, which is not empty, of content that must exist and have `size` bytes.
    pub(super) async fn body(
        &self,
        content: &Content,
        size: u64,
        range: Range<u64>,
    ) -> Result<Body> {
        let bytes = match content {
            Content::Object(key) => return self.object(key, size, range).await,
            Content::Packed(place) => return self.frames.body(place, range).await,
            Content::Memory(bytes) => bytes.clone(),
            Content::Compressed(bytes) => {
                let bytes = bytes.clone();
                unblock(move || Ok(expand(&bytes, size)?.ok_or(ErrorKind::Corrupt)?)).await?.into()
            }
        };
        Ok(bytes.slice(range.start as usize..range.end as usize).into())
    }

    async fn object(&self, key: &Path, size: u64, range: Range<u64>) -> Result<Body> {
        let file = match self.open_directly(key).await.filter(|file| file.size() == size) {
            Some(file) => file,
            None => match Box::pin(self.store.objects.open_range(key, size, range.clone()))
                .await?
                .payload
            {
                GetResultPayload::File(file, _) => File::new(size, HostFile::from(file)),
                GetResultPayload::Stream(pieces) => {
                    return Ok(logged(pieces.map_err(read_failure)));
                }
            },
        };
        if range.end - range.start <= PIECE_SIZE {
            // It leaves in one write with the headers.
            return read_piece(&file, key, &range).await.map(Body::from);
        }
        Ok(logged(read_file(file, key.clone(), range)))
    }

    /// Whatever goes wrong here, the object store is asked next, and names the cause.
    async fn open_directly(&self, key: &Path) -> Option<File> {
        let path = self.store.directory.as_deref()?;
        let open = || Box::pin(async { HostDir::open(path).await.ok() });
        let directory = self.directory.get_or_init(open).await.as_ref()?;
        directory.open_file(RelPath::new(key.as_ref().as_bytes())?).await.ok()
    }
}

/// `object_store`'s own stream changes threads for every 8 KiB, and never ends if the file shrinks.
fn read_file(file: File, key: Path, range: Range<u64>) -> impl Stream<Item = Result<Bytes>> {
    stream::try_unfold((file, key, range), |(file, key, left)| async move {
        if left.is_empty() {
            return Ok(None);
        }
        let piece = read_piece(&file, &key, &left).await?;
        let left = left.start + piece.len() as u64..left.end;
        Ok(Some((piece, (file, key, left))))
    })
}

async fn read_piece(file: &File, key: &Path, left: &Range<u64>) -> Result<Bytes> {
    let len = PIECE_SIZE.min(left.end - left.start) as usize;
    let piece = file.read_at(left.start, len).await?;
    if piece.len() == len { Ok(piece) } else { Err(damaged(key, "was cut short")) }
}
