//! Writing any filesystem as a bundle.

mod copy;
mod options;
mod output;
mod plan;
mod sink;

pub use options::{PackFormat, PackOptions};
pub(crate) use plan::{Item, ItemKind};
use vfs_core::{Error, ErrorKind, ReadOnlyFs, Result};

use self::copy::Copier;
use self::sink::Sink;
use crate::Warning;
use crate::limits::{Limit, Limits};
use crate::warning::Warnings;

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
    let unwritable = |error: Error| error.context(format_args!("cannot write {options}"));
    let format = options.format().map_err(unwritable)?;
    let (mut sink, footprint) =
        Sink::create(options.path.clone(), format).await.map_err(unwritable)?;

    let mut warnings = Warnings::default();
    let copied = async {
        let mut items = plan::plan(fs, &footprint, options.modified, &mut warnings).await?;
        check_size(&items, options.expanded).map_err(unwritable)?;
        Copier::new(fs, &mut sink, &options.progress).copy(&mut items).await.map(|()| items)
    };
    let items = match copied.await {
        Ok(items) => items,
        Err(error) => return Err(sink.close(None).await.map_or_else(unwritable, |_| error)),
    };
    let entries = items.len();
    warn_of_limits(entries, sink.position(), format, &mut warnings);
    let size = sink.close(Some(items)).await.map_err(unwritable)?;
    Ok(Packed { entries, size, warnings: warnings.finish() })
}

/// A small sparse file could otherwise fill the disk.
fn check_size(items: &[Item], limit: Limit) -> Result<()> {
    let size = copy::tar_size(items);
    if size <= limit.max {
        return Ok(());
    }
    let message = format!("the tree makes a tar of {size} bytes, over the limit of {limit}");
    Err(Error::new(ErrorKind::LimitExceeded, message))
}

/// It is better to learn now than when the bundle is deployed.
fn warn_of_limits(entries: usize, tar_size: u64, format: PackFormat, warnings: &mut Warnings) {
    let expanded = if format == PackFormat::Tar { 0 } else { tar_size };
    for (amount, limit) in
        [(entries as u64 + 1, Limits::DEFAULT.nodes), (expanded, Limits::DEFAULT.expanded)]
    {
        if amount > limit.max {
            warnings.about_bundle(format!(
                "the bundle will not open within the default limit of {limit}"
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{PackFormat, Warnings, warn_of_limits};

    #[test]
    fn a_bundle_over_a_default_limit_gets_a_warning() {
        let cases = [
            (3_999_999, 16 << 30, PackFormat::Evfs, 0),
            (4_000_000, 0, PackFormat::Tar, 1),
            (1, 17 << 30, PackFormat::TarGz, 1),
            (1, 17 << 30, PackFormat::Tar, 0),
        ];
        for (entries, size, format, expected) in cases {
            let mut warnings = Warnings::default();
            warn_of_limits(entries, size, format, &mut warnings);
            assert_eq!(warnings.finish().len(), expected, "{entries} {size} {format:?}");
        }
    }
}
