//! The bounds on what a bundle may make us spend.

use std::fmt;

use vfs_core::{Error, ErrorKind, Result};

use crate::fault::{Place, damaged};

/// One bound, with the option that sets it and the words that name it in an error.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub max: u64,
    option: &'static str,
    /// The words that follow a size. A limit without any counts nodes.
    size_of: Option<&'static str>,
}

impl Limit {
    const fn bytes(option: &'static str, max: u64, size_of: &'static str) -> Self {
        Self { max, option, size_of: Some(size_of) }
    }

    /// Checks a running total, which does not tell how much would be enough.
    #[inline]
    pub fn check(&self, so_far: u64, at: Place) -> Result<()> {
        if so_far > self.max { Err(self.exceeded(at)) } else { Ok(()) }
    }

    /// Checks an amount that is known in full.
    #[inline]
    pub fn admit(&self, amount: u64, at: Place) -> Result<()> {
        self.check(amount, at).map_err(|error| error.with_limit(self.public().with_needed(amount)))
    }

    #[cold]
    pub fn exceeded(&self, at: Place) -> Error {
        let message = format!("the bundle is over the limit of {self}, at {at}");
        Error::new(ErrorKind::LimitExceeded, message).with_limit(self.public())
    }

    /// The limit as an error carries it.
    pub fn public(&self) -> vfs_core::Limit {
        match self.size_of {
            Some(_) => vfs_core::Limit::bytes(self.option, self.max),
            None => vfs_core::Limit::count(self.option, self.max, "nodes"),
        }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.public().fmt(f)?;
        self.size_of.map_or(Ok(()), |words| write!(f, " {words}"))
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    pub nodes: Limit,
    pub path: Limit,
    pub header: Limit,
    pub index: Limit,
    pub expanded: Limit,
    pub window: Limit,
}

impl Limits {
    pub const DEFAULT: Self = Self {
        nodes: Limit { max: 4_000_000, option: "max_nodes", size_of: None },
        path: Limit::bytes("max_path_len", 4096, "in a path or link target"),
        header: Limit::bytes("max_header_size", 1 << 20, "in a PAX or long-name header"),
        index: Limit::bytes(
            "max_index_size",
            512 << 20,
            "of index (paths, link targets and sparse maps)",
        ),
        expanded: Limit::bytes("max_expanded_size", 16 << 30, "of expanded size"),
        window: Limit::bytes("max_window_size", 128 << 20, "of decoder window"),
    };

    /// The limit on windows as zstd takes it.
    pub fn zstd_window_log(&self) -> u32 {
        let largest = if cfg!(target_pointer_width = "64") { 31 } else { 30 };
        self.window.max.max(1).ilog2().clamp(10, largest)
    }

    /// The same for liblzma, whose limit also counts the decoder's own state.
    pub fn lzma_memory(&self) -> u64 {
        self.window.max.saturating_add(1 << 20)
    }

    /// Says why a tree with these limits refused a node of the entry at `at`.
    pub fn refusal(&self, error: &Error, at: Place) -> Error {
        match error.kind() {
            ErrorKind::LimitExceeded => self.nodes.exceeded(at),
            _ => damaged(format!("an entry does not fit the tree ({error})"), at),
        }
    }
}

/// A running total held under a limit.
#[derive(Debug)]
pub struct Budget {
    limit: Limit,
    spent: u64,
}

impl Budget {
    pub fn new(limit: Limit) -> Self {
        Self { limit, spent: 0 }
    }

    #[inline]
    pub fn spend(&mut self, amount: usize, at: Place) -> Result<()> {
        self.spent = self.spent.saturating_add(amount as u64);
        self.limit.check(self.spent, at)
    }
}
