//! What the tar and zip backends share, so that both take the same [`BundleOptions`], hold a
//! bundle to the same limits and give the same [`Warning`]s.
//!
//! Use those two types through `vfs-tar-bundle` or `vfs-zip`. The rest of this crate is for those
//! backends alone, and may change in any release.

#[doc(hidden)]
pub mod entries;
#[doc(hidden)]
pub mod fault;
#[doc(hidden)]
pub mod input;
#[doc(hidden)]
pub mod limits;
#[doc(hidden)]
pub mod opening;
mod options;
#[doc(hidden)]
pub mod settings;
#[doc(hidden)]
pub mod storage;
mod warning;
#[doc(hidden)]
pub mod watch;

pub use options::BundleOptions;
pub use warning::Warning;
#[doc(hidden)]
pub use warning::Warnings;
