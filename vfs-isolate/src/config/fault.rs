//! Why a config is refused.

use std::fmt;

use vfs_core::{Error, ErrorKind};

pub(super) fn invalid(field: impl fmt::Display, fault: impl fmt::Display) -> Error {
    Error::new(ErrorKind::InvalidInput, format!("invalid isolate config: `{field}` {fault}"))
}
