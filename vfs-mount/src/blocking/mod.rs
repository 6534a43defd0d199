//! The tree for hosts that are not async.
//!
//! ```
//! use vfs_mount::FsConfig;
//! use vfs_mount::blocking::BlockingFs;
//!
//! let fs = BlockingFs::build(&FsConfig::new().with_bytes_mount("debug = true", "/etc/app.toml"))?;
//! assert_eq!(std::io::read_to_string(fs.open("/etc/app.toml")?)?, "debug = true");
//! # Ok::<(), std::io::Error>(())
//! ```

mod file;
mod runtime;
mod write;

pub use file::BlockingFile;
pub use runtime::block_on;
use vfs_core::{
    Bytes, DirEntry, GuestPath, Metadata, Name, ReadOnlyFsExt, Result, View, WalkEntry,
};
pub use write::BlockingFileMut;

use self::runtime::Waiter;
use crate::{Access, FsConfig, Mount, MountTable};

/// A mount table whose operations block. Each is that of [`ReadOnlyFsExt`] with the same name.
///
/// It runs on a runtime of its own, which its clones and files share. So it needs none of the
/// caller's, and does not deadlock inside one, though it holds up that thread as any blocking call
/// does. That covers every source that the build opens. A backend that was opened on another
/// runtime and then passed to [`with_fs_mount`](FsConfig::with_fs_mount) may still depend on that
/// runtime running.
///
/// On Windows, do not use it in the destructor of a thread-local, where no thread can start.
#[derive(Clone, Debug)]
pub struct BlockingFs {
    table: MountTable,
    view: View<MountTable>,
    waiter: Waiter,
}

macro_rules! operations {
    ($($(#[$doc:meta])* $name:ident -> $output:ty;)*) => {$(
        $(#[$doc])*
        pub fn $name(&self, path: impl AsRef<[u8]>) -> Result<$output> {
            self.waiter.wait(self.view.$name(path.as_ref()))
        }
    )*};
}

impl BlockingFs {
    /// Opens every source of `config`, as [`FsConfig::build`] does.
    pub fn build(config: &FsConfig) -> Result<Self> {
        let waiter = Waiter::new()?;
        let table = waiter.wait(config.build())?;
        Ok(Self { view: View::new(table.clone()), table, waiter })
    }

    operations! {
        /// Describes the node that `path` leads to, following links.
        metadata -> Metadata;
        /// Describes the node at `path`, without following a link in its last part.
        symlink_metadata -> Metadata;
        /// Whether `path` leads to a node.
        try_exists -> bool;
        /// Reads a whole file.
        read -> Bytes;
        /// Reads a whole file as UTF-8.
        read_to_string -> String;
        /// Lists a directory, sorted by name.
        read_dir -> Vec<DirEntry>;
        /// The target of the link at `path`.
        read_link -> Name;
        /// The absolute path that `path` leads to.
        canonicalize -> GuestPath;
    }

    /// Opens a file, to read parts of it or to stream it.
    pub fn open(&self, path: impl AsRef<[u8]>) -> Result<BlockingFile> {
        Ok(BlockingFile {
            file: self.waiter.wait(self.view.open(path.as_ref()))?,
            waiter: self.waiter.clone(),
        })
    }

    /// Visits everything below a directory: depth first, in order of name, following no link.
    pub fn walk<P: AsRef<[u8]>>(
        &self,
        dir: P,
    ) -> Result<impl Iterator<Item = Result<WalkEntry>> + use<'_, P>> {
        let mut walk = self.waiter.wait(self.view.walk(dir.as_ref().to_vec()))?;
        Ok(std::iter::from_fn(move || self.waiter.wait(walk.next_entry()).transpose()))
    }

    /// A view in which relative paths start at `dir`.
    pub fn at(&self, dir: impl AsRef<[u8]>) -> Result<Self> {
        Ok(Self { view: self.waiter.wait(self.view.at(dir.as_ref()))?.cloned(), ..self.clone() })
    }

    /// A view that no path can leave.
    pub fn beneath(&self, dir: impl AsRef<[u8]>) -> Result<Self> {
        Ok(Self {
            view: self.waiter.wait(self.view.beneath(dir.as_ref()))?.cloned(),
            ..self.clone()
        })
    }

    /// See [`MountTable::check_access`]. The path is read in this view.
    pub fn check_access(&self, access: Access, path: impl AsRef<[u8]>) -> Result<()> {
        let location = self.waiter.wait(self.view.locate(path.as_ref(), true))?;
        self.waiter.wait(self.table.check_access(access, location.path()))
    }

    /// See [`MountTable::mounts`].
    pub fn mounts(&self) -> &[Mount] {
        self.table.mounts()
    }

    /// See [`View::with_max_path_len`].
    #[must_use]
    pub fn with_max_path_len(self, bytes: usize) -> Self {
        Self { view: self.view.with_max_path_len(bytes), ..self }
    }

    /// See [`View::with_max_read_size`].
    #[must_use]
    pub fn with_max_read_size(self, bytes: usize) -> Self {
        Self { view: self.view.with_max_read_size(bytes), ..self }
    }
}
