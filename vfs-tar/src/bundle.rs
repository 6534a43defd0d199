//! An open bundle.

use std::fmt;
use std::sync::Arc;

use async_trait::async_trait;
use vfs_bundle::entries::Rules;
use vfs_bundle::opening::Opening;
use vfs_bundle::storage::{Lanes, Storage};
use vfs_core::{
    DirEntry, File, Guarantee, Metadata, Probe, Reach, ReadOnlyFs, RelPath, Result, Tree,
};

use crate::archive::Header;
use crate::codec::Codec;
use crate::contents::Tokens;
use crate::index::Index;
use crate::load::load;
use crate::{BundleOptions, Warning};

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
    files: Files,
    warnings: Vec<Warning>,
}

/// The contents of a tar's regular files, by their tokens.
#[derive(Debug)]
pub(crate) struct Files {
    tokens: Tokens,
    lanes: Lanes,
}

impl Files {
    pub(crate) fn new(tokens: Tokens, storage: &Storage) -> Self {
        Self { tokens, lanes: Lanes::new(storage) }
    }

    pub(crate) fn open(&self, size: u64, token: u64) -> File {
        self.tokens.contents(token).open(size, self.lanes.current())
    }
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
        Self::from_opening(Opening::start(options.into()).await?).await
    }

    #[doc(hidden)]
    pub async fn from_opening(opening: Opening) -> Result<Self> {
        let (Index { tree, tokens, warnings, .. }, storage) = load(opening, Rules::Archive).await?;
        let files = Files::new(tokens, &storage);
        Ok(Self(Arc::new(Inner { tree, files, warnings: warnings.finish() })))
    }

    /// Whether it begins as a tar or an archive that is no zip does, whatever it ends with.
    #[doc(hidden)]
    pub fn recognises(opening: &Opening) -> bool {
        let head = &opening.head;
        let is_damaged_tar = || {
            !head.starts_with(b"PK")
                && head.first_chunk().is_some_and(|&record| Header(record).has_magic())
        };
        Header::starts(head)
            || Codec::starts(head)
            || is_damaged_tar()
            || crate::foreign::is_other_archive(head)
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
        Ok(self.0.files.open(size, token))
    }

    async fn will_read(&self, path: &RelPath) -> Result<()> {
        self.open_file(path).await.map(|file| file.will_read(0, u64::MAX))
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

impl fmt::Debug for Bundle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bundle").field("tree", &self.0.tree).finish_non_exhaustive()
    }
}
