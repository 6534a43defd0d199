//! How a guest sees a mount table.

use vfs_mount::{GuestPath, MountTable};

/// A mount table, and how one guest gets to see it. A bare [`MountTable`] converts to the defaults.
#[derive(Clone, Debug)]
pub struct WasiOptions {
    pub(crate) table: MountTable,
    pub(crate) mount_preopens: bool,
    pub(crate) absolute_links: bool,
    pub(crate) working_dir: GuestPath,
    pub(crate) max_descriptors: usize,
    pub(crate) max_listing_bytes: u64,
}

impl WasiOptions {
    /// Also preopens each mount, after `/` and in the order of [`MountTable::mounts`], under the
    /// name by which it was mounted. The default is `/` alone, through which a guest reaches every
    /// mount.
    ///
    /// libc sends a path to the preopen with the longest prefix, and no path can leave its preopen.
    /// So with this option `..` and links no longer lead from one mount to another.
    #[must_use]
    pub fn with_mount_preopens(mut self, enabled: bool) -> Self {
        self.mount_preopens = enabled;
        self
    }

    /// Lets an absolute link be read, and be resolved in the guest's tree, for paths given on the
    /// root. By default both are `not-permitted`, as WASI specifies. A guest can never create such
    /// a link.
    #[must_use]
    pub fn with_absolute_links(mut self, enabled: bool) -> Self {
        self.absolute_links = enabled;
        self
    }

    /// Gives a working directory to a core module that was built on wasi-libc, as C, Rust and
    /// CPython are. Such a module has no way to be told one, and passes `/data` and `data` alike.
    /// So a path then starts in `dir`, unless the root has its first name.
    ///
    /// Other guests need none of this. Go reads the variable `PWD`, and a component can ask for
    /// [`initial_cwd`](wasmtime_wasi::WasiCtxBuilder::initial_cwd).
    #[must_use]
    pub fn with_working_dir(mut self, dir: GuestPath) -> Self {
        self.working_dir = dir;
        self
    }

    /// Sets how many files and directories the guest may have open, besides its preopens. A
    /// component may also have twice as many streams. The default is 4,096.
    #[must_use]
    pub fn with_max_descriptors(mut self, count: usize) -> Self {
        self.max_descriptors = count;
        self
    }

    /// Sets the memory for all the directory listings that the guest has open. The default is 256
    /// MiB, which is more than two million names.
    #[must_use]
    pub fn with_max_listing_bytes(mut self, bytes: u64) -> Self {
        self.max_listing_bytes = bytes;
        self
    }
}

impl From<MountTable> for WasiOptions {
    fn from(table: MountTable) -> Self {
        Self {
            table,
            mount_preopens: false,
            absolute_links: false,
            working_dir: GuestPath::root(),
            max_descriptors: 4096,
            max_listing_bytes: 256 << 20,
        }
    }
}

impl From<&MountTable> for WasiOptions {
    fn from(table: &MountTable) -> Self {
        table.clone().into()
    }
}
