//! A writable tree in memory: empty, or copy-on-write over any other backend.
//!
//! ```
//! use vfs_core::{MemoryFs, ReadOnlyFsExt, WritableFsExt};
//! use vfs_scratch::ScratchFs;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_core::Result<()> {
//! let base = MemoryFs::new().with_file("app/config.toml", "debug = false");
//! let template = ScratchFs::over(base).with_quota(1 << 20);
//!
//! let files = template.fork();
//! files.write("/app/config.toml", "debug = true").await?;
//! files.create_dir("/app/logs").await?;
//! assert_eq!(template.read("/app/config.toml").await?, "debug = false");
//!
//! let changes: Vec<_> = files.changes().await?.iter().map(ToString::to_string).collect();
//! assert_eq!(changes, ["modified /app/config.toml", "added /app/logs"]);
//! # Ok(())
//! # }
//! ```
//!
//! A [`ScratchFs`] needs no host disk and no runtime, and never writes to its base.

mod base;
mod changes;
mod contents;
mod edit;
mod fs;
mod handle;
mod key;
mod layer;
mod lookup;
mod names;
mod node;
mod state;
mod traits;
mod tree;

pub use changes::{ChangeKind, PathChange};
pub use fs::ScratchFs;
pub use layer::Layer;
