//! Tar archives and `.evfs` bundles as read-only filesystems, without unpacking them.
//!
//! ```
//! use vfs_core::{MemoryFs, ReadOnlyFsExt};
//! use vfs_tar::{Bundle, pack};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_core::Result<()> {
//! # let dir = tempfile::tempdir()?;
//! let path = dir.path().join("app.tar.gz");
//! pack(&MemoryFs::new().with_file("src/main.py", "print('hello')"), &path).await?;
//!
//! let bundle = Bundle::open(&path).await?;
//! assert_eq!(bundle.open("/src/main.py").await?.read_at(7, 5).await?, "hello");
//! # Ok(())
//! # }
//! ```
//!
//! A [`Bundle`] reads V7, ustar, GNU, PAX and star archives, with long names, hard links and sparse
//! files. It knows the format by content, and reads any part of any file at about the same cost:
//!
//! | Format | Feature | Opening reads | A read costs |
//! |---|---|---|---|
//! | tar | | the headers | one read of the file |
//! | tar with gzip or LZ4 | | everything, once | one 32 KiB LZ4 block |
//! | tar with zstd, xz or bzip2 | `zstd`, `xz`, `bzip2` | everything, once | the same |
//! | `.evfs` | | the metadata | the same |
//!
//! [`pack`] writes any filesystem as `.evfs`, `.tar` or `.tar.gz`, and by feature as `.tar.zst` or
//! `.zip`. A bundle is untrusted input, and [`BundleOptions`] has the limits that it is held to.

mod archive;
mod bundle;
mod cached;
mod codec;
mod contents;
mod evfs;
mod expand;
mod foreign;
mod index;
mod layers;
mod load;
mod pack;

pub use bundle::Bundle;
#[doc(hidden)]
pub use layers::{Flattened, Layer};
pub use pack::{PackFormat, PackOptions, Packed, pack};
#[doc(inline)]
pub use vfs_bundle::{BundleOptions, Warning};
