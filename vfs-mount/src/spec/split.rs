//! Where a mount's source ends and its guest path begins.

use std::{fs, io};

use super::scheme;

/// `text` has no modes left.
pub(super) fn source_and_guest(text: &str) -> (&str, &str) {
    let absolute = text.rfind(":/").filter(|&colon| !belongs_to_source(text, colon));
    let (source, guest) = match absolute {
        Some(colon) => (&text[..colon], &text[colon + 1..]),
        None => before_relative_guest(text).unwrap_or((text, "")),
    };
    // wasmtime's separator is two colons.
    let source = source.strip_suffix(':').filter(|_| !exists(source)).unwrap_or(source);
    (source, if guest.is_empty() { "/" } else { guest })
}

/// Whether the `:/` at `colon` is a URL's or a Windows drive's.
fn belongs_to_source(text: &str, colon: usize) -> bool {
    let before = text[..colon].strip_prefix("file:///").unwrap_or(&text[..colon]);
    is_drive(before) || scheme(text).is_some_and(|scheme| scheme.len() == colon)
}

fn is_drive(text: &str) -> bool {
    let text = text.strip_prefix(r"\\?\").unwrap_or(text);
    cfg!(windows) && matches!(text.as_bytes(), [letter] if letter.is_ascii_alphabetic())
}

/// Splits `src:tmp` or `src::tmp`. A colon may as well be part of a name, so the disk decides.
fn before_relative_guest(text: &str) -> Option<(&str, &str)> {
    if scheme(text).is_some() {
        return None;
    }
    let mut colons = text.rmatch_indices(':').map(|(colon, _)| colon);
    let colon = colons.find(|&colon| {
        let (source, name_end) = (&text[..colon], text[colon..].find('/'));
        let name_with_colon = &text[..name_end.map_or(text.len(), |len| colon + len)];
        !is_drive(source)
            && !exists(name_with_colon)
            && (source.ends_with(':') || source == "-" || may_be_source(source))
    })?;
    Some((&text[..colon], &text[colon + 1..]))
}

fn exists(path: &str) -> bool {
    fs::symlink_metadata(path).is_ok()
}

/// A path that leads through a file may go on inside a bundle.
fn may_be_source(path: &str) -> bool {
    fs::symlink_metadata(path)
        .err()
        .is_none_or(|error| error.kind() == io::ErrorKind::NotADirectory)
}
