//! What a policy says, before it is compiled.

use std::sync::Arc;

use vfs_core::GuestPath;

/// What a guest wants to do with a path.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Access {
    /// To stat, list, read, follow or pass through it. What may not be read is absent from
    /// listings, and may not be written either.
    Read,
    /// To create, change, rename, link or remove it.
    Write,
}

#[derive(Clone, Default)]
pub(super) struct Terms {
    pub(super) allowed: Vec<String>,
    pub(super) denied: Vec<String>,
    pub(super) write_denied: Vec<String>,
    pub(super) rules: Vec<Rule>,
}

pub(super) type Rule = Arc<dyn Fn(Access, &GuestPath) -> bool + Send + Sync>;
