//! Opening a path beneath a directory.

use std::sync::Arc;

use vfs_mount::dir::{OpenOptions, WritableFile};
use vfs_mount::{Change, FileKind, HostPath, Location, Metadata, ReadOnlyFs, ReadOnlyFsExt};
use wasmtime_wasi::p1::types::Errno;

use super::change::Ending;
use super::file::Contents;
use super::{Access, Descriptor, Dir, File};
use crate::error::Result;
use crate::limits::{MAX_LINKS, Permit};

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
    fn must_create(self) -> bool {
        self.create && self.exclusive
    }

    fn changes_contents(self) -> bool {
        self.access.write || self.truncate
    }

    /// Whether the request can apply to what is there. Only after this does a read-only mount
    /// matter.
    fn admit(self, location: &Location) -> Result<(), Errno> {
        match location.metadata().map(Metadata::kind) {
            None if !self.create => Err(Errno::Noent),
            None if location.requires_dir() => Err(Errno::Isdir),
            None => Ok(()),
            Some(_) if self.must_create() => Err(Errno::Exist),
            Some(FileKind::Directory) if self.create || self.changes_contents() => {
                Err(Errno::Isdir)
            }
            Some(FileKind::Directory) => Ok(()),
            Some(_) if self.directory => Err(Errno::Notdir),
            Some(FileKind::File) => Ok(()),
            Some(FileKind::Symlink) => Err(Errno::Loop),
            Some(FileKind::Other) => Err(Errno::Notsup),
        }
    }
}

// All but the opening of a file on a read-only mount is boxed, to keep the future of that common
// case small.
impl Dir {
    pub(crate) async fn open(&self, path: &[u8], request: OpenRequest) -> Result<Arc<Descriptor>> {
        if request.create && request.directory {
            return Err(Errno::Inval.into());
        }
        let follow = request.follow && !request.must_create();
        if request.create && Box::pin(self.ends_in_a_slash(path, follow)).await {
            return Err(Errno::Isdir.into());
        }
        // Taken first, so that a guest at its limit creates and truncates nothing.
        let permit = self.limits().descriptor()?;
        let location = self.view.locate(path, follow).await?;
        request.admit(&location)?;

        let (table, real) = (&self.guest.table, location.path());
        let (contents, opened_as) = match location.metadata() {
            Some(found) if found.is_dir() => {
                return Box::pin(self.open_dir(path, found, permit)).await;
            }
            Some(found) if !request.changes_contents() => match table.host_path(real) {
                None => fixed(table.open_file(real).await?, found),
                Some(place) => {
                    let file = Box::pin(open_at(place, OpenOptions::new())).await?;
                    (Contents::Live(file, real.clone()), found.clone())
                }
            },
            _ => Box::pin(self.open_to_change(&location, request)).await?,
        };
        let guest = Arc::clone(&self.guest);
        Ok(Arc::new(Descriptor::File(File {
            guest,
            contents,
            access: request.access,
            opened_as,
            _permit: permit,
        })))
    }

    /// Whether the path, or the target of a link that it ends in, has a slash after its last name.
    /// Linux refuses to create a file so before it looks the name up, and thus before any error of
    /// doing that.
    async fn ends_in_a_slash(&self, path: &[u8], follow: bool) -> bool {
        let mut path = path.to_vec();
        for _ in 0..=MAX_LINKS {
            let Ok(entry) = self.entry(&path).await else { break };
            match entry.existing().ok().and_then(Metadata::target) {
                _ if entry.ending == Ending::Slash => return true,
                Some(target) if follow && !target.starts_with(b"/") => {
                    let last_slash = path.iter().rposition(|&byte| byte == b'/');
                    path.truncate(last_slash.map_or(0, |slash| slash + 1));
                    path.extend_from_slice(target);
                }
                _ => break,
            }
        }
        false
    }

    async fn open_dir(
        &self,
        path: &[u8],
        found: &Metadata,
        permit: Permit,
    ) -> Result<Arc<Descriptor>> {
        let view = self.view.beneath(path).await?;
        Ok(Arc::new(Descriptor::Dir(Self::new(&self.guest, view, found.clone(), Some(permit)))))
    }

    async fn open_to_change(
        &self,
        location: &Location,
        request: OpenRequest,
    ) -> Result<(Contents, Metadata)> {
        let (table, real) = (&self.guest.table, location.path());
        let options = OpenOptions::new()
            .with_read(request.access.read)
            .with_write(request.access.write)
            .with_create(request.create)
            .with_create_new(request.must_create())
            .with_truncate(request.truncate);
        let file = open_at(table.writable_at(location, Change::Contents).await?, options).await?;
        let opened_as = match location.metadata() {
            Some(found) => found.clone(),
            // Only the table knows a new file's id. Should its name be gone already, the host's id
            // will do.
            None => match table.lstat(real).await {
                Ok(created) if created.is_file() => created,
                _ => file.metadata().await?,
            },
        };
        Ok((Contents::Live(file, real.clone()), opened_as))
    }
}

/// The size is the open file's own, so that it agrees with reads even if the host just replaced the
/// file.
fn fixed(file: vfs_mount::File, found: &Metadata) -> (Contents, Metadata) {
    let opened_as = Metadata::file(file.size()).with_id(found.id()).with_modified(found.modified());
    (Contents::Fixed(file), opened_as)
}

async fn open_at(place: HostPath<'_>, options: OpenOptions) -> Result<WritableFile> {
    Ok(place.dir().open_file(place.path(), options).await?)
}
