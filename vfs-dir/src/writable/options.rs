//! How to open a file that may be written.

/// What [`WritableDir::open_file`](crate::WritableDir::open_file) does. By default it opens a file
/// that exists, for reading.
///
/// Every combination is valid. Appending is no mode of the open file, but a call:
/// [`WritableFile::append`](crate::WritableFile::append).
#[derive(Clone, Copy, Debug)]
pub struct OpenOptions {
    pub(super) read: bool,
    pub(super) write: bool,
    pub(super) create: bool,
    pub(super) create_new: bool,
    pub(super) truncate: bool,
}

impl OpenOptions {
    /// Opens a file that exists, for reading.
    pub const fn new() -> Self {
        Self { read: true, write: false, create: false, create_new: false, truncate: false }
    }

    /// Whether the file can be read.
    #[must_use]
    pub const fn with_read(self, read: bool) -> Self {
        Self { read, ..self }
    }

    /// Whether the file can be written, appended to and resized.
    #[must_use]
    pub const fn with_write(self, write: bool) -> Self {
        Self { write, ..self }
    }

    /// Whether a missing file is created.
    #[must_use]
    pub const fn with_create(self, create: bool) -> Self {
        Self { create, ..self }
    }

    /// Whether the file is created, and anything that has the name already is an error.
    #[must_use]
    pub const fn with_create_new(self, create_new: bool) -> Self {
        Self { create_new, ..self }
    }

    /// Whether a file that exists is emptied.
    #[must_use]
    pub const fn with_truncate(self, truncate: bool) -> Self {
        Self { truncate, ..self }
    }

    /// Whether opening changes nothing if the file exists, and the file is not written later.
    pub(super) fn only_reads_existing(self) -> bool {
        !(self.write || self.create_new || self.truncate)
    }

    /// cap-std creates and truncates only with write access, and opens only with some access.
    pub(super) fn for_host(self) -> cap_std::fs::OpenOptions {
        let write = self.create || !self.only_reads_existing();
        let mut host = cap_std::fs::OpenOptions::new();
        host.read(self.read || !write).write(write);
        host.create(self.create).create_new(self.create_new).truncate(self.truncate);
        host
    }
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self::new()
    }
}
