//! Writing any filesystem as a bundle.

mod copy;
mod destination;
mod footprint;
mod holes;
mod input;
mod options;
mod output;
mod plan;
mod sink;
#[cfg(feature = "zip")]
mod zip;

use std::sync::Arc;

pub use options::{PackFormat, PackOptions};
pub(crate) use plan::{Item, ItemKind, Plan};
use vfs_bundle::limits::{Limit, Limits};
use vfs_bundle::{Warning, Warnings};
use vfs_core::{Error, ErrorKind, ReadOnlyFs, Result};

use self::copy::Copier;
use self::options::Judged;
use self::sink::Sink;
use crate::evfs;

/// What [`pack`] wrote.
#[derive(Clone, Debug)]
pub struct Packed {
    entries: usize,
    size: u64,
    warnings: Vec<Warning>,
}

impl Packed {
    /// The number of files, directories and links, without the root.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// The size of the bundle in bytes.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The nodes that were left out, such as FIFOs and devices, and any default limit of
    /// [`BundleOptions`](crate::BundleOptions) that the bundle is over.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// Writes the whole of `fs` to a host file, in the format that the file's suffix names.
///
/// Names, links, hard links, modes and times in whole seconds are kept. Contents are streamed.
///
/// # Guarantees
///
/// - The same tree packs to the same bytes.
/// - The bundle is renamed into place when it is whole. After an error, or if the future is
///   dropped, an older file at the path is untouched and no temporary file stays.
/// - As with GNU tar, a link at the path stays and its target is written, a file without write
///   permission is refused, and a pipe or a device is written as it is. A file that no rename can
///   replace, such as a mount point, is overwritten once the bundle is whole.
/// - If the output lies inside `fs`, neither it nor the file that it replaces is packed.
///
/// # Errors
///
/// Besides failures to read and write, it is an error if a file changes size meanwhile. A tree
/// that is over [`PackOptions::with_max_expanded_size`] is refused before any of it is written.
pub async fn pack(
    fs: &(impl ReadOnlyFs + ?Sized),
    options: impl Into<PackOptions>,
) -> Result<Packed> {
    let options = options.into();
    let unwritable = |error| options.unwritable(error);
    let Judged { destination, format, inputs } = options.judge().await?;
    let (mut sink, footprint) = Sink::create(destination, format).await.map_err(unwritable)?;

    let mut warnings = Warnings::default();
    let copied = async {
        let mut items = plan::plan(fs, &footprint, &options, format, &mut warnings).await?;
        if options.sparse_files && format.can_be_sparse() {
            holes::find(fs, &mut items).await?;
        }
        let tar_size = copy::lay_out(&mut items);
        check_size(tar_size, options.expanded).map_err(unwritable)?;
        let needs = Needs::of(&items, tar_size, format).map_err(unwritable)?;
        needs.warn(&mut warnings);
        let plan = Arc::new(Plan { items, inputs });
        sink.begin(Arc::clone(&plan)).await?;
        Copier::new(fs, &mut sink, &options.progress).copy(&plan.items).await?;
        Ok(plan.items.len())
    };
    let copied: Result<_> = copied.await;
    let size = sink.close(copied.is_ok()).await.map_err(unwritable)?;
    Ok(Packed { entries: copied?, size, warnings: warnings.finish() })
}

/// A small sparse file could otherwise fill the disk.
fn check_size(size: u64, limit: Limit) -> Result<()> {
    if size <= limit.max {
        return Ok(());
    }
    let limit_met = limit.public().with_needed(size);
    let size = vfs_core::Limit::bytes(limit_met.name(), size);
    let message = format!("the tree makes a tar of {size}, over the limit of {limit}");
    Err(Error::new(ErrorKind::LimitExceeded, message).with_limit(limit_met))
}

/// What opening the bundle will take, at most, of each limit.
#[derive(Debug, Default)]
struct Needs {
    nodes: u64,
    path: u64,
    index: u64,
    expanded: u64,
}

impl Needs {
    /// Refuses a bundle that no limits would open as this tree.
    fn of(items: &[Item], tar_size: u64, format: PackFormat) -> Result<Self> {
        /// Covers a node in a tree, in an `.evfs` and in the directory of a zip.
        const NODE: u64 = 64;
        if format == PackFormat::Tar && evfs::would_be_taken_for_one(items.iter().map(Item::path)) {
            let refusal = "a plain tar of only these files would open as an .evfs: compress it";
            return Err(Error::new(ErrorKind::InvalidInput, refusal));
        }
        let mut needs = Self { nodes: items.len() as u64 + 1, ..Self::default() };
        for item in items {
            let path = item.path().len() as u64 + u64::from(item.metadata.is_dir());
            let target = match &item.kind {
                ItemKind::Symlink(target) | ItemKind::HardLink(target) => target.len() as u64,
                _ => 0,
            };
            needs.path = needs.path.max(path).max(target);
            needs.index += path + target;
        }
        let with_nodes = needs.index + NODE * needs.nodes;
        if with_nodes > u32::MAX.into() {
            let refusal = "its index would be over 4 GiB, which no bundle can have";
            return Err(Error::new(ErrorKind::LimitExceeded, refusal));
        }
        Ok(match format {
            PackFormat::Tar => needs,
            PackFormat::TarGz => Self { expanded: tar_size, ..needs },
            _ => Self { expanded: tar_size, index: with_nodes + tar_size / 2048, ..needs },
        })
    }

    /// It is better to learn now than when the bundle is deployed.
    fn warn(&self, warnings: &mut Warnings) {
        let Limits { nodes, path, index, expanded, .. } = Limits::DEFAULT;
        let needs = [
            (self.nodes, nodes),
            (self.path, path),
            (self.index, index),
            (self.expanded, expanded),
        ];
        for (amount, limit) in needs.into_iter().filter(|(amount, limit)| *amount > limit.max) {
            let message = format!("the bundle will not open within the default limit of {limit}");
            warnings.about_limit(message, limit.public().with_needed(amount));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{Needs, Warnings};

    #[test]
    fn a_bundle_over_a_default_limit_gets_a_warning_that_carries_it() {
        let cases = [
            (Needs { nodes: 4_000_000, path: 4096, index: 512 << 20, expanded: 16 << 30 }, None),
            (Needs { nodes: 4_000_001, ..Needs::default() }, Some("max_nodes")),
            (Needs { path: 4097, ..Needs::default() }, Some("max_path_len")),
            (Needs { index: 513 << 20, ..Needs::default() }, Some("max_index_size")),
            (Needs { expanded: 17 << 30, ..Needs::default() }, Some("max_expanded_size")),
        ];
        for (needs, expected) in cases {
            let mut warnings = Warnings::default();
            needs.warn(&mut warnings);
            assert_eq!(warnings.finish().pop().map(|last| last.limit().unwrap().name()), expected);
        }
    }
}
