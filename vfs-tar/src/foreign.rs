//! What people mistake for a tar, so that the error can say what the file is.

use vfs_bundle::fault::Place;
use vfs_core::{Error, ErrorKind, Result};

use crate::archive::Header;
use crate::codec::Codec;

const ARCHIVES: [(&[u8], &str); 17] = [
    (b"PK\x03\x04", "a zip archive"),
    (b"PK\x05\x06", "a zip archive"),
    (b"PK\x07\x08", "a zip archive"),
    (b"7z\xbc\xaf\x27\x1c", "a 7z archive"),
    (b"Rar!\x1a\x07", "a RAR archive"),
    (b"hsqs", "a SquashFS image"),
    (b"!<arch>\n", "an ar archive or a Debian package"),
    (b"\xed\xab\xee\xdb", "an RPM package"),
    (b"xar!", "a xar archive"),
    (b"MSCF", "a cabinet archive"),
    (b"07070", "a cpio archive"),
    (b"\xc7\x71", "a cpio archive"),
    (b"\x71\xc7", "a cpio archive"),
    (b"LZIP", "lzip (.lz) data"),
    (b"\x89LZO", "lzop data"),
    (b"\x5d\0\0", "legacy LZMA (.lzma) data"),
    (b"\x1f\x9d", "compress (.Z) data"),
];

/// Matched in any case, after a byte-order mark and blanks.
const OTHER_FILES: [(&[u8], &str); 13] = [
    (b"<!doctype html", "an HTML page"),
    (b"<html", "an HTML page"),
    (b"<head", "an HTML page"),
    (b"<!--", "an HTML page"),
    (b"<?xml", "an XML document"),
    (
        b"version https://git-lfs",
        "a Git LFS pointer, in place of the file that `git lfs pull` fetches",
    ),
    (b"/annex/objects/", "a git-annex pointer"),
    (b"{", "a JSON document"),
    (b"#!", "a script"),
    (b"%pdf-", "a PDF document"),
    (b"\x7felf", "an executable"),
    (b"\0asm", "a WebAssembly module"),
    (b"eszip", "an ESZIP"),
];

/// Fails if `start` is that of an archive in some other format.
pub(crate) fn refuse_archive(start: &[u8]) -> Result<()> {
    // A tar begins with a file's name, which may spell any magic number.
    archive(start).filter(|_| !Header::starts(start)).map_or(Ok(()), |what| Err(unsupported(what)))
}

/// Whether `start` is that of an archive which is no zip, though it may hold one.
pub(crate) fn is_other_archive(start: &[u8]) -> bool {
    archive(start).is_some() && !start.starts_with(b"PK")
}

pub(crate) fn unsupported(what: &str) -> Error {
    let message = format!("{what} is not supported here, in place of a tar or an .evfs");
    Error::new(ErrorKind::Unsupported, message)
}

/// The error for `start`, which stands at `at` where a tar's first header should.
pub(crate) fn not_a_tar(start: &[u8], at: Place) -> Error {
    if at == Place::Expanded(0) {
        if let Some(codec) = Codec::of(start) {
            return unsupported(&format!("{} data that is compressed twice", codec.name()));
        } else if let Some(what) = archive(start) {
            return unsupported(&format!("{what}, compressed,"));
        }
    }
    let finding = match (other_file(start), at) {
        (Some(what), Place::Stored(0)) => format!("it is {what}"),
        (Some(what), Place::Expanded(0)) => format!("what it expands to is {what}"),
        _ => format!("there is no tar header at {at}"),
    };
    Error::new(ErrorKind::Corrupt, format!("not a tar archive or an .evfs bundle: {finding}"))
}

fn archive(start: &[u8]) -> Option<&'static str> {
    ARCHIVES.iter().find(|(magic, _)| start.starts_with(magic)).map(|&(_, what)| what)
}

fn other_file(start: &[u8]) -> Option<&'static str> {
    if start.is_empty() {
        return Some("empty");
    }
    let text = start.strip_prefix(b"\xef\xbb\xbf").unwrap_or(start).trim_ascii_start();
    let text = text.to_ascii_lowercase();
    let known = OTHER_FILES.iter().find(|(magic, _)| text.starts_with(magic));
    let is_text = || start.iter().all(|byte| byte.is_ascii_whitespace() || byte.is_ascii_graphic());
    known.map(|&(_, what)| what).or_else(|| is_text().then_some("text"))
}
