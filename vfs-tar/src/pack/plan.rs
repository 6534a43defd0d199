//! Lists what goes into a bundle, in the order that it will have there.

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::time::SystemTime;

use vfs_core::{
    Error, ErrorKind, FileKind, GuestPath, Metadata, Name, ReadOnlyFs, ReadOnlyFsExt, RelPath,
    Result,
};

use super::output::Footprint;
use crate::limits::Limits;
use crate::warning::Warnings;

#[derive(Debug)]
pub(crate) struct Item {
    pub(crate) guest_path: GuestPath,
    pub(crate) metadata: Metadata,
    pub(crate) kind: ItemKind,
    /// Seconds since 1970.
    pub(crate) modified: i64,
    /// Where its data starts in the tar, once it is written.
    pub(crate) offset: u64,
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
        if self.kind == ItemKind::File { self.metadata.size() } else { 0 }
    }
}

pub(super) async fn plan(
    fs: &(impl ReadOnlyFs + ?Sized),
    footprint: &Footprint,
    modified: Option<SystemTime>,
    warnings: &mut Warnings,
) -> Result<Vec<Item>> {
    let root = fs.symlink_metadata("/").await?;
    let fixed_time = root.clone().with_modified(modified).modified_secs();
    let (mut walk, mut items) = (fs.walk("/").await?, Vec::new());
    while let Some(entry) = walk.next_entry().await? {
        let (guest_path, metadata) = (entry.path().clone(), entry.metadata().clone());
        check_lengths(&guest_path, &metadata)?;
        match kind_of(&metadata) {
            Ok(kind) => {
                let modified = fixed_time.or(metadata.modified_secs()).unwrap_or(0);
                items.push(Item { guest_path, metadata, kind, modified, offset: 0 });
            }
            Err(reason) => warnings.left_out(guest_path.as_bytes(), reason),
        }
    }
    let marked = output_directories(&root, &items, footprint);
    if marked.is_empty() {
        warn_of_lookalikes(&items, footprint, warnings);
    }
    leave_out_output(&mut items, &marked, footprint, fixed_time.unwrap_or(0));
    join_hard_links(&mut items);
    Ok(items)
}

/// Refuses what could be written but not mounted again.
fn check_lengths(path: &GuestPath, metadata: &Metadata) -> Result<()> {
    let limit = Limits::DEFAULT.path;
    let longest =
        path.relative().as_bytes().len().max(metadata.target().map_or(0, |target| target.len()));
    // A directory's name gains a slash in the tar.
    if longest as u64 + u64::from(metadata.is_dir()) <= limit.max {
        return Ok(());
    }
    let message = format!("over the limit of {limit}");
    Err(Error::new(ErrorKind::NameTooLong, message).with_operation("pack", path))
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
