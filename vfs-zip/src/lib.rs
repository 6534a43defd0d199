//! Zip archives, such as wheels and jars, as read-only filesystems, without unpacking them.
//!
//! ```no_run
//! use vfs_core::ReadOnlyFsExt;
//! use vfs_zip::Zip;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_core::Result<()> {
//! let wheel = Zip::open("idna-3.10-py3-none-any.whl").await?;
//! assert!(wheel.read_to_string("/idna/__init__.py").await?.contains("encode"));
//! # Ok(())
//! # }
//! ```
//!
//! Opening reads the central directory and the targets of links. Entries may be stored, or in
//! deflate or deflate64; the features `bzip2`, `xz` (which brings LZMA too) and `zstd` add those
//! methods. A zip is untrusted input, and [`BundleOptions`] has the limits that it is held to.

mod contents;
mod directory;
mod end;
mod large;
mod member;
mod method;
mod names;
mod zip;

#[doc(inline)]
pub use vfs_bundle::{BundleOptions, Warning};
pub use zip::Zip;
