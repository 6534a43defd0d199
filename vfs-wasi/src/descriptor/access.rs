//! What a descriptor is open for.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Access {
    pub(crate) read: bool,
    pub(crate) write: bool,
    /// It is only reported. The preview 1 adapter never asks for it, and wasmtime does not enforce
    /// it.
    pub(crate) mutate: bool,
    /// `O_SYNC`, `O_DSYNC` and `O_RSYNC`.
    pub(crate) sync_all: bool,
    pub(crate) sync_data: bool,
    pub(crate) sync_reads: bool,
}

impl Access {
    pub(crate) const NONE: Self = Self {
        read: false,
        write: false,
        mutate: false,
        sync_all: false,
        sync_data: false,
        sync_reads: false,
    };

    /// A guest that asks neither to read nor to write gets to read, as in wasmtime.
    pub(crate) fn or_read(self) -> Self {
        Self { read: self.read || !self.write, ..self }
    }

    /// What each write waits for.
    pub(super) fn durability(self) -> Option<Durability> {
        self.sync_all.then_some(Durability::All).or(self.sync_data.then_some(Durability::Data))
    }
}

/// What must have reached the disk.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Durability {
    Data,
    All,
}
