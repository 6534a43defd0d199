//! The command, run as its users run it.

mod origin;
mod reading;
mod scratch;
