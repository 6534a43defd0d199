//! Opens an `.evfs` from its metadata alone.
//!
//! A checksum only shows that the metadata is what its writer meant, so every number in it is
//! checked before it is used.

use std::ops::{Range, RangeInclusive};

use planus::ReadAsRoot;
use vfs_bundle::entries::Rules;
use vfs_bundle::fault::{Place, damaged};
use vfs_bundle::input::Input;
use vfs_bundle::limits::{Budget, Limits};
use vfs_bundle::settings::Settings;
use vfs_bundle::storage::{Block, Blocks, Source, Storage};
use vfs_bundle::watch::Watch;
use vfs_core::{Error, Metadata, RelPath, Result, TreeLoader};

use super::schema::{BlockRef, Kind, MetadataRef, NodeRef};
use super::{FRAME_HEADER, Members, envelope};
use crate::archive::padding;
use crate::expand::expand;
use crate::index::Index;

const BLOCK_SIZES: RangeInclusive<usize> = 4 << 10..=64 << 10;

pub(crate) fn load(
    source: &Source,
    members: Members,
    options: &Settings,
    watch: &Watch,
) -> Result<(Index, Storage)> {
    let Some(member) = members.metadata else {
        return load_foreign(Input::new(source, members.data, watch), options, watch);
    };
    let flatbuffer = envelope::unseal(source, &member, options.limits.index, watch)?;
    let at = Place::Stored(member.start);
    let catalog = Catalog::parse(&flatbuffer, options.limits, at)
        .map_err(|error| damaged(format!("the .evfs metadata is malformed ({error})"), at))?;
    let blocks = catalog.blocks(source.clone(), members.data)?;
    Ok((catalog.index()?, Storage::of(blocks, options, watch)?))
}

fn load_foreign(data: Input, options: &Settings, watch: &Watch) -> Result<(Index, Storage)> {
    let (mut index, storage) = expand(data, options, Rules::Archive, watch)?;
    index.warnings.about_bundle(
        "the .evfs metadata is of an unknown kind, so the bundle was indexed from its data",
    );
    Ok((index, storage))
}

/// The fields of the FlatBuffer, each known to lie inside it.
struct Catalog<'a> {
    nodes: planus::Vector<'a, NodeRef<'a>>,
    names: &'a [u8],
    targets: &'a [u8],
    size: u64,
    block_size: usize,
    blocks: planus::Vector<'a, BlockRef<'a>>,
    limits: Limits,
    at: Place,
}

/// What is carried from one node to the next.
struct Pass<'a> {
    loader: TreeLoader,
    budget: Budget,
    names: &'a [u8],
    /// The padded end of the last file in the data tar.
    data_end: u64,
}

impl<'a> Catalog<'a> {
    fn parse(flatbuffer: &'a [u8], limits: Limits, at: Place) -> planus::Result<Self> {
        let root = MetadataRef::read_as_root(flatbuffer)?;
        Ok(Self {
            nodes: root.nodes()?,
            names: root.names()?,
            targets: root.targets()?,
            size: root.expanded_size()?,
            block_size: root.block_size()? as usize,
            blocks: root.blocks()?,
            limits,
            at,
        })
    }

    fn blocks(&self, source: Source, member: Range<u64>) -> Result<Blocks> {
        let Self { size, block_size, .. } = *self;
        self.limits.expanded.admit(size, self.at)?;
        if !BLOCK_SIZES.contains(&block_size)
            || size.div_ceil(block_size as u64) != self.blocks.len() as u64
        {
            return Err(self.damaged("a block table that does not cover the data"));
        }
        let (mut table, mut offset) =
            (Vec::with_capacity(self.blocks.len()), member.start + FRAME_HEADER);
        for block in self.blocks {
            let block =
                Block { offset, size_field: block.size_field(), checksum: block.checksum() };
            offset = block.end();
            if block.stored_len() > block_size || offset > member.end {
                return Err(self.damaged("a block that does not fit the data"));
            }
            table.push(block);
        }
        Ok(Blocks { source, table, block_size, size })
    }

    fn index(&self) -> Result<Index> {
        self.limits.nodes.admit(self.nodes.len() as u64 + 1, self.at)?;
        let mut budget = Budget::new(self.limits.index);
        let path_bytes = self.path_bytes()?.try_into().unwrap_or(usize::MAX);
        budget.spend(path_bytes, self.at)?;

        let loader = TreeLoader::with_capacity(self.nodes.len(), path_bytes);
        let mut pass = Pass { loader, budget, names: self.names, data_end: 0 };
        self.nodes.iter().try_for_each(|node| self.add(node, &mut pass))?;
        Ok(Index { tree: pass.loader.finish(), ..Index::default() })
    }

    /// The length of all paths together, each held to its limit before any is built.
    fn path_bytes(&self) -> Result<u64> {
        // For each depth, the length of the last path and of the slash after it.
        let (mut prefixes, mut total) = (Vec::new(), 0);
        for node in self.nodes {
            prefixes.truncate(node.depth().into());
            let len = prefixes.last().unwrap_or(&0) + u64::from(node.name_len());
            self.limits.path.check(len, self.at)?;
            prefixes.push(len + 1);
            total += len;
        }
        Ok(total)
    }

    fn add(&self, node: NodeRef<'_>, pass: &mut Pass<'_>) -> Result<()> {
        let Pass { loader, budget, names, data_end } = pass;
        let name = names.split_off(..node.name_len().into());
        let name = name.ok_or_else(|| self.damaged("a name that is out of bounds"))?;
        let depth = node.depth().into();
        let describe =
            |bare: Metadata| bare.with_mode(node.mode().into()).with_modified_secs(node.modified());
        let added = match node.kind().map_err(|_| self.damaged("a node of an unknown kind"))? {
            Kind::Directory => loader.push(depth, name, describe(Metadata::directory()), 0),
            Kind::File => {
                let data = span(node, *data_end..self.size)
                    .ok_or_else(|| self.damaged("a file that lies outside the data"))?;
                *data_end = data.end.saturating_add(padding(node.size()) as u64);
                loader.push(depth, name, describe(Metadata::file(node.size())), data.start)
            }
            Kind::Symlink => {
                let link = Metadata::symlink(self.target(node, budget)?);
                loader.push(depth, name, describe(link), 0)
            }
            Kind::HardLink => {
                let original = RelPath::new(self.target(node, budget)?)
                    .ok_or_else(|| self.damaged("a hard link to a path that is not clean"))?;
                loader.push_hard_link(depth, name, original)
            }
        };
        added.map_err(|error| self.limits.refusal(&error, self.at))
    }

    fn target(&self, node: NodeRef<'_>, budget: &mut Budget) -> Result<&'a [u8]> {
        let target = span(node, 0..self.targets.len() as u64)
            .map(|span| &self.targets[span.start as usize..span.end as usize])
            .filter(|target| !target.is_empty() && !target.contains(&0))
            .ok_or_else(|| self.damaged("a link without a valid target"))?;
        self.limits.path.check(node.size(), self.at)?;
        budget.spend(target.len(), self.at).map(|()| target)
    }

    fn damaged(&self, lie: &str) -> Error {
        damaged(format!("the .evfs metadata has {lie}"), self.at)
    }
}

/// The node's bytes, if they lie in `room`, from whose start its offset counts.
fn span(node: NodeRef<'_>, room: Range<u64>) -> Option<Range<u64>> {
    let start = room.start.checked_add(node.offset())?;
    start.checked_add(node.size()).filter(|&end| end <= room.end).map(|end| start..end)
}
