//! The doubles' hook, before each call that writes.

use std::ops::Range;
use std::sync::Arc;

use async_trait::async_trait;
use bytes::Bytes;

use super::intercept::{Hook, Operation};
use crate::{FileHandle, GuestPath, Metadata, Result, Status, Times};

pub(super) struct HookedHandle<H> {
    pub(super) handle: Arc<dyn FileHandle>,
    /// The one that it was opened by.
    pub(super) path: GuestPath,
    pub(super) hook: Arc<H>,
}

#[async_trait]
#[deny(clippy::missing_trait_methods)]
impl<H: Hook> FileHandle for HookedHandle<H> {
    async fn read_at(&self, offset: u64, len: usize) -> Result<Bytes> {
        self.hook.before(Operation::Read, &self.path).await?;
        self.handle.read_at(offset, len).await
    }

    async fn inspect(&self) -> Result<(Metadata, Status)> {
        self.hook.before(Operation::Stat, &self.path).await?;
        self.handle.inspect().await
    }

    async fn write_at(&self, offset: u64, data: &[u8]) -> Result<usize> {
        let len = self.hook.admit(Operation::Write, &self.path, data.len()).await?;
        self.handle.write_at(offset, &data[..len]).await
    }

    async fn append(&self, data: &[u8]) -> Result<Range<u64>> {
        let len = self.hook.admit(Operation::Write, &self.path, data.len()).await?;
        self.handle.append(&data[..len]).await
    }

    async fn set_len(&self, len: u64) -> Result<()> {
        self.hook.before(Operation::Resize, &self.path).await?;
        self.handle.set_len(len).await
    }

    async fn set_times(&self, times: Times) -> Result<()> {
        self.hook.before(Operation::SetAttributes, &self.path).await?;
        self.handle.set_times(times).await
    }

    async fn sync(&self, metadata: bool) -> Result<()> {
        self.hook.before(Operation::Sync, &self.path).await?;
        self.handle.sync(metadata).await
    }
}

/// Implements `WritableFs` for a wrapper with the fields `inner` and `hook`.
macro_rules! impl_intercepted_writes {
    ($wrapper:ident) => {
        const _: () = {
            use $crate::{FileHandle, Metadata, OpenOptions, Status, Times, WritableFs};

            #[async_trait]
            #[deny(clippy::missing_trait_methods)]
            impl<F: WritableFs> WritableFs for $wrapper<F> {
                async fn open_handle(
                    &self,
                    path: &RelPath,
                    options: OpenOptions,
                ) -> Result<Arc<dyn FileHandle>> {
                    self.hook.before(Operation::Open, path).await?;
                    let handle = self.inner.open_handle(path, options).await?;
                    let (path, hook) = (path.into(), Arc::clone(&self.hook));
                    Ok(Arc::new(super::intercept_writes::HookedHandle { handle, path, hook }))
                }

                async fn make_dir(&self, path: &RelPath) -> Result<()> {
                    self.hook.before(Operation::CreateDir, path).await?;
                    self.inner.make_dir(path).await
                }

                async fn make_symlink(&self, target: &[u8], link: &RelPath) -> Result<()> {
                    self.hook.before(Operation::Link, link).await?;
                    self.inner.make_symlink(target, link).await
                }

                async fn make_hard_link(&self, original: &RelPath, link: &RelPath) -> Result<()> {
                    self.hook.before(Operation::Link, link).await?;
                    self.inner.make_hard_link(original, link).await
                }

                async fn unlink(&self, path: &RelPath) -> Result<()> {
                    self.hook.before(Operation::Remove, path).await?;
                    self.inner.unlink(path).await
                }

                async fn unlink_dir(&self, path: &RelPath) -> Result<()> {
                    self.hook.before(Operation::Remove, path).await?;
                    self.inner.unlink_dir(path).await
                }

                async fn move_entry(&self, from: &RelPath, to: &RelPath) -> Result<()> {
                    self.hook.before(Operation::Rename, from).await?;
                    self.inner.move_entry(from, to).await
                }

                async fn change_times(&self, path: &RelPath, times: Times) -> Result<()> {
                    self.hook.before(Operation::SetAttributes, path).await?;
                    self.inner.change_times(path, times).await
                }

                async fn change_mode(&self, path: &RelPath, mode: u32) -> Result<()> {
                    self.hook.before(Operation::SetAttributes, path).await?;
                    self.inner.change_mode(path, mode).await
                }

                async fn inspect(&self, path: &RelPath) -> Result<(Metadata, Status)> {
                    self.hook.before(Operation::Stat, path).await?;
                    self.inner.inspect(path).await
                }

                async fn flush_dir(&self, path: &RelPath) -> Result<()> {
                    self.hook.before(Operation::Sync, path).await?;
                    self.inner.flush_dir(path).await
                }

                async fn admit_write(&self, path: &RelPath) -> Result<()> {
                    self.inner.admit_write(path).await
                }

                async fn pin_dir(&self, path: &RelPath) -> Result<Option<Arc<dyn WritableFs>>> {
                    let Some(inner) = self.inner.pin_dir(path).await? else { return Ok(None) };
                    Ok(Some(Arc::new($wrapper { inner, hook: Arc::clone(&self.hook) })))
                }
            }
        };
    };
}

pub(super) use impl_intercepted_writes;
