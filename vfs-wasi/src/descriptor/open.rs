//! Opening a path beneath a directory.

use std::sync::Arc;

use vfs_mount::{ErrorKind, OpenOptions, WritableFsExt};
use wasmtime_wasi::p1::types::Errno;

use super::{Access, Descriptor, Dir, File};
use crate::error::Result;
use crate::limits::Permit;

/// The flags of `open(2)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct OpenRequest {
    pub(crate) follow: bool,
    pub(crate) create: bool,
    pub(crate) exclusive: bool,
    pub(crate) truncate: bool,
    pub(crate) directory: bool,
    pub(crate) access: Access,
}

impl OpenRequest {
    fn options(self) -> OpenOptions {
        OpenOptions::new()
            .with_follow(self.follow)
            .with_read(self.access.read)
            .with_write(self.access.write)
            .with_create(self.create)
            .with_create_new(self.create && self.exclusive)
            .with_truncate(self.truncate)
    }

    fn suits_a_directory(self) -> bool {
        !(self.create || self.truncate || self.access.write)
    }
}

impl Dir {
    pub(crate) async fn open(&self, path: &[u8], request: OpenRequest) -> Result<Arc<Descriptor>> {
        if request.create && request.directory {
            return Err(Errno::Inval.into());
        }
        // Taken first, so that a guest at its limit creates and truncates nothing.
        let permit = self.limits().descriptor()?;
        if !request.directory {
            match self.view().await?.open_with(path, request.options()).await {
                Err(error)
                    if error.kind() == ErrorKind::IsADirectory && request.suits_a_directory() => {}
                file => {
                    let (guest, access) = (Arc::clone(&self.guest), request.access);
                    let file = File { guest, file: file?, access, _permit: permit };
                    return Ok(Arc::new(Descriptor::File(file)));
                }
            }
        }
        // Boxed, to keep the future of opening a file small.
        Ok(Arc::new(Descriptor::Dir(Box::pin(self.open_dir(path, request, permit)).await?)))
    }

    async fn open_dir(
        &self,
        path: &[u8],
        request: OpenRequest,
        permit: Permit,
    ) -> Result<Box<Self>> {
        let dir = self.dir.open_dir(path, request.follow).await?;
        if !request.suits_a_directory() {
            return Err(Errno::Isdir.into());
        }
        let mutate = request.access.mutate && self.guest.leads_to_writable(dir.view().await?.dir());
        let access = Access { mutate, ..request.access };
        Ok(Box::new(Self { guest: Arc::clone(&self.guest), dir, access, _permit: Some(permit) }))
    }
}
