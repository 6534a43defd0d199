//! Writes the planned items as a zip, taking their contents out of the tar that is being made.

use std::io::{self, BufWriter, Write};

use flate2::Compression;
use flate2::write::DeflateEncoder;
use rawzip::path::EntryPath;
use rawzip::time::UtcDateTime;
use rawzip::{CompressionMethod, ZipArchiveWriter};

use super::sink::Inbox;
use super::{Item, ItemKind};

const REGULAR: u32 = 0o100_000;
const DIRECTORY: u32 = 0o040_000;
const SYMLINK: u32 = 0o120_000;

pub(super) fn write(items: &[Item], inbox: &mut Inbox, out: impl Write) -> io::Result<()> {
    let mut zip = ZipArchiveWriter::new(BufWriter::with_capacity(256 << 10, out));
    let mut tar = Tar { inbox, chunk: Vec::new(), start: 0 };
    items.iter().try_for_each(|item| add(&mut zip, item, &mut tar)).map_err(into_io)?;
    while tar.inbox.next_chunk()?.is_some() {}
    zip.finish().map_err(into_io)?.flush()
}

fn add(
    zip: &mut ZipArchiveWriter<impl Write>,
    item: &Item,
    tar: &mut Tar<'_>,
) -> Result<(), rawzip::Error> {
    // The field for the exact time has 32 bits.
    let time = UtcDateTime::from_unix(item.modified.clamp(0, u32::MAX.into()));
    let mode = item.metadata.mode();
    if item.kind == ItemKind::Directory {
        let dir = zip.new_dir(name([item.path(), b"/"].concat()));
        return dir.last_modified(time).unix_permissions(DIRECTORY | mode).create().map(drop);
    }
    // Deflated even if it is tiny: Java's streaming reader refuses a stored entry whose size
    // follows its data.
    let (mut entry, config) = zip
        .new_file(name(item.path().to_vec()))
        .compression_method(CompressionMethod::DEFLATE)
        .last_modified(time)
        .unix_permissions(mode | if item.metadata.is_symlink() { SYMLINK } else { REGULAR })
        .start()?;
    let mut contents = config.wrap(DeflateEncoder::new(&mut entry, Compression::default()));
    match &item.kind {
        ItemKind::Symlink(target) => contents.write_all(target)?,
        _ => tar.copy(item.offset, item.data_size(), &mut contents)?,
    }
    let (deflate, descriptor) = contents.finish()?;
    deflate.finish()?;
    entry.finish(descriptor).map(drop)
}

/// rawzip flags a name as UTF-8 only if it may also normalise it, which drops backslashes and what
/// comes before a colon.
fn name(bytes: Vec<u8>) -> EntryPath<'static> {
    match String::from_utf8(bytes) {
        Ok(text) if !text.contains(['\\', ':']) => EntryPath::conformant(text),
        Ok(text) => EntryPath::verbatim(text.into_bytes()),
        Err(not_text) => EntryPath::verbatim(not_text.into_bytes()),
    }
}

fn into_io(error: rawzip::Error) -> io::Error {
    match error.into_kind() {
        rawzip::ErrorKind::IO(error) => error,
        kind => io::Error::other(rawzip::Error::from(kind)),
    }
}

struct Tar<'a> {
    inbox: &'a mut Inbox,
    chunk: Vec<u8>,
    /// Where `chunk` starts in the tar.
    start: u64,
}

impl Tar<'_> {
    /// Copies a part that lies after all those copied before.
    fn copy(&mut self, mut offset: u64, size: u64, out: &mut impl Write) -> io::Result<()> {
        let end = offset + size;
        while offset < end {
            let chunk_end = self.start + self.chunk.len() as u64;
            if offset < chunk_end {
                let until = end.min(chunk_end);
                out.write_all(
                    &self.chunk[(offset - self.start) as usize..(until - self.start) as usize],
                )?;
                offset = until;
            } else {
                self.chunk = self.inbox.next_chunk()?.ok_or(io::ErrorKind::UnexpectedEof)?;
                self.start = chunk_end;
            }
        }
        Ok(())
    }
}
