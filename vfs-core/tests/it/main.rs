//! The core, through its public API.

mod checker;
mod doubles;
mod errors;
mod files;
mod paths;
mod resolving;
mod tree;
mod walking;
