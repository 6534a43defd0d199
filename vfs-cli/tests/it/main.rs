//! The command, run as its users run it.

mod extracting;
#[cfg(feature = "run")]
mod hosting;
mod limits;
mod mistakes;
mod origin;
mod outputs;
mod packing;
mod races;
mod reading;
mod remote;
#[cfg(feature = "run")]
mod running;
#[cfg(feature = "run")]
mod saving;
mod scratch;
mod serving;
mod store;
mod urls;
mod web;
