//! Finding mistakes while they can still be mended.

use bytes::Bytes;
use vfs_core::{Error, ErrorKind, Result};

use crate::config::{IsolateConfig, Layer, LayerKind};
use crate::eszip;
use crate::graph::ModuleGraph;
use crate::module::{Module, ModuleKind};

/// Checks a config and its layers, whose bytes `bytes_of` supplies, before they are published.
///
/// A deployment never changes, so this is stricter than [`boot`](crate::boot), which takes whatever
/// it can make a module graph of.
///
/// # Errors
///
/// Besides those of [`ModuleGraph::from_layers`]:
///
/// - an unknown key is a near miss of a known one;
/// - in a parsed config, a variable holds a NUL, or a listed host is one that no resolver could answer for;
/// - a bundle is not JavaScript in UTF-8, or the entrypoint is data.
pub fn vet(
    config: &IsolateConfig,
    mut bytes_of: impl FnMut(&Layer) -> Option<Bytes>,
) -> Result<()> {
    config.refuse_mistakes()?;
    for layer in config.distinct_layers() {
        if layer.kind() == LayerKind::Bundle
            && let Some(fault) = bytes_of(layer).as_ref().and_then(why_not_javascript)
        {
            let error = invalid(format!("a bundle is one JavaScript file, but {fault}"));
            return Err(layer.blame(error));
        }
    }
    let entrypoint = config.entrypoint();
    match ModuleGraph::from_layers(config, bytes_of)?.get(entrypoint).map(Module::kind) {
        Some(kind @ (ModuleKind::Json | ModuleKind::Opaque)) => {
            Err(invalid(format!("the entrypoint {entrypoint:?} is {kind} data, which cannot run")))
        }
        _ => Ok(()),
    }
}

fn why_not_javascript(bytes: &Bytes) -> Option<String> {
    if let Some(format) = other_format(bytes) {
        return Some(format!("this is {format}"));
    }
    let valid = &bytes[..str::from_utf8(bytes).err()?.valid_up_to()];
    let line = valid.split(|&byte| byte == b'\n').count();
    Some(format!("line {line} is not valid UTF-8: save the text as UTF-8"))
}

fn other_format(bytes: &Bytes) -> Option<&'static str> {
    let text = bytes.strip_prefix("\u{FEFF}".as_bytes()).unwrap_or(bytes).trim_ascii_start();
    let is_eszip = || eszip::parse(bytes.clone()).is_ok();
    Some(match text {
        _ if text.starts_with(b"ESZIP_V2") || text.starts_with(b"ESZIP2.") || is_eszip() => {
            "an ESZIP: give the layer the kind `eszip`"
        }
        _ if text.starts_with(b"\0asm") => "a Wasm module",
        _ if text.starts_with(b"PK\x03\x04") => "a zip file",
        _ if text.starts_with(b"version https://git-lfs") => "a Git LFS pointer",
        [0x1F, 0x8B, ..] => "compressed with gzip",
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] | [0, 1..=0xFF, ..] | [1..=0xFF, 0, ..] => {
            "binary, or text in UTF-16: save text as UTF-8"
        }
        [b'<', ..] => "HTML or XML",
        _ if bytes.get(257..262) == Some(b"ustar") && bytes[..257].contains(&0) => "a tar archive",
        _ if is_json_document(text) => "a JSON document",
        _ => return None,
    })
}

/// An object with a member is never a valid script, as `1` and `[]` are.
fn is_json_document(text: &[u8]) -> bool {
    serde_json::from_slice::<serde_json::Map<_, _>>(text).is_ok_and(|object| !object.is_empty())
}

fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}
