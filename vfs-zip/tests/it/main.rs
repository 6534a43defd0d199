//! Zips as users meet them. Every archive is built by its test.

mod archive;
mod damage;
mod entries;
mod methods;
mod shapes;
