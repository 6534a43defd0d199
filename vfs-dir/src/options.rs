//! Which directory to open.

use std::fmt;
use std::path::{Path, PathBuf};

/// How to open a host directory. Any path converts into this.
#[derive(Clone, Debug)]
pub struct DirOptions {
    pub(crate) path: PathBuf,
}

macro_rules! from_paths {
    ($($path:ty),*) => {$(
        impl From<$path> for DirOptions {
            fn from(path: $path) -> Self {
                Self { path: path.into() }
            }
        }
    )*};
}

from_paths!(&str, String, &String, &Path, PathBuf, &PathBuf);

/// The host's path, which is not for a guest's eyes.
impl fmt::Display for DirOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.display().fmt(f)
    }
}
