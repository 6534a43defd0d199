//! One file tree for a host runtime's guests, composed from archives, host directories, remote
//! deployments and memory.
//!
//! Archives mount without being unpacked, and remote files are fetched when they are needed. Links
//! and `..` work across mounts as they do on Linux, and never lead out to the host.
//!
//! ```
//! use vfs_mount::{FsConfig, MemoryFs, ReadOnlyFsExt};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_mount::Result<()> {
//! let base = FsConfig::new()
//!     .with_fs_mount(MemoryFs::new().with_file("main.py", "print(1)"), "/app")
//!     .with_fs_mount(MemoryFs::new().with_file("logo.svg", "<svg/>"), "/app/assets");
//! let fs = base.build().await?;
//! assert_eq!(fs.read_to_string("/app/assets/../main.py").await?, "print(1)");
//!
//! // `base` is unchanged, so a test can swap one mount and keep the rest.
//! let in_tests = base.with_fs_mount(MemoryFs::new(), "/app/assets").build().await?;
//! assert!(!in_tests.try_exists("/app/assets/logo.svg").await?);
//! # Ok(())
//! # }
//! ```
//!
//! An [`FsConfig`] says what goes where, and builds a [`MountTable`]. [`ReadOnlyFsExt`] has the
//! operations that read it, and [`WritableFsExt`] those that write. A [`Policy`] hides paths or
//! protects them. A backend of your own implements [`ReadOnlyFs`], and [`WritableFs`] if it can be
//! written. The crate `vfs-wasi` gives a table to the guests of a wasmtime host.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `dir` (default) | host directories and files, and the module `dir` |
//! | `tar` (default) | tar bundles, plain or in gzip or LZ4, and `.evfs`; the module `tar` |
//! | `manifest` (default) | deployments on an origin, and bundles by URL; the module `manifest` |
//! | `zip` | zips, such as wheels and jars; the module `zip` |
//! | `image` | container images, and `ImageOptions` |
//! | `zstd`, `xz`, `bzip2` | that codec, for tars and zips |
//! | `writable` | host directories that a guest may write to, and `extract` |
//! | `scratch` | writable trees in memory, empty or copy-on-write, and the module `scratch` |
//! | `dev` | `Devices`: `null`, `zero`, `random` and `urandom`, to mount at `/dev` |
//! | `store` | the module `store`: publishing to a local store, mounting from it and looking after it |
//! | `s3` | stores and bundles in S3 |
//! | `serve` | an origin of your own, as a router and a server in the module `store` |
//! | `isolate` | the module `isolate`: booting a JavaScript isolate |
//! | `blocking` | the module `blocking`, for hosts that are not async |
//! | `testing` | the module `testing`: a checker for backends, and test doubles |

#[cfg(feature = "blocking")]
pub mod blocking;
mod config;
#[cfg(feature = "writable")]
mod extract;
#[cfg(feature = "image")]
mod image;
mod mount;
mod overlay;
mod policy;
mod read_log;
mod source;
mod spec;
mod subtree;
mod table;

pub use config::FsConfig;
#[cfg(feature = "writable")]
pub use extract::{Extracted, extract};
#[cfg(feature = "image")]
pub use image::ImageOptions;
pub use mount::Mount;
pub use policy::{Access, Policy};
pub use read_log::ReadLog;
pub use source::Source;
pub use spec::{MountSpec, SpecOptions};
#[cfg(feature = "writable")]
pub use table::{Change, HostPath};
pub use table::{MountTable, OpenDir, PathOrLocation};
#[cfg(feature = "testing")]
#[doc(inline)]
pub use vfs_core::testing;
pub use vfs_core::{
    Bytes, DirEntry, Error, ErrorKind, File, FileHandle, FileKind, FileMut, Guarantee, GuestPath,
    Limit, Location, MemoryFs, Metadata, Name, OpenOptions, Probe, Progress, Reach, ReadAt,
    ReadOnlyFs, ReadOnlyFsExt, RelPath, Result, Status, Times, View, Walk, WalkEntry, WritableFs,
    WritableFsExt, async_trait, with_blocking_io,
};
#[cfg(feature = "dev")]
pub use vfs_dev::Devices;
#[cfg(feature = "dir")]
#[doc(inline)]
pub use vfs_dir as dir;
#[cfg(feature = "isolate")]
#[doc(inline)]
pub use vfs_isolate as isolate;
#[cfg(feature = "manifest")]
#[doc(inline)]
pub use vfs_manifest as manifest;
#[cfg(feature = "store")]
#[doc(inline)]
pub use vfs_origin as store;
#[cfg(feature = "scratch")]
#[doc(inline)]
pub use vfs_scratch as scratch;
#[cfg(feature = "scratch")]
pub use vfs_scratch::ScratchFs;
#[cfg(feature = "tar")]
#[doc(inline)]
pub use vfs_tar as tar;
#[cfg(feature = "zip")]
#[doc(inline)]
pub use vfs_zip as zip;
