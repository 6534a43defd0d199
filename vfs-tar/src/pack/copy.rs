//! Streams the planned items out of their filesystem, as a tar.

use bytes::Bytes;
use futures_util::future::try_join_all;
use tar::EntryType;
use vfs_bundle::watch::Reporter;
use vfs_core::{Error, ErrorKind, File, ReadOnlyFs, Result};

use super::sink::Sink;
use super::{Item, ItemKind};
use crate::archive::padding;
use crate::archive::write::{END_MARKER, Member};

/// Files up to this size are read whole, several at once, which hides an origin's latency.
const SMALL: u64 = 256 << 10;
const AT_ONCE: usize = 32;
const PIECE: usize = 4 << 20;

pub(super) struct Copier<'a, F: ?Sized> {
    fs: &'a F,
    sink: &'a mut Sink,
    progress: &'a Reporter,
    done: u64,
    total: u64,
}

impl<'a, F: ReadOnlyFs + ?Sized> Copier<'a, F> {
    pub(super) fn new(fs: &'a F, sink: &'a mut Sink, progress: &'a Reporter) -> Self {
        Self { fs, sink, progress, done: 0, total: 0 }
    }

    /// Writes the whole tar.
    pub(super) async fn copy(mut self, items: &[Item]) -> Result<()> {
        self.total = items.iter().map(Item::data_size).fold(0, u64::saturating_add);
        self.progress.report(0, self.total);
        for batch in items.chunks(AT_ONCE) {
            let reads: Vec<_> = batch.iter().map(|item| read_if_small(self.fs, item)).collect();
            let contents = try_join_all(reads).await?;
            for (item, contents) in batch.iter().zip(contents) {
                self.sink.write(&header(item)).await?;
                match contents {
                    Some(contents) => self.write_data(&contents).await?,
                    None => self.stream(item).await?,
                }
                self.sink.write(&END_MARKER[..padding(item.data_size())]).await?;
            }
        }
        self.sink.write(&END_MARKER).await
    }

    async fn stream(&mut self, item: &Item) -> Result<()> {
        let file = open(self.fs, item).await?;
        let whole = 0..file.size();
        for extent in item.extents.as_deref().unwrap_or(std::slice::from_ref(&whole)) {
            for offset in extent.clone().step_by(PIECE) {
                let len = (extent.end - offset).min(PIECE as u64) as usize;
                self.write_data(&read(&file, offset, len, item).await?).await?;
            }
        }
        // A copy that took several reads could be part old and part new.
        let now = self.fs.lstat(&item.guest_path).await;
        let now = now.map_err(|error| error.with_operation("stat", &item.guest_path))?;
        let unchanged = (now.size(), now.modified()) == (file.size(), item.metadata.modified());
        if unchanged { Ok(()) } else { Err(changed(item)) }
    }

    async fn write_data(&mut self, data: &[u8]) -> Result<()> {
        self.sink.write(data).await?;
        self.done += data.len() as u64;
        self.progress.report(self.done, self.total);
        Ok(())
    }
}

/// Notes in each item where its data will go, and returns the length of the tar.
pub(super) fn lay_out(items: &mut [Item]) -> u64 {
    let end = items.iter_mut().fold(0_u64, |start, item| {
        item.offset = start.saturating_add(header(item).len() as u64);
        item.offset
            .saturating_add(item.data_size())
            .saturating_add(padding(item.data_size()) as u64)
    });
    end.saturating_add(END_MARKER.len() as u64)
}

fn header(item: &Item) -> Vec<u8> {
    let (kind, slash, link): (_, &[u8], &[u8]) = match &item.kind {
        ItemKind::Directory => (EntryType::Directory, b"/", b""),
        ItemKind::File => (EntryType::Regular, b"", b""),
        ItemKind::Symlink(target) => (EntryType::Symlink, b"", target),
        ItemKind::HardLink(original) => (EntryType::Link, b"", original),
    };
    let (path, mut header) = (&[item.path(), slash].concat(), Vec::new());
    let (size, mode) = (item.data_size(), item.metadata.mode());
    let member = Member { path, kind, link, size, mode, modified: item.modified };
    match &item.extents {
        Some(extents) => member.write_sparse_to(extents, item.metadata.size(), &mut header),
        None => member.write_to(&mut header),
    }
    header
}

async fn read_if_small(fs: &(impl ReadOnlyFs + ?Sized), item: &Item) -> Result<Option<Bytes>> {
    match item.kind {
        ItemKind::File if item.data_size() > SMALL || item.extents.is_some() => Ok(None),
        ItemKind::File => read(&open(fs, item).await?, 0, PIECE, item).await.map(Some),
        _ => Ok(Some(Bytes::new())),
    }
}

pub(super) async fn open(fs: &(impl ReadOnlyFs + ?Sized), item: &Item) -> Result<File> {
    // The backend's own call follows no link that may have taken the file's place.
    let opened = fs.open_file(&item.guest_path).await;
    let file = opened.map_err(|error| error.with_operation("open", &item.guest_path))?;
    if file.size() == item.metadata.size() { Ok(file) } else { Err(changed(item)) }
}

async fn read(file: &File, offset: u64, len: usize, item: &Item) -> Result<Bytes> {
    let piece = file
        .read_at(offset, len)
        .await
        .map_err(|error| error.with_operation("read", &item.guest_path))?;
    let is_whole = piece.len() == len || offset + piece.len() as u64 == file.size();
    if is_whole { Ok(piece) } else { Err(changed(item)) }
}

fn changed(item: &Item) -> Error {
    Error::new(ErrorKind::Io, "the file changed while it was being packed")
        .with_operation("read", &item.guest_path)
}
