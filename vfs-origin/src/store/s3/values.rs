//! Reading the value of a setting, and refusing one.

use vfs_core::{Error, ErrorKind};

/// As `object_store` reads a boolean.
pub(super) fn is_on(value: &str) -> bool {
    ["1", "true", "on", "yes", "y"].iter().any(|yes| value.eq_ignore_ascii_case(yes))
}

pub(super) fn invalid(what: &str, cause: impl std::error::Error + Send + Sync + 'static) -> Error {
    Error::new(ErrorKind::InvalidInput, format!("invalid S3 {what}")).with_source(cause)
}
