//! Bundles as users meet them. Every archive is built by its test, but for the `.evfs` fixture.

mod archive;
mod caching;
mod codecs;
mod damage;
mod dialects;
mod entries;
mod evfs;
mod foreign_files;
mod limits;
mod memory;
mod outputs;
mod packing;
mod properties;
mod reading;
mod sparse;
