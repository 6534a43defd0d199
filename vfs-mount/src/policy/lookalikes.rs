//! Telling from its text alone that no spelling of a path can be denied.
//!
//! Filesystems fold case and Unicode in many ways, and finding the name that a path really reaches
//! takes lookups. But all of those ways keep a name's *skeleton*: what it has in ASCII once case is
//! folded, except for the letters that carry an accent. A path whose skeleton fits no denial is
//! safe in every spelling.

use vfs_core::{RelPath, Result};

use super::globs::{Subtrees, anchored, pattern};

/// The paths that might be another spelling of one that some globs match.
pub(super) struct Lookalikes {
    of_ascii_paths: Subtrees,
    of_other_paths: Subtrees,
}

impl Lookalikes {
    pub(super) fn of<'g>(globs: impl Iterator<Item = &'g String>) -> Result<Self> {
        let (mut for_ascii, mut for_others) = (Vec::new(), Vec::new());
        for glob in globs {
            let (wide, needs_unicode) = widen(&anchored(glob)?);
            for_ascii.extend((!needs_unicode).then(|| wide.clone()));
            for_others.push(wide);
        }
        Ok(Self {
            of_ascii_paths: Subtrees::of_anchored(&for_ascii, true)?,
            of_other_paths: Subtrees::of_anchored(&for_others, true)?,
        })
    }

    pub(super) fn hold(&self, path: &RelPath) -> bool {
        let bytes = path.as_bytes();
        match self.of_other_paths.is_empty() {
            true => false,
            // A short name on Windows, such as `PRIVAT~1`, can stand for any other.
            _ if bytes.windows(2).any(|pair| matches!(pair, [b'~', b'0'..=b'9'])) => true,
            _ if bytes.is_ascii() => self.of_ascii_paths.hold(path),
            _ => path
                .to_str()
                .and_then(skeleton)
                .is_none_or(|skeleton| self.of_other_paths.hold_text(skeleton.as_bytes())),
        }
    }
}

/// `None` if there is no telling what a filesystem makes of some character.
fn skeleton(path: &str) -> Option<String> {
    let mut skeleton = String::with_capacity(path.len());
    for character in path.chars().flat_map(fold) {
        match character {
            '\0'..='\x7f' => skeleton.push(character),
            _ if is_ordinary(character) => {}
            _ => return None,
        }
    }
    Some(skeleton)
}

/// By way of both cases, so that `ẞ` and `ß` become `ss`, and `ſ` becomes `s`.
fn fold(character: char) -> impl Iterator<Item = char> {
    character.to_lowercase().flat_map(char::to_uppercase).flat_map(char::to_lowercase)
}

/// Letters, accents and pictures. It leaves out the blocks with other forms of ASCII, such as wide
/// and raised letters, and with the private characters that SMB puts for `*` and `:`.
fn is_ordinary(character: char) -> bool {
    matches!(character,
        '\u{c0}'..='\u{2af}'
        | '\u{300}'..='\u{37d}'
        | '\u{386}'..='\u{1cff}'
        | '\u{1e00}'..='\u{1fbc}'
        | '\u{3001}'..='\u{31ff}'
        | '\u{3400}'..='\u{d7ff}'
        | '\u{1f300}'..='\u{1faff}')
}

/// In braces, so that two in a row do not make `**`.
const ANYTHING: &str = "{*}";

/// A glob that matches the skeleton of every spelling of what `glob` matches, and whether all those
/// spellings go beyond ASCII.
fn widen(glob: &str) -> (String, bool) {
    let (mut wide, mut needs_unicode, mut braces) = (String::new(), false, 0);
    let glob = without_counting(glob);
    let mut rest = glob.chars().flat_map(fold).peekable();
    while let Some(first) = rest.next() {
        let character = if first == '\\' { rest.next().unwrap_or(first) } else { first };
        // What comes next could be an accent, and with it this character would drop out.
        let may_drop_out = (character.is_ascii_alphabetic() || "<=>".contains(character))
            && rest.peek().is_some_and(|&next| !next.is_ascii() || "*{,}\\".contains(next));
        braces += i32::from(first == '{') - i32::from(first == '}');
        if !character.is_ascii() {
            needs_unicode |= braces == 0 && is_ordinary(character);
            wide.push_str(ANYTHING);
        } else if may_drop_out {
            wide.extend(['{', character, ',', '}']);
        } else {
            wide.extend((first == '\\').then_some(first).into_iter().chain([character]));
        }
    }
    (wide, needs_unicode)
}

/// `?` and `[a-z]` stand for one byte, and another spelling may have more or fewer.
fn without_counting(mut glob: &str) -> String {
    let mut wide = String::new();
    while let Some((plain, rest)) = glob.find(['\\', '?', '[']).map(|at| glob.split_at(at)) {
        // Each of the three ends where it first makes sense as a glob of its own.
        let mut ends = (1..=rest.len()).filter(|&end| rest.is_char_boundary(end));
        let end = ends.find(|&end| pattern(&rest[..end]).is_ok()).unwrap_or(rest.len());
        wide.extend([plain, if rest.starts_with('\\') { &rest[..end] } else { ANYTHING }]);
        glob = &rest[end..];
    }
    wide + glob
}
