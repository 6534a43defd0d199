//! What a check found.

use std::fmt;

use crate::{GuestPath, RelPath};

/// Everything that a check found wrong. It displays as one finding a line.
#[derive(Clone, Debug, Default)]
#[must_use = "a report fails no test until `assert_clean` is called"]
pub struct Report {
    findings: Vec<Finding>,
}

impl Report {
    /// The findings, in the order of the walk.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// Panics with every finding, if there is one.
    #[track_caller]
    pub fn assert_clean(&self) {
        assert!(self.findings.is_empty(), "{} faults:\n{self}", self.findings.len());
    }

    pub(super) fn add(&mut self, path: &RelPath, message: impl Into<String>) {
        self.findings.push(Finding { path: path.into(), message: message.into() });
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.findings
            .iter()
            .try_for_each(|finding| writeln!(f, "{}: {}", finding.path, finding.message))
    }
}

/// One thing that is wrong at one path.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Finding {
    path: GuestPath,
    message: String,
}

impl Finding {
    /// Where it shows.
    pub fn path(&self) -> &GuestPath {
        &self.path
    }

    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }
}
