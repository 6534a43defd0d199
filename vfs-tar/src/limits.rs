//! The bounds on what a bundle may make us spend.

use std::fmt;

use vfs_core::{Error, ErrorKind};

use crate::fault::{Fault, Place};

/// One bound, with the words that name it in an error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub(crate) max: u64,
    counts: &'static str,
}

impl Limit {
    pub(crate) fn check(self, amount: u64, at: Place) -> Result<(), Fault> {
        if amount > self.max { Err(self.exceeded(at)) } else { Ok(()) }
    }

    pub(crate) fn exceeded(self, at: Place) -> Fault {
        Fault::OverLimit { limit: self, at }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.max, self.counts)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Limits {
    pub(crate) nodes: Limit,
    pub(crate) path: Limit,
    pub(crate) header: Limit,
    pub(crate) index: Limit,
    pub(crate) expanded: Limit,
    pub(crate) window: Limit,
}

impl Limits {
    pub(crate) const DEFAULT: Self = Self {
        nodes: Limit { max: 4_000_000, counts: "nodes" },
        path: Limit { max: 4096, counts: "bytes in a path or link target" },
        header: Limit { max: 1 << 20, counts: "bytes in a PAX or long-name header" },
        index: Limit {
            max: 512 << 20,
            counts: "bytes of index (paths, link targets and sparse maps)",
        },
        expanded: Limit { max: 16 << 30, counts: "bytes of expanded size" },
        window: Limit { max: 128 << 20, counts: "bytes of decoder window" },
    };

    /// Says why a tree with these limits refused a node of the entry at `at`.
    pub(crate) fn refusal(&self, error: &Error, at: Place) -> Fault {
        match error.kind() {
            ErrorKind::LimitExceeded => self.nodes.exceeded(at),
            _ => Fault::damaged(format!("an entry does not fit the tree ({error})"), at),
        }
    }
}

/// A running total held under a limit.
#[derive(Debug)]
pub(crate) struct Budget {
    limit: Limit,
    spent: u64,
}

impl Budget {
    pub(crate) fn new(limit: Limit) -> Self {
        Self { limit, spent: 0 }
    }

    pub(crate) fn spend(&mut self, amount: usize, at: Place) -> Result<(), Fault> {
        self.spent = self.spent.saturating_add(amount as u64);
        self.limit.check(self.spent, at)
    }
}
