//! Lists what goes into a bundle, in the order that it will have there.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use vfs_bundle::Warnings;
use vfs_bundle::limits::Limit;
use vfs_core::{
    Error, ErrorKind, FileKind, GuestPath, Metadata, Name, ReadOnlyFs, ReadOnlyFsExt, RelPath,
    Result, View,
};

use super::footprint::Footprint;
use super::input::Input;
use super::{PackFormat, PackOptions};

#[derive(Debug)]
pub(crate) struct Item {
    pub(crate) guest_path: GuestPath,
    pub(crate) metadata: Metadata,
    pub(crate) kind: ItemKind,
    /// Seconds since 1970.
    pub(crate) modified: i64,
    /// Where its data starts in the tar.
    pub(crate) offset: u64,
    /// The parts that are stored, of a file that is stored without its holes.
    pub(super) extents: Option<Vec<Range<u64>>>,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum ItemKind {
    Directory,
    File,
    Symlink(Name),
    HardLink(Name),
}

impl Item {
    pub(crate) fn path(&self) -> &[u8] {
        self.guest_path.relative().as_bytes()
    }

    /// How many bytes follow its header.
    pub(super) fn data_size(&self) -> u64 {
        match &self.extents {
            Some(extents) => extents.iter().map(|extent| extent.end - extent.start).sum(),
            None if self.kind == ItemKind::File => self.metadata.size(),
            None => 0,
        }
    }
}

pub(super) async fn plan(
    fs: &(impl ReadOnlyFs + ?Sized),
    footprint: &Footprint,
    options: &PackOptions,
    format: PackFormat,
    warnings: &mut Warnings,
) -> Result<Vec<Item>> {
    // The caller's limit on paths stands in for the view's.
    let fs = View::new(fs).with_max_path_len(usize::MAX);
    let root = fs.symlink_metadata("/").await?;
    let fixed_time = root.clone().with_modified(options.modified).modified_secs();
    let (mut walk, mut items) = (fs.walk("/").await?, Vec::new());
    while let Some(entry) = walk.next_entry().await? {
        let (guest_path, metadata) = (entry.path().clone(), usable(entry.metadata()));
        if footprint.is_written(&metadata) {
            continue;
        }
        check_lengths(&guest_path, &metadata, options.path_len)?;
        match kind_of(&metadata) {
            Ok(kind) => {
                let modified = fixed_time.or(metadata.modified_secs()).unwrap_or(0);
                items.push(Item { guest_path, metadata, kind, modified, offset: 0, extents: None });
            }
            Err(reason) => warnings.left_out(guest_path.as_bytes(), reason),
        }
    }
    let marked = output_directories(&root, &items, footprint);
    if marked.is_empty() {
        warn_of_lookalikes(&items, footprint, warnings);
    }
    leave_out_output(&mut items, &marked, footprint, fixed_time.unwrap_or(0));
    match format {
        #[cfg(feature = "zip")]
        PackFormat::Zip => warn_of_zip_names(&items, warnings),
        _ => join_hard_links(&mut items),
    }
    Ok(items)
}

/// A directory that has no entry of its own has no time, and a mode that would keep the owner of
/// the unpacked tree from removing it.
fn usable(node: &Metadata) -> Metadata {
    let is_implied = node.is_dir() && node.modified_secs().is_none() && node.mode() == 0o555;
    if is_implied { node.clone().with_mode(0o755) } else { node.clone() }
}

#[cfg(feature = "zip")]
fn warn_of_zip_names(items: &[Item], warnings: &mut Warnings) {
    for Item { guest_path, .. } in items {
        let doubt = match guest_path.to_str() {
            None => "its name is not UTF-8, so readers of the zip will take it for CP437",
            Some(name) if !name.is_ascii() && name.contains(['\\', ':']) => {
                "a name with `:` or `\\` is not marked as UTF-8, so some readers will take it for CP437"
            }
            Some(_) => continue,
        };
        warnings.about_entry(guest_path.as_bytes(), doubt);
    }
}

/// Refuses what could be written but not mounted again.
fn check_lengths(path: &GuestPath, metadata: &Metadata, limit: Limit) -> Result<()> {
    let longest =
        path.relative().as_bytes().len().max(metadata.target().map_or(0, |target| target.len()));
    // A directory's name gains a slash in the tar.
    let needed = longest as u64 + u64::from(metadata.is_dir());
    if needed <= limit.max {
        return Ok(());
    }
    let message = format!("over the limit of {limit}");
    let error = Error::new(ErrorKind::NameTooLong, message);
    Err(error.with_limit(limit.public().with_needed(needed)).with_operation("pack", path))
}

fn kind_of(metadata: &Metadata) -> Result<ItemKind, &'static str> {
    match (metadata.kind(), metadata.target()) {
        (FileKind::Directory, _) => Ok(ItemKind::Directory),
        (FileKind::File, _) => Ok(ItemKind::File),
        (_, Some(target)) if target.is_empty() || target.contains(&0) => {
            Err("its target is empty or holds a NUL byte")
        }
        (_, Some(target)) => Ok(ItemKind::Symlink(target.clone())),
        (_, None) => Err("it is a special file"),
    }
}

/// Every place where the tree shows the output's directory.
fn output_directories(root: &Metadata, items: &[Item], footprint: &Footprint) -> Vec<GuestPath> {
    let shown_by = |item: &Item| match item.guest_path.split_last() {
        Some((dir, name)) if footprint.is_temporary(name) => Some(dir.into()),
        _ => footprint.is_directory(&item.metadata).then(|| item.guest_path.clone()),
    };
    let root = footprint.is_directory(root).then(|| RelPath::ROOT.into());
    items.iter().filter_map(shown_by).chain(root).collect()
}

/// With no sign of the output's directory, the old output cannot be told from a copy of it, and it
/// is better to pack too much than to lose a file.
fn warn_of_lookalikes(items: &[Item], footprint: &Footprint, warnings: &mut Warnings) {
    for Item { guest_path, metadata, .. } in items {
        if guest_path
            .split_last()
            .is_some_and(|(_, name)| footprint.resembles_older(name, metadata))
        {
            let doubt = "packed, though it has the name, size and time of the old output";
            warnings.about_entry(guest_path.as_bytes(), doubt);
        }
    }
}

/// The output's directory gets a fixed time, because packing itself has just changed its own.
fn leave_out_output(
    items: &mut Vec<Item>,
    marked: &[GuestPath],
    footprint: &Footprint,
    fixed_time: i64,
) {
    let is_marked = |dir: &RelPath| marked.iter().any(|marked| marked.relative() == dir);
    items.retain_mut(|item| {
        if is_marked(&item.guest_path) {
            item.modified = fixed_time;
        }
        let is_output = |(dir, name)| is_marked(dir) && footprint.is_output(name, &item.metadata);
        !item.guest_path.split_last().is_some_and(is_output)
    });
}

fn join_hard_links(items: &mut [Item]) {
    let mut first_with_id = HashMap::new();
    for index in 0..items.len() {
        match first_with_id.entry(items[index].metadata.id()) {
            Entry::Vacant(slot) => _ = slot.insert(index),
            Entry::Occupied(first) => {
                let (first, item) = (&items[*first.get()], &items[index]);
                if item.kind != ItemKind::Directory && item.metadata == first.metadata {
                    items[index].kind = ItemKind::HardLink(first.path().into());
                }
            }
        }
    }
}

/// All that is known of a bundle before its contents are read.
#[derive(Debug)]
pub(crate) struct Plan {
    pub(crate) items: Vec<Item>,
    pub(crate) inputs: Vec<Input>,
}
