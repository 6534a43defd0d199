//! Filesystem traits for reading and for writing, with Linux's rules on top of them.
//!
//! ```
//! use vfs_core::{ErrorKind, MemoryFs, ReadOnlyFsExt};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_core::Result<()> {
//! let fs = MemoryFs::new().with_file("v2/notes.txt", "hello").with_symlink("latest", "v2");
//! assert_eq!(fs.read_to_string("/latest/notes.txt").await?, "hello");
//!
//! let confined = fs.beneath("/v2").await?;
//! assert_eq!(confined.read("../latest").await.unwrap_err().kind(), ErrorKind::Escape);
//! # Ok(())
//! # }
//! ```
//!
//! There are two traits, for two audiences. A backend implements [`ReadOnlyFs`]: three methods that
//! take a clean path and never follow a link. A caller uses [`ReadOnlyFsExt`], which has the names
//! of [`std::fs`] and resolves `.`, `..` and links the same way for every backend. Writing has
//! the same pair: [`WritableFs`] and [`WritableFsExt`].

mod backend;
mod blocking_io;
mod entry;
mod error;
mod ext;
mod file;
#[cfg(feature = "host")]
pub mod host;
mod memory;
mod metadata;
mod name;
mod pace;
mod path;
mod progress;
mod reach;
mod resolve;
#[cfg(feature = "testing")]
pub mod testing;
mod tree;
mod view;
mod walk;
mod write;

pub use async_trait::async_trait;
pub use backend::{Guarantee, ReadOnlyFs};
pub use blocking_io::with_blocking_io;
pub use bytes::Bytes;
pub use entry::DirEntry;
pub use error::{Error, ErrorKind, Limit, Result};
pub use ext::ReadOnlyFsExt;
pub use file::{File, ReadAt};
pub use memory::MemoryFs;
pub use metadata::{FileKind, Metadata};
pub use name::Name;
pub use path::{GuestPath, RelPath};
pub use progress::Progress;
pub use reach::{Probe, Reach};
pub use resolve::Location;
pub use tree::{Tree, TreeLoader};
pub use view::View;
pub use walk::{Walk, WalkEntry};
pub use write::{FileHandle, FileMut, OpenOptions, Status, Times, WritableFs, WritableFsExt};
