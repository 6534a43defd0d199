//! Where to pack to, and how.

use std::fmt;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use vfs_bundle::limits::{Limit, Limits};
use vfs_bundle::watch::Reporter;
use vfs_core::host::unblock;
use vfs_core::{Error, ErrorKind, Progress, Result};

use super::destination::Destination;
use super::input::Input;
use super::output::{Output, Partial};

/// A format that [`pack`](crate::pack) writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum PackFormat {
    /// `.evfs`: compressed and verified, and opened without reading its data.
    Evfs,
    /// `.tar`.
    Tar,
    /// `.tar.gz` or `.tgz`.
    TarGz,
    /// `.tar.zst` or `.tzst`.
    #[cfg(feature = "zstd")]
    TarZst,
    /// `.zip`, deflated. It has no hard links, so each name of a file gets a copy.
    #[cfg(feature = "zip")]
    Zip,
}

impl PackFormat {
    pub(super) fn can_be_sparse(self) -> bool {
        match self {
            Self::Evfs => false,
            #[cfg(feature = "zip")]
            Self::Zip => false,
            _ => true,
        }
    }
}

const SUFFIXES: &[(&str, PackFormat)] = &[
    (".evfs", PackFormat::Evfs),
    #[cfg(feature = "zip")]
    (".zip", PackFormat::Zip),
    (".tar", PackFormat::Tar),
    #[cfg(feature = "zstd")]
    (".tar.zst", PackFormat::TarZst),
    #[cfg(feature = "zstd")]
    (".tzst", PackFormat::TarZst),
    (".tar.gz", PackFormat::TarGz),
    (".tgz", PackFormat::TarGz),
];

/// The host path to pack to, and the settings that differ from the defaults.
#[derive(Clone, Debug)]
pub struct PackOptions {
    /// `None` for standard output.
    path: Option<PathBuf>,
    format: Option<PackFormat>,
    pub(super) modified: Option<SystemTime>,
    pub(super) sparse_files: bool,
    pub(super) expanded: Limit,
    pub(super) path_len: Limit,
    inputs: Vec<Input>,
    pub(super) progress: Reporter,
}

/// What is settled before the tree is looked at.
pub(super) struct Judged {
    pub(super) destination: Destination,
    pub(super) format: PackFormat,
    pub(super) inputs: Vec<Input>,
}

impl PackOptions {
    fn new(path: Option<PathBuf>) -> Self {
        Self {
            path,
            format: None,
            modified: None,
            sparse_files: false,
            expanded: Limits::DEFAULT.expanded,
            path_len: Limits::DEFAULT.path,
            inputs: Vec::new(),
            progress: Reporter::default(),
        }
    }

    /// Packs to the process's standard output, as a plain tar unless a format is set.
    pub fn standard_output() -> Self {
        Self::new(None)
    }

    /// Writes this format, whatever the path's suffix.
    #[must_use]
    pub fn with_format(mut self, format: PackFormat) -> Self {
        self.format = Some(format);
        self
    }

    /// Gives every entry this time, so that two checkouts of one source pack to the same bytes.
    #[must_use]
    pub fn with_modified(mut self, modified: SystemTime) -> Self {
        self.modified = Some(modified);
        self
    }

    /// Leaves out the [holes](vfs_core::File::data_ranges) of sparse files, as `tar --sparse` does.
    /// An `.evfs` or a zip cannot do that, and stores them as zeros.
    #[must_use]
    pub fn with_sparse_files(mut self, sparse: bool) -> Self {
        self.sparse_files = sparse;
        self
    }

    /// Refuses a tree whose tar, before compression, would be larger. Holes that are stored count.
    /// The default is 16 GiB, as it is for opening a bundle.
    #[must_use]
    pub fn with_max_expanded_size(mut self, bytes: u64) -> Self {
        self.expanded.max = bytes;
        self
    }

    /// Refuses a path or a link's target that is longer. The default is 4,096 bytes, as it is for
    /// opening a bundle, and the most is 65,535.
    #[must_use]
    pub fn with_max_path_len(mut self, bytes: usize) -> Self {
        self.path_len.max = bytes.min(u16::MAX.into()) as u64;
        self
    }

    /// Names one source of the tree, a host path or a URL, in the `artifacts.json.gz` of an `.evfs`.
    /// Only its last name is kept, and not even that of a directory, so that the bundle is the same
    /// wherever it is packed.
    #[doc(hidden)]
    #[must_use]
    pub fn with_input(mut self, source: impl fmt::Display, guest_path: impl fmt::Display) -> Self {
        self.inputs.push(Input { source: source.to_string(), guest_path: guest_path.to_string() });
        self
    }

    /// Calls `report` with how many bytes of the files' contents have been packed.
    #[must_use]
    pub fn with_progress(mut self, report: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        self.progress = Reporter::new(report);
        self
    }

    /// Fails as [`pack`](crate::pack) would if the output cannot be written, so that a caller can
    /// learn that before it opens the sources. An existing output is left as it is.
    pub async fn check(&self) -> Result<()> {
        let destination = self.judge().await?.destination;
        // Opening a pipe would wait for its reader, and closing it would send that reader away.
        if let Destination::File(_) = destination {
            let tried = unblock(|| Ok(Output::create(destination, Partial::default()).map(drop)?));
            tried.await.map_err(|error| self.unwritable(error))?;
        }
        Ok(())
    }

    pub(super) async fn judge(&self) -> Result<Judged> {
        let this = self.clone();
        let judge = move || {
            let destination = Destination::judge(this.path.as_deref())?;
            let inputs = this.inputs.iter().map(Input::anonymous).collect();
            Ok(Judged { format: this.format(&destination)?, destination, inputs })
        };
        unblock(judge).await.map_err(|error| self.unwritable(error))
    }

    pub(super) fn unwritable(&self, error: Error) -> Error {
        error.context(format_args!("cannot write {self}"))
    }

    fn format(&self, destination: &Destination) -> Result<PackFormat> {
        let name = self.to_string().to_ascii_lowercase();
        let by_suffix = SUFFIXES.iter().find(|(suffix, _)| name.ends_with(suffix));
        let for_streams = (!matches!(destination, Destination::File(_))).then_some(PackFormat::Tar);
        self.format.or(by_suffix.map(|&(_, format)| format)).or(for_streams).ok_or_else(|| {
            let mut suffixes: Vec<_> = SUFFIXES.iter().map(|&(suffix, _)| suffix).collect();
            let last = suffixes.pop().unwrap_or_default();
            let message = format!("the name must end in {} or {last}", suffixes.join(", "));
            Error::new(ErrorKind::InvalidInput, message)
        })
    }
}

impl fmt::Display for PackOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => path.display().fmt(f),
            None => f.write_str("standard output"),
        }
    }
}

macro_rules! from {
    ($($path:ty),*) => {$(
        impl From<$path> for PackOptions {
            fn from(path: $path) -> Self {
                Self::new(Some(path.into()))
            }
        }
    )*};
}

from!(&str, String, &String, &Path, PathBuf, &PathBuf);
