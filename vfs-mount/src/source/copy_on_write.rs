//! Taking writes in memory, over a source that stays as it is.

use std::sync::Arc;

use vfs_core::{Error, GuestPath, Result};
use vfs_scratch::ScratchFs;

use super::{Opened, Source};
use crate::{FsConfig, MountTable};

impl Source {
    /// This source, writable in memory, with a quota of 256 MiB. The source itself is never changed.
    ///
    /// Each table that is built gets a fresh [`ScratchFs`], which
    /// [`Mount::copy_on_write`](crate::Mount::copy_on_write) gives to the host. If
    /// [layers](FsConfig::with_layer) lie below this source, it is over all of them.
    #[must_use]
    pub fn copy_on_write(&self) -> Self {
        self.copy_on_write_with_quota(ScratchFs::DEFAULT_QUOTA)
    }

    /// Like [`copy_on_write`](Self::copy_on_write), with another [quota](ScratchFs::with_quota).
    #[must_use]
    pub fn copy_on_write_with_quota(&self, bytes: u64) -> Self {
        Self::new(self, (self.clone(), bytes), |(source, bytes)| async move {
            Ok(Opened { scratch_quota: Some(bytes), writable: None, ..source.open().await? })
        })
    }
}

impl Opened {
    /// Puts a fresh tree in memory over a mount's whole stack of layers, if the top one asked.
    pub(crate) fn with_scratch(self, quota: Option<u64>) -> Self {
        let Some(quota) = quota else { return self };
        let scratch = ScratchFs::over(self.fs).with_quota(quota);
        Self {
            is_file: self.is_file,
            warnings: self.warnings,
            scratch: Some(scratch.clone()),
            ..Self::writable(Arc::new(scratch))
        }
    }
}

impl MountTable {
    /// What has changed on the [copy-on-write](Source::copy_on_write) mounts, by guest path, as one
    /// tree with whiteouts, and what is [left out](vfs_scratch::Layer::left_out) of it.
    pub async fn changes_as_layer(&self) -> Result<(MountTable, Vec<Error>)> {
        let (mut config, mut left_out) = (FsConfig::new(), Vec::new());
        for mount in self.mounts() {
            let Some(scratch) = mount.copy_on_write() else { continue };
            let blame = format!("cannot list the changes in {}", mount.guest_path());
            let layer = scratch.layer().await.map_err(|error| error.context(blame))?;
            for error in layer.left_out() {
                let inner = GuestPath::new(error.path().unwrap_or_default())?;
                left_out
                    .push(error.clone().with_operation("save", mount.guest_path().join(&inner)));
            }
            if !layer.is_empty() {
                let opened = Opened { is_file: mount.is_file(), ..Opened::new(layer) };
                let source = Source::new("changes", opened, |opened| async { Ok(opened) });
                config = config.with_mount(source, mount.guest_path());
            }
        }
        Ok((config.build().await?, left_out))
    }
}
