//! What was wrong, but not wrong enough to fail.

use std::fmt;

use vfs_core::{Limit, Name};

/// Something that was left out or passed over while a bundle was opened or packed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    path: Option<Name>,
    message: String,
    limit: Option<Limit>,
}

impl Warning {
    /// The entry that this is about, as its source spells it. A warning about the whole bundle has
    /// none.
    pub fn path(&self) -> Option<&Name> {
        self.path.as_ref()
    }

    /// The limit that has to be raised for a packed bundle to open, if that is the matter.
    pub fn limit(&self) -> Option<Limit> {
        self.limit
    }

    #[doc(hidden)]
    pub fn message(&self) -> &str {
        &self.message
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
#[doc(hidden)]
#[derive(Clone, Debug, Default)]
pub struct Warnings {
    kept: Vec<Warning>,
    dropped: u64,
}

impl Warnings {
    const MAX_KEPT: usize = 1000;

    pub fn about_entry(&mut self, path: &[u8], message: impl fmt::Display) {
        if self.kept.len() < Self::MAX_KEPT {
            let (path, message) = (Some(path.into()), message.to_string());
            self.kept.push(Warning { path, message, limit: None });
        } else {
            self.dropped += 1;
        }
    }

    pub fn left_out(&mut self, path: &[u8], reason: impl fmt::Display) {
        self.about_entry(path, format_args!("left out, because {reason}"));
    }

    pub fn about_bundle(&mut self, message: impl Into<String>) {
        self.kept.push(Warning { path: None, message: message.into(), limit: None });
    }

    pub fn about_limit(&mut self, message: String, limit: Limit) {
        self.kept.push(Warning { path: None, message, limit: Some(limit) });
    }

    /// Takes back one that [`finish`](Self::finish) gave.
    pub fn restore(&mut self, path: Option<Name>, message: &str) {
        self.kept.push(Warning { path, message: message.into(), limit: None });
    }

    pub fn finish(mut self) -> Vec<Warning> {
        if self.dropped > 0 {
            self.about_bundle(format!("there are {} more warnings about entries", self.dropped));
        }
        self.kept
    }
}
