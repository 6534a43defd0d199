//! From the bytes of a JSON file, as editors and shells save it, to its text.

use std::borrow::Cow;

use vfs_core::{Error, ErrorKind, Result};

/// Decodes a JSON document in UTF-8, UTF-16 or UTF-32, with or without a byte-order mark.
///
/// # Errors
///
/// Text in a legacy code page is refused with the line at fault, since nothing tells which one it
/// is. So is text that plainly is no JSON, with what it is instead.
pub fn decode_json_text(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let text = decode(bytes)?;
    let fault = match text.trim_start().chars().next() {
        None => "it is empty",
        Some('<') => "it is HTML or XML, not JSON",
        Some('`') => "it starts with a Markdown code fence, which is not part of JSON",
        Some('/' | '#') => "it starts with a comment, which JSON does not allow",
        Some(_) => return Ok(text),
    };
    Err(Error::new(ErrorKind::Corrupt, fault))
}

fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    // JSON starts with an ASCII character, so without a mark the zeros around it tell the encoding.
    let text = match bytes {
        [0xFF, 0xFE, 0, 0, ..] | [_, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes)?,
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, _, ..] => utf32(bytes, u32::from_be_bytes)?,
        [0xFF, 0xFE, ..] | [_, 0, ..] => utf16(bytes, u16::from_le_bytes)?,
        [0xFE, 0xFF, ..] | [0, _, ..] => utf16(bytes, u16::from_be_bytes)?,
        _ => return utf8(bytes).map(|text| Cow::Borrowed(trim(text))),
    };
    Ok(Cow::Owned(trim(&text).to_owned()))
}

/// Drops the byte-order mark, and the end-of-file mark that DOS tools append.
fn trim(text: &str) -> &str {
    text.trim_start_matches('\u{FEFF}').trim_end_matches('\u{1A}')
}

fn utf8(bytes: &[u8]) -> Result<&str> {
    str::from_utf8(bytes).map_err(|error| invalid("UTF-8", &bytes[..error.valid_up_to()]))
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    let characters =
        char::decode_utf16(units.iter().copied().map(unit)).map(|decoded| decoded.ok());
    collect("UTF-16", characters, rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> Result<String> {
    let (units, rest) = bytes.as_chunks();
    collect("UTF-32", units.iter().copied().map(unit).map(char::from_u32), rest)
}

fn collect(
    encoding: &str,
    characters: impl Iterator<Item = Option<char>>,
    cut_unit: &[u8],
) -> Result<String> {
    let mut text = String::new();
    for character in characters {
        text.push(character.ok_or_else(|| invalid(encoding, text.as_bytes()))?);
    }
    if cut_unit.is_empty() { Ok(text) } else { Err(invalid(encoding, text.as_bytes())) }
}

fn invalid(encoding: &str, valid_part: &[u8]) -> Error {
    let line = valid_part.split(|&byte| byte == b'\n').count();
    Error::new(
        ErrorKind::Corrupt,
        format!("line {line} is not valid {encoding}: save the text as UTF-8"),
    )
}
