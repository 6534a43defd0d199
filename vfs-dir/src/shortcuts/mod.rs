//! Quicker ways than the portable one, where the system has them.
//!
//! Each method may answer `None`, which means: ask the portable way, on the blocking pool.

#[cfg(target_os = "linux")]
mod linux;

#[cfg(target_os = "linux")]
pub(crate) use linux::Shortcuts;
#[cfg(not(target_os = "linux"))]
pub(crate) use none::Shortcuts;

#[cfg(not(target_os = "linux"))]
mod none {
    use std::{fs, io};

    use cap_std::fs::Dir;
    use vfs_core::{ErrorKind, Metadata, RelPath};

    #[derive(Clone, Copy, Debug, Default)]
    pub(crate) struct Shortcuts {}

    impl Shortcuts {
        pub(crate) fn detect(_: &Dir) -> Self {
            Self::default()
        }

        pub(crate) fn below(&self, _: &Dir) -> Self {
            *self
        }

        #[cfg(feature = "writable")]
        pub(crate) fn open_with(
            &self,
            _: &Dir,
            _: &RelPath,
            _: vfs_core::OpenOptions,
        ) -> Option<io::Result<(fs::File, Metadata)>> {
            None
        }

        pub(crate) fn is_local(&self, _: &fs::File) -> bool {
            false
        }

        pub(crate) fn open_dir(&self, _: &Dir, _: &RelPath) -> Option<io::Result<Dir>> {
            None
        }

        pub(crate) fn list(
            &self,
            _: &Dir,
            _: &RelPath,
        ) -> Option<(Dir, Vec<crate::metadata::Listed>)> {
            None
        }

        pub(crate) fn try_lstat(
            &self,
            _: &Dir,
            _: &RelPath,
        ) -> Option<Result<Metadata, ErrorKind>> {
            None
        }

        #[cfg(feature = "writable")]
        pub(crate) fn try_stat(&self, _: &Dir, _: &RelPath) -> Option<cap_std::fs::Metadata> {
            None
        }

        pub(crate) fn try_open(
            &self,
            _: &Dir,
            _: &RelPath,
        ) -> Option<Result<(fs::File, Metadata), ErrorKind>> {
            None
        }
    }
}
