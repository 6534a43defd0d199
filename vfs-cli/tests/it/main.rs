//! The command, run as its users run it.

mod origin;
mod packing;
mod reading;
#[cfg(feature = "run")]
mod running;
mod scratch;
