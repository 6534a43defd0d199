//! Files out of packs, for clients that ask for each by its own hash.

use std::ops::Range;
use std::sync::Arc;

use axum::body::Body;
use futures_util::{StreamExt, stream};
use quick_cache::sync::{Cache, DefaultLifecycle};
use quick_cache::{DefaultHashBuilder, OptionsBuilder, Weighter};
use vfs_core::host::unblock;
use vfs_core::{Bytes, Result};
use vfs_manifest::internal::{Frame, Place};

use super::body::logged;
use crate::layout;
use crate::objects::Objects;

const MEMORY: u64 = 64 << 20;

/// The frames that were expanded last, since the files of one are asked for together.
#[derive(Clone)]
pub(super) struct Frames {
    objects: Objects,
    expanded: Arc<Cache<Frame, Bytes, BySize>>,
}

impl Frames {
    pub(super) fn new(objects: Objects) -> Self {
        let mut options = OptionsBuilder::new();
        options.shards(4).weight_capacity(MEMORY).estimated_items_capacity(256);
        let options = options.build().expect("both capacities are set");
        let (hasher, lifecycle) = (DefaultHashBuilder::default(), DefaultLifecycle::default());
        Self {
            objects,
            expanded: Arc::new(Cache::with_options(options, BySize, hasher, lifecycle)),
        }
    }

    /// `part` of the blob at `place`. Its first frame is read now, so that a lost or damaged pack
    /// decides the status.
    pub(super) async fn body(&self, place: &Place, part: Range<u64>) -> Result<Body> {
        let (first, left) = self.piece(place, part).await?;
        if left.is_empty() {
            return Ok(first.into());
        }
        let state = (self.clone(), place.clone(), left);
        let rest = stream::try_unfold(state, |(frames, place, left)| async move {
            if left.is_empty() {
                return Ok(None);
            }
            let (piece, left) = frames.piece(&place, left).await?;
            Ok(Some((piece, (frames, place, left))))
        });
        Ok(logged(stream::iter([Ok(first)]).chain(rest)))
    }

    /// As much of `part` as its first frame has, and what is left.
    async fn piece(&self, place: &Place, part: Range<u64>) -> Result<(Bytes, Range<u64>)> {
        let (frame, start) = place.frame_at(part.start);
        let bytes = match self.expanded.get(&frame) {
            Some(bytes) => bytes,
            None => {
                Box::pin(self.expanded.get_or_insert_async(&frame, self.read(frame.clone())))
                    .await?
            }
        };
        let len = (part.end - part.start).min((bytes.len() - start) as u64);
        Ok((bytes.slice(start..start + len as usize), part.start + len..part.end))
    }

    async fn read(&self, frame: Frame) -> Result<Bytes> {
        let key = layout::blob_key(frame.blob().id())?;
        let stored = self.objects.read_range(&key, frame.blob().size(), frame.stored()).await?;
        let expanded = unblock(move || frame.expand(&stored)).await;
        expanded.map_err(|error| error.context(format_args!("the store's {key}")))
    }
}

#[derive(Clone)]
struct BySize;

impl Weighter<Frame, Bytes> for BySize {
    fn weight(&self, _: &Frame, bytes: &Bytes) -> u64 {
        bytes.len() as u64 + 256
    }
}
