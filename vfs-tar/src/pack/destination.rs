//! What an output path leads to, judged as GNU tar's `open` would judge it. All of it blocks.

use std::fs::{self, File};
use std::io::{self, IsTerminal};
use std::path::{self, Path, PathBuf};

use vfs_core::{Error, ErrorKind, Result};

/// As on Linux.
const MAX_LINKS: usize = 40;

#[derive(Debug)]
pub(super) enum Destination {
    /// A regular file or a free name, with no link in its last part. It gets the bundle once that
    /// is whole.
    File(PathBuf),
    /// A pipe, a device or a descriptor of this process, which is written as it is.
    Stream(PathBuf),
    StandardOutput,
}

impl Destination {
    /// `None` stands for standard output. A link stays, and what it leads to is written.
    pub(super) fn judge(path: Option<&Path>) -> Result<Self> {
        let Some(given) = path else {
            if io::stdout().is_terminal() {
                let refusal = "it is a terminal: redirect it, or name a file";
                return Err(Error::new(ErrorKind::InvalidInput, refusal));
            }
            return Ok(Self::StandardOutput);
        };
        let mut path = given.to_owned();
        for _ in 0..MAX_LINKS {
            let node = match fs::symlink_metadata(&path) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Self::free(path),
                node => node?,
            };
            if node.is_dir() {
                return Err(ErrorKind::IsADirectory.into());
            } else if node.is_file() {
                // Renaming over it would get round its permissions.
                File::options().write(true).open(&path)?;
                return Ok(Self::File(path));
            } else if !node.is_symlink() || names_descriptor(&path) {
                return Self::stream(path);
            }
            path = dir_of(&path).join(fs::read_link(&path)?);
        }
        Err(ErrorKind::LinkLoop.into())
    }

    fn free(path: PathBuf) -> Result<Self> {
        match path.as_os_str().as_encoded_bytes().last() {
            None => Err(ErrorKind::NotFound.into()),
            Some(&last) if path::is_separator(last.into()) => Err(ErrorKind::IsADirectory.into()),
            Some(_) => Ok(fs::metadata(dir_of(&path)).map(|_| Self::File(path))?),
        }
    }

    fn stream(path: PathBuf) -> Result<Self> {
        #[cfg(unix)]
        if std::os::unix::fs::FileTypeExt::is_socket(&fs::metadata(&path)?.file_type()) {
            return Err(Error::new(ErrorKind::InvalidInput, "it is a socket"));
        }
        Ok(Self::Stream(path))
    }
}

/// Whether a link is one such as `/dev/fd/1`, whose text is no path to go by.
fn names_descriptor(link: &Path) -> bool {
    dir_of(link)
        .canonicalize()
        .is_ok_and(|dir| dir.starts_with("/proc") || dir == Path::new("/dev/fd"))
}

pub(super) fn dir_of(path: &Path) -> &Path {
    path.parent().filter(|dir| !dir.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The descriptor itself, since `Stdout` would buffer by lines.
pub(super) fn standard_output() -> io::Result<File> {
    #[cfg(unix)]
    return std::os::fd::AsFd::as_fd(&io::stdout()).try_clone_to_owned().map(File::from);
    #[cfg(windows)]
    return std::os::windows::io::AsHandle::as_handle(&io::stdout())
        .try_clone_to_owned()
        .map(File::from);
}
