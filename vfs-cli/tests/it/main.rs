//! The command, run as its users run it.

mod limits;
mod mistakes;
mod origin;
mod outputs;
mod packing;
mod reading;
#[cfg(feature = "run")]
mod running;
mod scratch;
mod serving;
