//! Compressing a tree's files into packs.

use std::collections::HashSet;
use std::sync::Arc;

use futures_util::{StreamExt, TryStreamExt, stream};
use vfs_core::host::unblock;
use vfs_core::{Bytes, ReadOnlyFs, Result};
use vfs_manifest::Blob;
use vfs_manifest::internal::{Pack, Place, compress};

use super::grouping::{groups, position};
use super::meter::Meter;
use super::reader::Reader;
use super::scan::ListedFile;

/// The largest file that shares a pack.
const MAX_SHARED: u64 = 128 << 10;
/// With fewer small files, packs save a reader next to nothing.
const MIN_SHARED_FILES: usize = 8;
/// The largest file that is compressed. A larger one is streamed as it is, which a fast link does
/// faster than it could be expanded.
const MAX_COMPRESSED: u64 = 16 << 20;
/// How much of a file shows whether it is compressed already.
const SAMPLE: u64 = 64 << 10;
/// How many packs are made at once, each in memory.
const AT_ONCE: usize = 4;
/// How much of the packs is kept until it is uploaded. The rest is made again.
const MAX_KEPT: u64 = 32 << 20;

type Member<'a> = (&'a ListedFile, &'a Blob);

/// A pack, and what it is made of.
pub(super) struct Made<'a> {
    pub(super) pack: Arc<Pack>,
    fs: &'a dyn ReadOnlyFs,
    members: Vec<Member<'a>>,
    kept: Option<Bytes>,
}

/// The packs of `files`, whose contents are `blobs`.
pub(super) async fn make<'a>(
    fs: &'a dyn ReadOnlyFs,
    files: &'a [ListedFile],
    blobs: &'a [Blob],
    meter: &Meter,
) -> Result<Vec<Made<'a>>> {
    let making = stream::iter(memberships(files, blobs)).map(|members| Made::new(fs, members));
    let (mut making, mut packs, mut size) = (making.buffered(AT_ONCE).boxed(), Vec::new(), 0);
    while let Some(made) = making.try_next().await? {
        let Some(mut made) = made else { continue };
        meter.advance(made.pack.expanded_size());
        size += made.pack.blob().size();
        made.kept.take_if(|_| size > MAX_KEPT);
        packs.push(made);
    }
    Ok(packs)
}

/// The members of each pack that is worth trying. Of files with equal contents the first is one.
fn memberships<'a>(files: &'a [ListedFile], blobs: &'a [Blob]) -> Vec<Vec<Member<'a>>> {
    let mut members: Vec<_> = files.iter().zip(blobs).collect();
    members.sort_by_cached_key(|&(file, _)| position(file));
    let mut seen = HashSet::new();
    members
        .retain(|(file, blob)| (1..=MAX_COMPRESSED).contains(&file.size) && seen.insert(blob.id()));
    let (small, larger): (Vec<_>, Vec<_>) =
        members.into_iter().partition(|(file, _)| file.size <= MAX_SHARED);

    let mut packs: Vec<_> = larger.into_iter().map(|member| vec![member]).collect();
    if small.len() >= MIN_SHARED_FILES {
        let files: Vec<_> = small.iter().map(|&(file, _)| file).collect();
        packs.extend(groups(&files).into_iter().map(|group| small[group].to_vec()));
    }
    packs
}

impl<'a> Made<'a> {
    /// `None` for a file that is alone and does not shrink.
    async fn new(fs: &'a dyn ReadOnlyFs, members: Vec<Member<'a>>) -> Result<Option<Self>> {
        let shrinks = |from: u64, to: u64| to <= from - from / 8;
        if let [(file, _)] = members[..] {
            let sample = Reader::open(fs, file).await?.next(SAMPLE).await?;
            let judge = move || Ok(shrinks(sample.len() as u64, compress(&sample).len() as u64));
            if !unblock(judge).await? {
                return Ok(None);
            }
        }
        let (pack, bytes) = assemble(fs, &members).await?;
        let is_useful = members.len() > 1 || shrinks(pack.expanded_size(), pack.blob().size());
        Ok(is_useful.then(|| Self { pack: Arc::new(pack), fs, members, kept: Some(bytes) }))
    }

    pub(super) fn places(&self) -> impl Iterator<Item = (&Blob, Place)> {
        self.members.iter().scan(0, |end, &(_, blob)| {
            let place = Place { pack: self.pack.clone(), offset: *end };
            *end += blob.size();
            Some((blob, place))
        })
    }

    pub(super) async fn bytes(&self) -> Result<Bytes> {
        match &self.kept {
            Some(bytes) => Ok(bytes.clone()),
            None => Ok(assemble(self.fs, &self.members).await?.1),
        }
    }
}

async fn assemble(fs: &dyn ReadOnlyFs, members: &[Member<'_>]) -> Result<(Pack, Bytes)> {
    let mut contents = Vec::new();
    for &(file, blob) in members {
        contents.extend_from_slice(&Reader::open(fs, file).await?.read_as(blob).await?);
    }
    unblock(move || Pack::compress(&contents)).await
}
