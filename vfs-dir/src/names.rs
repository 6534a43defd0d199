//! A guest's bytes as the host's names.

use std::io;
use std::path::{Path, PathBuf};

use vfs_core::Name;

/// One name for the host. A name that the host would read as something else is not found.
pub(crate) fn to_host(name: &[u8]) -> io::Result<&Path> {
    as_path(name)
        .filter(|path| !cfg!(windows) || path.to_str().is_some_and(is_plain_on_windows))
        .ok_or_else(|| io::ErrorKind::NotFound.into())
}

#[cfg(unix)]
pub(crate) fn as_path(bytes: &[u8]) -> Option<&Path> {
    Some(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes)))
}

#[cfg(not(unix))]
pub(crate) fn as_path(bytes: &[u8]) -> Option<&Path> {
    str::from_utf8(bytes).ok().map(Path::new)
}

/// A link's target, with the separator that guests use.
pub(crate) fn target_from_host(target: PathBuf) -> Name {
    let mut bytes = target.into_os_string().into_encoded_bytes();
    if cfg!(windows) {
        bytes.iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    bytes.into()
}

/// Whether Windows takes `name` for just that entry, and not for a path, a drive, a stream, a
/// pattern or a device. It also drops trailing dots and spaces, which would give a file a second
/// name.
fn is_plain_on_windows(name: &str) -> bool {
    !name.contains(|c| c < ' ' || r#"\:*?"<>|"#.contains(c))
        && !name.ends_with(['.', ' '])
        && !is_device(name)
}

/// A device's name stays one with any extension.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end_matches(' ').to_ascii_uppercase();
    match stem.strip_prefix("COM").or_else(|| stem.strip_prefix("LPT")) {
        Some(port) => matches!(port.parse(), Ok('0'..='9' | '¹' | '²' | '³')),
        None => matches!(&*stem, "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$"),
    }
}

#[cfg(test)]
mod tests {
    use super::is_plain_on_windows;

    #[test]
    fn names_that_windows_reads_as_something_else_are_not_plain() {
        let paths = [r"a\b", r"..\up", "C:", "file:stream", "*.txt", "a?", "tab\t"];
        let aliases = ["secret.", "secret ", ".. ", "..."];
        let devices = ["CON", "nul", "Aux.txt", "prn .tar.gz", "COM1", "lpt9.c", "COM²", "conin$"];
        for name in [&paths[..], &aliases, &devices].concat() {
            assert!(!is_plain_on_windows(name), "{name:?}");
        }
    }

    #[test]
    fn names_that_only_resemble_those_are_plain() {
        for name in ["console", "COM", "COM10", "com.example", "a.nul", ".con", " a", "naïve"] {
            assert!(is_plain_on_windows(name), "{name:?}");
        }
    }
}
