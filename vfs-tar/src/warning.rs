//! What was wrong, but not wrong enough to fail.

use std::fmt;

use vfs_core::Name;

/// Something that was left out or passed over while a bundle was opened or packed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    path: Option<Name>,
    message: String,
}

impl Warning {
    /// The entry that this is about, as its source spells it. A warning about the whole bundle has
    /// none.
    pub fn path(&self) -> Option<&Name> {
        self.path.as_ref()
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.path {
            Some(path) => write!(f, "{path}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}

/// Collects warnings, and only counts those about entries once there are too many to read.
#[derive(Debug, Default)]
pub(crate) struct Warnings {
    kept: Vec<Warning>,
    dropped: u64,
}

impl Warnings {
    const MAX_KEPT: usize = 1000;

    pub(crate) fn about_entry(&mut self, path: &[u8], message: impl fmt::Display) {
        if self.kept.len() < Self::MAX_KEPT {
            self.kept.push(Warning { path: Some(path.into()), message: message.to_string() });
        } else {
            self.dropped += 1;
        }
    }

    pub(crate) fn left_out(&mut self, path: &[u8], reason: impl fmt::Display) {
        self.about_entry(path, format_args!("left out, because {reason}"));
    }

    pub(crate) fn about_bundle(&mut self, message: impl Into<String>) {
        self.kept.push(Warning { path: None, message: message.into() });
    }

    pub(crate) fn finish(mut self) -> Vec<Warning> {
        if self.dropped > 0 {
            self.about_bundle(format!("there are {} more warnings about entries", self.dropped));
        }
        self.kept
    }
}
