//! The devices that programs expect in `/dev`, as a [`WritableFs`](vfs_core::WritableFs).
//!
//! ```
//! use vfs_core::{OpenOptions, WritableFsExt};
//! use vfs_dev::Devices;
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> vfs_core::Result<()> {
//! let dev = Devices::new();
//! dev.write("null", "gone").await?;
//!
//! let zero = dev.open_with("zero", OpenOptions::new()).await?;
//! assert_eq!(zero.read_at(0, 3).await?, [0, 0, 0][..]);
//! # Ok(())
//! # }
//! ```

mod device;
mod dir;

pub use dir::Devices;
