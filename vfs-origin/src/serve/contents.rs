//! Stored bytes as the body of a reply.

use std::ops::Range;
use std::sync::Arc;

use axum::body::Body;
use futures_util::{StreamExt, TryStreamExt, stream};
use object_store::GetResultPayload;
use object_store::path::Path;
use tokio::sync::OnceCell;
use vfs_core::host::unblock;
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

#[derive(Clone)]
pub(super) struct Contents {
    store: Store,
    frames: Frames,
    /// A local store again. This opens what the kernel has cached without changing threads, which
    /// would cost more than all the rest of a small request.
    directory: Arc<OnceCell<Option<HostDir>>>,
}

impl Contents {
    pub(super) fn new(store: Store) -> Self {
        Self { frames: Frames::new(store.objects.clone()), store, directory: Arc::default() }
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
        if self.store.directory.is_none() {
            let object = Box::pin(self.store.objects.open_range(key, size, range.clone())).await?;
            if let GetResultPayload::Stream(pieces) = object.payload {
                return Ok(logged(pieces.map_err(read_failure)));
            }
        }
        let (first, left) = self.piece(key, size, range).await?;
        if left.is_empty() {
            // It leaves in one write with the headers.
            return Ok(first.into());
        }
        let state = (self.clone(), key.clone(), left);
        let rest = stream::try_unfold(state, move |(contents, key, left)| async move {
            if left.is_empty() {
                return Ok(None);
            }
            let (piece, left) = contents.piece(&key, size, left).await?;
            Ok(Some((piece, (contents, key, left))))
        });
        Ok(logged(stream::iter([Ok(first)]).chain(rest)))
    }

    /// The start of `range` of a file, and what is left. The file is opened for each piece, so that
    /// a reply which waits for its client holds no descriptor: HTTP/2 has many on one connection.
    async fn piece(&self, key: &Path, size: u64, range: Range<u64>) -> Result<(Bytes, Range<u64>)> {
        let end = range.end.min(range.start + PIECE_SIZE);
        let len = (end - range.start) as usize;
        let piece = match self.open_directly(key).await.filter(|file| file.size() == size) {
            Some(file) => file.read_at(range.start, len).await?,
            None => Box::pin(self.store.objects.read_range(key, size, range.start..end)).await?,
        };
        if piece.len() == len {
            Ok((piece, end..range.end))
        } else {
            Err(damaged(key, "was cut short"))
        }
    }

    /// Whatever goes wrong here, the object store is asked next, and names the cause.
    async fn open_directly(&self, key: &Path) -> Option<File> {
        let path = self.store.directory.as_deref()?;
        let open = || Box::pin(async { HostDir::open(path).await.ok() });
        let directory = self.directory.get_or_init(open).await.as_ref()?;
        directory.open_file(RelPath::new(key.as_ref().as_bytes())?).await.ok()
    }
}
