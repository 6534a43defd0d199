//! A mount table as the filesystem of a WASI guest in wasmtime.
