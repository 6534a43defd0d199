//! An index and a table of blocks as bytes, and back. Numbers are little-endian, and each list and
//! each string follows its length.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::time::{Duration, UNIX_EPOCH};

use bytes::{Buf, BufMut};
use vfs_bundle::storage::{BLOCK_SIZE, Block, Blocks, Source};
use vfs_core::{FileKind, Metadata, Name, RelPath, Result, TreeLoader};

use crate::archive::SparseMap;
use crate::index::{Index, nodes};

const FILE: u8 = 0;
const DIRECTORY: u8 = 1;
const SYMLINK: u8 = 2;
const OTHER: u8 = 3;
const HARD_LINK: u8 = 4;
/// In place of the nanoseconds.
const NO_TIME: u32 = u32::MAX;

pub(super) fn write(index: &Index, blocks: &Blocks) -> Result<Vec<u8>> {
    let mut out = Vec::new();
    out.put_u64_le(blocks.size);
    for block in &blocks.table {
        out.put_u32_le(block.size_field);
        out.put_u64_le(block.checksum);
    }
    put_list(&mut out, index.tokens.sparse_maps().iter(), |out, map| {
        out.put_u64_le(map.size);
        put_list(out, map.extents(), |out, extent| extent.iter().for_each(|&n| out.put_u64_le(n)));
    });
    put_list(&mut out, index.links_below.iter(), |out, (name, original)| {
        put_string(out, name);
        put_string(out, original);
    });
    put_list(&mut out, index.warnings.clone().finish().iter(), |out, warning| {
        out.put_u8(warning.path().is_some().into());
        put_string(out, warning.path().map_or(&[], |path| path));
        put_string(out, warning.message().as_bytes());
    });

    let (nodes, mut first_names) = (nodes(&index.tree)?, HashMap::new());
    out.put_u32_le(nodes.len() as u32);
    out.put_u64_le(nodes.iter().map(|(path, _)| path.relative().as_bytes().len() as u64).sum());
    put_attributes(&mut out, &index.tree.lstat(RelPath::ROOT)?);
    for (path, node) in &nodes {
        out.put_u32_le(path.parts().count() as u32 - 1);
        put_string(&mut out, path.file_name().unwrap_or_default());
        match first_names.entry(node.id()) {
            Entry::Vacant(slot) => _ = slot.insert(path.relative().as_bytes()),
            Entry::Occupied(first) => {
                out.put_u8(HARD_LINK);
                put_string(&mut out, first.get());
                continue;
            }
        }
        match (node.kind(), node.target()) {
            (FileKind::File, _) => {
                out.put_u8(FILE);
                out.put_u64_le(node.size());
                out.put_u64_le(index.tree.file(path)?.1);
            }
            (FileKind::Directory, _) => out.put_u8(DIRECTORY),
            (_, Some(target)) => {
                out.put_u8(SYMLINK);
                put_string(&mut out, target);
            }
            (_, None) => out.put_u8(OTHER),
        }
        put_attributes(&mut out, node);
    }
    Ok(out)
}

fn put_list<T>(
    out: &mut Vec<u8>,
    items: impl ExactSizeIterator<Item = T>,
    put: impl Fn(&mut Vec<u8>, T),
) {
    out.put_u32_le(items.len() as u32);
    items.for_each(|item| put(out, item));
}

fn put_string(out: &mut Vec<u8>, bytes: &[u8]) {
    out.put_u32_le(bytes.len() as u32);
    out.put_slice(bytes);
}

fn put_attributes(out: &mut Vec<u8>, node: &Metadata) {
    let second = node.clone().with_modified_secs(node.modified_secs().unwrap_or(0)).modified();
    let within =
        node.modified().zip(second).and_then(|(time, second)| time.duration_since(second).ok());
    out.put_u16_le(node.mode() as u16);
    out.put_i64_le(node.modified_secs().unwrap_or(0));
    out.put_u32_le(within.map_or(NO_TIME, |within| within.subsec_nanos()));
}

/// `None` if `catalog` does not describe the blocks at the front of `source`.
pub(super) fn read(catalog: &[u8], source: Source) -> Option<(Index, Blocks)> {
    let (mut fields, mut index) = (Fields(catalog), Index::default());
    let blocks = fields.blocks(source)?;
    for _ in 0..fields.u32()? {
        let size = fields.u64()?;
        let extents =
            (0..fields.u32()?).map(|_| Some([fields.u64()?, fields.u64()?, fields.u64()?]));
        index.tokens.for_sparse(SparseMap::restore(size, extents, blocks.size)?);
    }
    for _ in 0..fields.u32()? {
        index.links_below.push((fields.string()?.into(), fields.string()?.into()));
    }
    for _ in 0..fields.u32()? {
        let (has_path, path) = (fields.0.try_get_u8().ok()? != 0, fields.string()?);
        let message = str::from_utf8(fields.string()?).ok()?;
        index.warnings.restore(has_path.then(|| Name::from(path)), message);
    }

    let (count, path_bytes) = (fields.u32()? as usize, u32::try_from(fields.u64()?).ok()?);
    let root = fields.attributes(Metadata::directory()).filter(|_| count <= catalog.len())?;
    let mut loader =
        TreeLoader::with_capacity(count, (path_bytes as usize).min(64 * catalog.len()));
    for _ in 0..count {
        let (depth, name) = (fields.u32()? as usize, fields.string()?);
        let (bare, token) = match fields.0.try_get_u8().ok()? {
            FILE => {
                let (size, token) = (fields.u64()?, fields.u64()?);
                index
                    .tokens
                    .fits(token, size, blocks.size)
                    .then(|| (Metadata::file(size), token))?
            }
            DIRECTORY => (Metadata::directory(), 0),
            SYMLINK => (Metadata::symlink(fields.string()?), 0),
            OTHER => (Metadata::other(), 0),
            HARD_LINK => {
                loader.push_hard_link(depth, name, RelPath::new(fields.string()?)?).ok()?;
                continue;
            }
            _ => return None,
        };
        loader.push(depth, name, fields.attributes(bare)?, token).ok()?;
    }
    index.tree = loader.finish();
    index.tree.insert(RelPath::ROOT, root, 0).ok()?;
    Some((index, blocks))
}

struct Fields<'a>(&'a [u8]);

impl<'a> Fields<'a> {
    fn u32(&mut self) -> Option<u32> {
        self.0.try_get_u32_le().ok()
    }

    fn u64(&mut self) -> Option<u64> {
        self.0.try_get_u64_le().ok()
    }

    fn string(&mut self) -> Option<&'a [u8]> {
        let len = self.u32()? as usize;
        self.0.split_off(..len)
    }

    fn attributes(&mut self, bare: Metadata) -> Option<Metadata> {
        let node = bare.with_mode(self.0.try_get_u16_le().ok()?.into());
        Some(match (self.0.try_get_i64_le().ok()?, self.u32()?) {
            (_, NO_TIME) => node,
            (seconds, 0) => node.with_modified_secs(seconds),
            (seconds, nanos) => {
                let node = node.with_modified_secs(seconds);
                let second = node.modified().unwrap_or(UNIX_EPOCH);
                node.with_modified(second.checked_add(Duration::from_nanos(nanos.into())))
            }
        })
    }

    fn blocks(&mut self, source: Source) -> Option<Blocks> {
        let (size, mut table) = (self.u64()?, Vec::<Block>::new());
        for _ in 0..size.div_ceil(BLOCK_SIZE as u64) {
            let offset = table.last().map_or(0, Block::end);
            let block = Block { offset, size_field: self.u32()?, checksum: self.u64()? };
            let fits = block.stored_len() <= BLOCK_SIZE && block.end() <= source.size();
            table.push(fits.then_some(block)?);
        }
        Some(Blocks { source, table, block_size: BLOCK_SIZE, size })
    }
}
