//! Writes an `.evfs` from a tar and the list of what is in it.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufWriter, Seek, Write};

use flate2::Compression;
use flate2::write::GzEncoder;
use twox_hash::XxHash32;
use vfs_bundle::storage::{BLOCK_SIZE, Block, Encoded};
use vfs_core::{Error, ErrorKind};

use super::{ARTIFACTS, DATA, METADATA, envelope, schema};
use crate::archive::padding;
use crate::archive::write::{END_MARKER, Member};
use crate::codec::lz4;
use crate::pack::{Item, ItemKind, Plan};

/// The second byte announces blocks of up to 64 KiB, the least that a frame can.
const DESCRIPTOR: [u8; 2] = [lz4::VERSION | lz4::INDEPENDENT_BLOCKS | lz4::CONTENT_CHECKSUM, 0x40];

/// The metadata goes first but is known last, so the data member waits in a file of its own.
pub(crate) struct Writer {
    data: BufWriter<File>,
    table: Vec<Block>,
    content: XxHash32,
}

impl Writer {
    pub(crate) fn new(scratch: File) -> io::Result<Self> {
        let mut data = BufWriter::with_capacity(8 * BLOCK_SIZE, scratch);
        data.write_all(
            &[&lz4::MAGIC[..], &DESCRIPTOR, &[lz4::descriptor_checksum(&DESCRIPTOR)]].concat(),
        )?;
        Ok(Self { data, table: Vec::new(), content: XxHash32::with_seed(0) })
    }

    /// Takes the next whole blocks of the tar, or its end.
    pub(crate) fn write(&mut self, chunk: &[u8]) -> io::Result<()> {
        self.content.write(chunk);
        Encoded::all(chunk).try_for_each(|block| block.append(&mut self.table, &mut self.data))
    }

    pub(crate) fn finish(mut self, plan: &Plan, out: &mut impl Write) -> io::Result<()> {
        let metadata = envelope::seal(&self.flatbuffer(&plan.items)?);
        let artifacts = artifacts(plan)?;
        self.data.write_all(&[[0; 4], self.content.finish_32().to_le_bytes()].concat())?;
        let mut data = self.data.into_inner()?;
        let data_size = data.stream_position()?;
        data.rewind()?;

        write_member(out, METADATA, metadata.len() as u64, &mut &metadata[..])?;
        write_member(out, DATA, data_size, &mut io::BufReader::with_capacity(1 << 20, data))?;
        write_member(out, ARTIFACTS, artifacts.len() as u64, &mut &artifacts[..])?;
        out.write_all(&END_MARKER)
    }

    fn flatbuffer(&self, items: &[Item]) -> io::Result<Vec<u8>> {
        let blocks = self.table.iter();
        let mut metadata = schema::Metadata {
            expanded_size: self.content.total_len(),
            block_size: BLOCK_SIZE as u32,
            blocks: blocks
                .map(|block| schema::Block {
                    checksum: block.checksum,
                    size_field: block.size_field,
                })
                .collect(),
            ..Default::default()
        };
        let mut data_end = 0;
        items.iter().for_each(|item| add_node(&mut metadata, item, &mut data_end));
        let size = size_of_val(&metadata.nodes[..]) + size_of_val(&metadata.blocks[..]);
        if size + metadata.names.len() + metadata.targets.len() > i32::MAX as usize - 1024 {
            return Err(Error::new(
                ErrorKind::LimitExceeded,
                "the metadata is over a FlatBuffer's limit of 2 GiB",
            )
            .into());
        }
        Ok(planus::Builder::new().finish(&metadata, None).to_vec())
    }
}

fn add_node(metadata: &mut schema::Metadata, item: &Item, data_end: &mut u64) {
    let mut link = |kind, target: &[u8]| {
        let offset = metadata.targets.len();
        metadata.targets.extend_from_slice(target);
        (kind, offset as u64, target.len() as u64)
    };
    let (kind, offset, size) = match &item.kind {
        ItemKind::Directory => (schema::Kind::Directory, 0, 0),
        ItemKind::File => {
            let (gap, size) = (item.offset - *data_end, item.metadata.size());
            *data_end = item.offset + size + padding(size) as u64;
            (schema::Kind::File, gap, size)
        }
        ItemKind::Symlink(target) => link(schema::Kind::Symlink, target),
        ItemKind::HardLink(original) => link(schema::Kind::HardLink, original),
    };
    let mut parts = item.guest_path.parts();
    let name = parts.next_back().unwrap_or_default();
    metadata.names.extend_from_slice(name);
    // The plan holds paths to 16 bits, and a mode has twelve bits.
    metadata.nodes.push(schema::Node {
        offset,
        size,
        modified: item.modified,
        depth: parts.count() as u16,
        name_len: name.len() as u16,
        mode: item.metadata.mode() as u16,
        kind,
    });
}

/// One entry a line, so that it can be searched and compared.
fn artifacts(Plan { items, inputs, .. }: &Plan) -> io::Result<Vec<u8>> {
    let mut out = BufWriter::new(GzEncoder::new(Vec::new(), Compression::default()));
    write!(out, r#"{{"format":"evfs","version":{},"inputs":["#, envelope::VERSION)?;
    for (index, input) in inputs.iter().enumerate() {
        out.write_all(if index == 0 { b"\n{\"source\":" } else { b",\n{\"source\":" })?;
        serde_json::to_writer(&mut out, &input.source)?;
        out.write_all(b",\"guest_path\":")?;
        serde_json::to_writer(&mut out, &input.guest_path)?;
        out.write_all(b"}")?;
    }
    out.write_all(b"\n],\"entries\":[")?;
    for (index, item) in items.iter().enumerate() {
        out.write_all(if index == 0 { b"\n{\"path\":" } else { b",\n{\"path\":" })?;
        serde_json::to_writer(&mut out, &String::from_utf8_lossy(item.path()))?;
        write!(out, r#","kind":"{}","size":{}}}"#, item.metadata.kind(), item.metadata.size())?;
    }
    out.write_all(b"\n]}\n")?;
    out.into_inner()?.finish()
}

fn write_member(
    out: &mut impl Write,
    name: &[u8],
    size: u64,
    contents: &mut impl io::Read,
) -> io::Result<()> {
    let mut header = Vec::new();
    Member::file(name, size).write_to(&mut header);
    out.write_all(&header)?;
    io::copy(contents, out)?;
    out.write_all(&END_MARKER[..padding(size)])
}
