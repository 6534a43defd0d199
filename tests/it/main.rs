//! Real backends, composed in real tables. The trees on disk hold symbolic links, so these need
//! Unix.

mod backends;
mod blocking;
mod copy_on_write;
mod costs;
mod fixtures;
mod globs;
mod grants;
mod hints;
mod images;
mod kernel;
#[cfg(target_os = "linux")]
mod kernel_writes;
mod layers;
mod mounts;
mod nesting;
mod open_dirs;
mod policy;
mod specs;
mod spelling;
mod std_names;
mod trees;
mod whiteouts;
mod writes;
