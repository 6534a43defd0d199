//! What the doubles share: a hook before each call to a backend.

use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;

use crate::{File, GuestPath, ReadAt, RelPath, Result};

/// A call to a backend.
///
/// One operation of a caller may make several. Reading a whole file by a path without links is one
/// `Open` and, unless the file is empty, one `Read`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Operation {
    /// `lstat`, `probe` or `inspect`.
    Stat,
    /// `list_dir`.
    List,
    /// `open_file` or `open_handle`.
    Open,
    /// A read from an open file.
    Read,
    /// `will_read`.
    WillRead,
    /// A write or an append to an open file.
    Write,
    /// `set_len` on an open file.
    Resize,
    /// Waiting for a file or a directory to reach the disk.
    Sync,
    /// `make_dir`.
    CreateDir,
    /// `make_symlink` or `make_hard_link`, by the path of the new name.
    Link,
    /// `unlink` or `unlink_dir`.
    Remove,
    /// `move_entry`, by the old path.
    Rename,
    /// Setting times or a mode.
    SetAttributes,
}

#[async_trait]
pub(super) trait Hook: Send + Sync + 'static {
    /// Lets a call go on, with at most so many of the `len` bytes that it would write.
    async fn admit(&self, operation: Operation, path: &RelPath, len: usize) -> Result<usize>;

    async fn before(&self, operation: Operation, path: &RelPath) -> Result<()> {
        self.admit(operation, path, 0).await.map(drop)
    }
}

struct HookedFile<H> {
    file: File,
    path: GuestPath,
    hook: Arc<H>,
}

pub(super) fn hook_reads(file: File, path: &RelPath, hook: &Arc<impl Hook>) -> File {
    File::new(file.size(), HookedFile { file, path: path.into(), hook: hook.clone() })
}

#[async_trait]
impl<H: Hook> ReadAt for HookedFile<H> {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.hook.before(Operation::Read, &self.path).await?;
        ReadAt::read_at(&self.file, offset, len).await
    }
}

/// Implements `ReadOnlyFs` for a wrapper with the fields `inner` and `hook`.
macro_rules! impl_intercepted {
    ($wrapper:ident) => {
        const _: () = {
            use $crate::{DirEntry, File, Metadata, Probe};

            // `reach` and `guarantee` keep their defaults, since they exist to let calls be left
            // out, and a double must see each one.
            #[async_trait]
            impl<F: ReadOnlyFs> ReadOnlyFs for $wrapper<F> {
                async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
                    self.hook.before(Operation::Stat, path).await?;
                    self.inner.lstat(path).await
                }

                async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
                    self.hook.before(Operation::List, path).await?;
                    self.inner.list_dir(path).await
                }

                async fn open_file(&self, path: &RelPath) -> Result<File> {
                    self.hook.before(Operation::Open, path).await?;
                    Ok(super::intercept::hook_reads(
                        self.inner.open_file(path).await?,
                        path,
                        &self.hook,
                    ))
                }

                async fn probe(&self, path: &RelPath) -> Result<Probe> {
                    self.hook.before(Operation::Stat, path).await?;
                    self.inner.probe(path).await
                }

                async fn will_read(&self, path: &RelPath) -> Result<()> {
                    self.hook.before(Operation::WillRead, path).await?;
                    self.inner.will_read(path).await
                }
            }
        };
    };
}

pub(super) use impl_intercepted;
