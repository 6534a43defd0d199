//! The command, run as its users run it.

mod limits;
mod mistakes;
mod origin;
mod outputs;
mod packing;
mod races;
mod reading;
#[cfg(feature = "run")]
mod running;
mod scratch;
mod serving;
mod store;
