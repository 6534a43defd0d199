//! How a call ends.

use wasmtime_wasi::p1::types;

/// An errno for the guest, or a trap.
pub(super) type Result<T> = std::result::Result<T, types::Error>;
