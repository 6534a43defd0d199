//! Real backends, composed in real tables. The trees on disk hold symbolic links, so these need
//! Unix.

mod backends;
mod blocking;
mod copy_on_write;
mod fixtures;
mod grants;
mod hints;
mod kernel;
mod layers;
mod mounts;
mod policy;
mod specs;
mod spelling;
mod trees;
mod whiteouts;
mod writes;
