//! How to open a file that may be written.

/// The flags of `open(2)`. By default a file that exists is opened for reading. Every combination
/// is valid.
#[derive(Clone, Copy, Debug)]
pub struct OpenOptions {
    read: bool,
    write: bool,
    pub(super) append: bool,
    create: bool,
    create_new: bool,
    truncate: bool,
    pub(super) follow: bool,
}

impl OpenOptions {
    /// Opens a file that exists, for reading.
    pub const fn new() -> Self {
        Self {
            read: true,
            write: false,
            append: false,
            create: false,
            create_new: false,
            truncate: false,
            follow: true,
        }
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

    /// Whether the file can be written, with all that is streamed into it going to its end.
    #[must_use]
    pub const fn with_append(self, append: bool) -> Self {
        Self { append, ..self }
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

    /// Whether a link in the last part of a caller's path is followed, as it is by default. If not,
    /// it is a [`LinkLoop`](crate::ErrorKind::LinkLoop).
    #[must_use]
    pub const fn with_follow(self, follow: bool) -> Self {
        Self { follow, ..self }
    }

    /// Whether the file is to be read.
    pub const fn reads(self) -> bool {
        self.read
    }

    /// Whether the file is to be written.
    pub const fn writes(self) -> bool {
        self.write || self.append
    }

    /// Whether a missing file is to be created.
    pub const fn creates(self) -> bool {
        self.create || self.create_new
    }

    /// Whether the name must still be free.
    pub const fn creates_new(self) -> bool {
        self.create_new
    }

    /// Whether the file is to be emptied.
    pub const fn truncates(self) -> bool {
        self.truncate
    }
}

impl Default for OpenOptions {
    fn default() -> Self {
        Self::new()
    }
}
