//! How far long work has come.

/// How many bytes of long work, such as packing or publishing a tree, are done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    done: u64,
    total: u64,
}

impl Progress {
    /// `done` bytes out of `total`.
    pub const fn new(done: u64, total: u64) -> Self {
        Self { done, total }
    }

    /// The bytes dealt with so far.
    pub const fn done(&self) -> u64 {
        self.done
    }

    /// The bytes of the whole work.
    pub const fn total(&self) -> u64 {
        self.total
    }
}
