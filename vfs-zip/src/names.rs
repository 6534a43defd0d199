//! An entry's name, in whichever encoding its writer chose.

use std::borrow::Cow;

use rawzip::ZipFileHeaderRecord;

const UNICODE_PATH: u16 = 0x7075;
/// FAT, HPFS, NTFS as PKWARE and as Info-ZIP number it, and VFAT.
const DOS_SYSTEMS: [u8; 5] = [0, 6, 10, 11, 14];

#[rustfmt::skip]
const CP437: [char; 128] = [
    'Ç', 'ü', 'é', 'â', 'ä', 'à', 'å', 'ç', 'ê', 'ë', 'è', 'ï', 'î', 'ì', 'Ä', 'Å',
    'É', 'æ', 'Æ', 'ô', 'ö', 'ò', 'û', 'ù', 'ÿ', 'Ö', 'Ü', '¢', '£', '¥', '₧', 'ƒ',
    'á', 'í', 'ó', 'ú', 'ñ', 'Ñ', 'ª', 'º', '¿', '⌐', '¬', '½', '¼', '¡', '«', '»',
    '░', '▒', '▓', '│', '┤', '╡', '╢', '╖', '╕', '╣', '║', '╗', '╝', '╜', '╛', '┐',
    '└', '┴', '┬', '├', '─', '┼', '╞', '╟', '╚', '╔', '╩', '╦', '╠', '═', '╬', '╧',
    '╨', '╤', '╥', '╙', '╘', '╒', '╓', '╫', '╪', '┘', '┌', '█', '▄', '▌', '▐', '▀',
    'α', 'ß', 'Γ', 'π', 'Σ', 'σ', 'µ', 'τ', 'Φ', 'Θ', 'Ω', 'δ', '∞', 'φ', 'ε', '∩',
    '≡', '±', '≥', '≤', '⌠', '⌡', '÷', '≈', '°', '∙', '·', '√', 'ⁿ', '²', '■', '\u{a0}',
];

/// The name in UTF-8, with slashes between its parts. `raw` is the record's own field.
pub(crate) fn decode<'a>(record: &ZipFileHeaderRecord<'_>, raw: &'a [u8]) -> Cow<'a, [u8]> {
    let unicode = unicode_path(record, raw);
    // Every tool ends a name at a NUL.
    let raw = &raw[..memchr::memchr(0, raw).unwrap_or(raw.len())];
    let mut name = match unicode {
        Some(path) => Cow::Owned(path.to_vec()),
        None if raw.is_ascii() || str::from_utf8(raw).is_ok() => Cow::Borrowed(raw),
        None => Cow::Owned(raw.iter().copied().map(from_cp437).collect::<String>().into_bytes()),
    };
    if is_from_dos(record) && name.contains(&b'\\') {
        name.to_mut().iter_mut().filter(|byte| **byte == b'\\').for_each(|byte| *byte = b'/');
    }
    name
}

pub(crate) fn is_from_dos(record: &ZipFileHeaderRecord<'_>) -> bool {
    DOS_SYSTEMS.contains(&record.version_made_by().creator_system().as_u8())
}

/// The CRC shows that no later tool has renamed the entry and left this field behind.
fn unicode_path<'a>(record: &'a ZipFileHeaderRecord<'_>, raw: &[u8]) -> Option<&'a [u8]> {
    let (_, field) = record.extra_fields().find(|(id, _)| id.as_u16() == UNICODE_PATH)?;
    let (crc, path) = field.strip_prefix(&[1])?.split_first_chunk()?;
    let is_current = u32::from_le_bytes(*crc) == crc32fast::hash(raw);
    (is_current && !path.is_empty() && str::from_utf8(path).is_ok()).then_some(path)
}

fn from_cp437(byte: u8) -> char {
    byte.checked_sub(0x80).map_or(byte.into(), |index| CP437[usize::from(index)])
}
