//! A confined host directory as a [`ReadOnlyFs`](vfs_core::ReadOnlyFs).
//!
//! ```
//! use vfs_core::{ErrorKind, ReadOnlyFsExt};
//! use vfs_dir::HostDir;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> Result<(), Box<dyn std::error::Error>> {
//! let home = tempfile::tempdir()?;
//! std::fs::create_dir(home.path().join("public"))?;
//! std::fs::write(home.path().join("public/index.html"), "hello")?;
//! std::fs::write(home.path().join("secret"), "hidden")?;
//!
//! let dir = HostDir::open(home.path().join("public")).await?;
//! assert_eq!(dir.read_to_string("/index.html").await?, "hello");
//! assert_eq!(dir.read("../secret").await.unwrap_err().kind(), ErrorKind::NotFound);
//! # Ok(())
//! # }
//! ```
//!
//! The directory is held by an open handle, host paths are never joined, and the host never follows
//! a link. So each operation stays inside, even while another process renames things. The feature
//! `writable` adds `WritableDir`, which is confined in the same way.

mod again;
mod dir;
mod file;
mod metadata;
mod names;
mod options;
mod root;
mod shortcuts;
#[cfg(all(test, unix))]
mod tests;
#[cfg(feature = "writable")]
mod writable;

pub use dir::HostDir;
pub use options::DirOptions;
#[cfg(feature = "writable")]
pub use {
    vfs_core::{OpenOptions, Status},
    writable::{WritableDir, WritableFile},
};
