//! Bundles as users meet them. Every archive is built by its test, but for the `.evfs` fixture.

mod archive;
mod codecs;
mod damage;
mod dialects;
mod entries;
mod evfs;
mod limits;
mod memory;
mod packing;
mod properties;
mod reading;
mod sparse;
