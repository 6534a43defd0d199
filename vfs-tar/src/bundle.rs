//! An open bundle.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use vfs_core::host::unblock;
use vfs_core::{DirEntry, File, Metadata, Probe, ReadOnlyFs, RelPath, Result, Tree};

use crate::contents::Tokens;
use crate::index::Index;
use crate::storage::Lanes;
use crate::watch::Watch;
use crate::{BundleOptions, Warning, load};

/// A tar, a compressed tar or an `.evfs`, as a filesystem. It is cheap to clone.
///
/// Any number of readers can use it at once: they share no cursor.
///
/// # Damage
///
/// A compressed tar is verified against its checksums before it opens, and each block of an `.evfs`
/// before its bytes are used. A plain tar has no checksums for its data. If its file shrinks, reads
/// fail; to update a bundle that is in use, rename a new file over it.
#[derive(Clone)]
pub struct Bundle(Arc<Inner>);

struct Inner {
    tree: Tree,
    tokens: Tokens,
    lanes: Lanes,
    warnings: Vec<Warning>,
}

impl Bundle {
    /// Opens a bundle, whose format is known by its content. Dropping the future stops the work.
    ///
    /// # Errors
    ///
    /// The message says what is wrong and at which byte. The kind is
    /// [`Corrupt`](vfs_core::ErrorKind::Corrupt) for a bundle that is cut, damaged or no archive,
    /// [`LimitExceeded`](vfs_core::ErrorKind::LimitExceeded) for one over a limit, and
    /// [`Unsupported`](vfs_core::ErrorKind::Unsupported) for a format that is not built in.
    pub async fn open(options: impl Into<BundleOptions>) -> Result<Self> {
        let options = options.into();
        let waiter = Arc::new(options.progress.clone());
        let watch = Watch::new(&waiter);
        unblock(move || {
            let (Index { mut tree, tokens, warnings, .. }, storage) = load::load(&options, &watch)?;
            tree.finish();
            Ok(Self(Arc::new(Inner {
                tree,
                tokens,
                lanes: Lanes::new(&storage),
                warnings: warnings.finish(),
            })))
        })
        .await
    }

    /// The entries that were left out, and what else was odd. After the first 1,000, one more
    /// warning counts the rest.
    pub fn warnings(&self) -> &[Warning] {
        &self.0.warnings
    }
}

#[async_trait]
impl ReadOnlyFs for Bundle {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.tree.lstat(path)
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.0.tree.list_dir(path)
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        let (size, token) = self.0.tree.file(path)?;
        Ok(self.0.tokens.contents(token).open(size, self.0.lanes.current()))
    }

    async fn probe(&self, path: &RelPath) -> Result<Probe> {
        Ok(self.0.tree.probe(path))
    }
}

impl fmt::Debug for Bundle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bundle").field("tree", &self.0.tree).finish_non_exhaustive()
    }
}
