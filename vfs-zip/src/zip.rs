//! An open zip.

use std::fmt;
use std::sync::Arc;

use vfs_bundle::opening::Opening;
use vfs_bundle::watch::{Job, Watch};
use vfs_core::{
    DirEntry, File, Guarantee, Metadata, Probe, Reach, ReadOnlyFs, RelPath, Result, Tree,
    async_trait,
};

use crate::contents::Contents;
use crate::directory::{self, Index};
use crate::end::End;
use crate::{BundleOptions, Warning};

/// A zip archive as a filesystem. It is cheap to clone, and its readers share no cursor.
///
/// # Damage
///
/// An entry is checked against its CRC and its size before any of its bytes are handed out. The
/// one exception is a stored entry of over 16 MiB in a deferred zip, which is read in place: it
/// is checked when one handle reads it from start to end, and then the last read fails.
#[derive(Clone)]
pub struct Zip(Arc<Inner>);

struct Inner {
    tree: Tree,
    contents: Arc<Contents>,
    warnings: Vec<Warning>,
}

impl Zip {
    /// Opens a zip. Dropping the future stops the work.
    ///
    /// # Errors
    ///
    /// The message says what is wrong and at which byte. The kind is
    /// [`Corrupt`](vfs_core::ErrorKind::Corrupt) for a file that is cut, damaged or no zip,
    /// [`LimitExceeded`](vfs_core::ErrorKind::LimitExceeded) for one over a limit, and
    /// [`Unsupported`](vfs_core::ErrorKind::Unsupported) for one part of a split archive.
    pub async fn open(options: impl Into<BundleOptions>) -> Result<Self> {
        Self::from_opening(Opening::start(options.into()).await?).await
    }

    #[doc(hidden)]
    pub async fn from_opening(mut opening: Opening) -> Result<Self> {
        let end = End::find(&mut opening).await?;
        let Opening { settings, source, .. } = opening;
        let job = if settings.eager { Job::decoding(&source) } else { Job::reading(&source) };
        let job = job.with_progress(&settings.progress);
        let load = move |watch: &Watch| {
            let Index { tree, members, warnings } =
                directory::read(&end, &source, &settings, watch)?;
            let contents = Arc::new(Contents::new(members, &source, settings, watch)?);
            watch.report(source.size(), source.size())?;
            Ok(Self(Arc::new(Inner { tree, contents, warnings })))
        };
        job.run(load).await
    }

    /// Whether it begins or ends as a zip does.
    #[doc(hidden)]
    pub async fn recognises(opening: &mut Opening) -> Result<bool> {
        End::is_likely(opening).await
    }

    /// The entries that were left out, and what else was odd. After the first 1,000, one more
    /// warning counts the rest.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

#[async_trait]
impl ReadOnlyFs for Zip {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.tree.lstat(path)
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.0.tree.list_dir(path)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.0.contents.open(self.0.tree.file(path)?.1 as usize)
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.0.tree.file(path).map(|(_, index)| self.0.contents.will_read(index as usize))
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(self.0.tree.probe(path))
    }

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        Ok(self.0.tree.reach(path))
    }

    fn guarantee(&self) -> Guarantee {
        Guarantee::FixedTree
    }
}

impl fmt::Debug for Zip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Zip").field("tree", &self.0.tree).finish_non_exhaustive()
    }
}
