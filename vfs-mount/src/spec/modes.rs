//! The modes that end a mount's text, such as `:rw`.

use std::fmt;

use vfs_core::{Error, ErrorKind, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Mode {
    ReadOnly,
    Writable,
    CopyOnWrite,
    File,
    Image,
}

const NAMES: &[(&str, Mode)] = &[
    ("ro", Mode::ReadOnly),
    ("rw", Mode::Writable),
    ("cow", Mode::CopyOnWrite),
    ("file", Mode::File),
    ("image", Mode::Image),
];

/// What other tools take in the place of a mode.
const FOREIGN: &[&str] =
    &["r", "w", "z", "readonly", "read-only", "readwrite", "read-write", "writable", "wr"];

impl Mode {
    /// Whether it says what guests may do, as exactly one mode of each mount does. Any other says
    /// how to read the source, and a mount has at most one of those.
    fn is_access(self) -> bool {
        matches!(self, Self::ReadOnly | Self::Writable | Self::CopyOnWrite)
    }

    fn named(name: &str) -> Option<Self> {
        NAMES.iter().find(|(known, _)| *known == name).map(|&(_, mode)| mode)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Modes {
    /// `None` is `ro`.
    access: Option<Mode>,
    form: Option<Mode>,
}

impl Modes {
    /// Takes `:MODE[,MODE]` off the end of `text`, if it is there.
    pub(super) fn split_off(text: &str) -> Result<(&str, Self)> {
        let split = text.rsplit_once(':').and_then(|(rest, list)| Some((rest, parse(list)?)));
        let Some((rest, list)) = split else { return Ok((text, Self::default())) };
        let mut modes = Self::default();
        for mode in list {
            let slot = if mode.is_access() { &mut modes.access } else { &mut modes.form };
            if slot.replace(mode).is_some_and(|earlier| earlier != mode) {
                return Err(misspelt());
            }
        }
        Ok((rest, Self { access: modes.access.filter(|&mode| mode != Mode::ReadOnly), ..modes }))
    }

    pub(super) fn has(self, mode: Mode) -> bool {
        self.access.unwrap_or(Mode::ReadOnly) == mode || self.form == Some(mode)
    }
}

impl fmt::Display for Modes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = NAMES.iter().filter(|(_, mode)| self.has(*mode)).map(|(name, _)| *name);
        f.write_str(&names.collect::<Vec<_>>().join(","))
    }
}

fn parse(list: &str) -> Option<Vec<Mode>> {
    list.split(',').map(Mode::named).collect()
}

/// Refuses a guest path whose end can only be a mode in the wrong case or place.
pub(super) fn refuse_misspelt(guest_path: &str) -> Result<()> {
    let end = guest_path.rsplit(':').next().unwrap_or(guest_path);
    parse(&end.to_ascii_lowercase()).map_or(Ok(()), |_| Err(misspelt()))
}

fn misspelt() -> Error {
    let message =
        format!("a mount has one mode of each sort, in lowercase after one colon; {}", known());
    Error::new(ErrorKind::InvalidInput, message)
}

/// A warning, if the end of `guest_path` may have been meant as a mode.
pub(super) fn doubt(guest_path: &str) -> Option<String> {
    let is_modelike = |word: &str| {
        let word = word.trim().to_ascii_lowercase();
        Mode::named(&word).is_some() || FOREIGN.contains(&&*word)
    };
    let name = guest_path.rsplit('/').next().unwrap_or(guest_path);
    let end = match (name.split_once(':'), name.split_once(',')) {
        (Some((_, end)), _) => end,
        _ if name == guest_path && name.split(',').any(is_modelike) => name,
        (_, Some((_, end))) if end.split(',').any(is_modelike) => {
            return Some(format!("the guest path is {guest_path:?}; a mode follows a colon"));
        }
        _ => return None,
    };
    Some(format!("{end:?} is no mode, so the guest path is {guest_path:?}; {}", known()))
}

fn known() -> String {
    let names: Vec<_> = NAMES.iter().map(|(name, _)| *name).collect();
    format!("the modes are {}", names.join(", "))
}
