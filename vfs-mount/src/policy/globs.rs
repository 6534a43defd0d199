//! Matching guest paths against globs.

use std::fmt::Display;

use globset::{Candidate, Glob, GlobBuilder, GlobSet};
use vfs_core::{Error, ErrorKind, GuestPath, Result};

pub(crate) struct Globs(GlobSet);

/// One of the directories that a glob names before its last part.
pub(crate) enum Step {
    Name(GuestPath),
    /// It matches the whole path so far.
    Pattern(Globs),
}

/// The directories that `glob` passes through from the root, up to its first `**`.
pub(super) fn way_of(glob: &str) -> Result<Vec<Step>> {
    let text = anchored(glob)?;
    let dirs = text.match_indices('/').skip(1).map(|(slash, _)| &text[..slash]);
    let step = |dir: &str| match dir.rsplit('/').next().unwrap_or(dir) {
        name if !name.contains(['*', '?', '[', '{', '\\']) => GuestPath::new(name).map(Step::Name),
        _ => Globs::matching(&[dir.into()]).map(Step::Pattern),
    };
    dirs.take_while(|dir| !dir.ends_with("/**")).map(step).collect()
}

impl Globs {
    pub(super) fn matching(globs: &[String]) -> Result<Self> {
        Self::whole(globs, false)
    }

    /// Matches the directories that can hold a match of `globs`.
    pub(super) fn leading_to(globs: &[String]) -> Result<Self> {
        Self::of(globs.iter().map(|glob| parse(glob, false).map(|(_, ancestors)| ancestors)))
    }

    /// Matches every ASCII path that could be another spelling of a match. That can only be said of
    /// globs in ASCII that do not count bytes, since `ß` may answer to `ss`.
    pub(super) fn in_any_case(globs: &[String]) -> Result<Option<Self>> {
        let is_plain = globs.iter().all(|glob| glob.is_ascii() && !glob.contains(['?', '[']));
        is_plain.then(|| Self::whole(globs, true)).transpose()
    }

    fn whole(globs: &[String], any_case: bool) -> Result<Self> {
        Self::of(globs.iter().map(|glob| parse(glob, any_case).map(|(whole, _)| vec![whole])))
    }

    fn of(patterns: impl Iterator<Item = Result<Vec<Glob>>>) -> Result<Self> {
        let set = GlobSet::new(patterns.collect::<Result<Vec<_>>>()?.concat());
        set.map(Self)
            .map_err(|error| Error::new(ErrorKind::LimitExceeded, format!("bad globs: {error}")))
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn is_match(&self, path: &GuestPath) -> bool {
        !self.is_empty() && self.0.is_match_candidate(&Candidate::from_bytes(path.as_bytes()))
    }

    /// The positions of the globs that match.
    pub(super) fn matches(&self, path: &GuestPath) -> Vec<usize> {
        self.0.matches_candidate(&Candidate::from_bytes(path.as_bytes()))
    }
}

/// The pattern for the glob, and one for each directory on the way to it.
fn parse(glob: &str, any_case: bool) -> Result<(Glob, Vec<Glob>)> {
    let refuse = |cause: &dyn Display| {
        Error::new(ErrorKind::InvalidInput, format!("bad glob {glob:?}: {cause}"))
    };
    let build = |pattern: &str| {
        GlobBuilder::new(pattern)
            .literal_separator(true)
            .backslash_escape(true)
            .empty_alternates(true)
            .case_insensitive(any_case)
            .build()
    };
    let text = anchored(glob).map_err(|error| refuse(&error))?;
    let whole = build(&text).map_err(|error| refuse(error.kind()))?;
    let ancestors = text
        .match_indices('/')
        .skip(1)
        .map(|(slash, _)| build(&text[..slash]))
        .collect::<Result<_, _>>();
    // A slash decides where the whole glob starts, so within one choice it would change the others.
    Ok((
        whole,
        ancestors.map_err(|_| refuse(&"a slash cannot stand inside braces; use several globs"))?,
    ))
}

/// The glob as a pattern for a whole absolute path.
fn anchored(glob: &str) -> Result<String> {
    if glob.is_empty() || glob.starts_with('!') {
        return Err(Error::new(
            ErrorKind::InvalidInput,
            "it is empty, or starts with `!`, which negates nothing",
        ));
    }
    let clean = GuestPath::new(glob)?;
    let clean = clean.to_str().unwrap_or_default();
    Ok(match clean {
        // The root is never judged, so a glob for it stands for everything in it.
        "/" => "/*".into(),
        _ if glob.trim_end_matches('/').contains('/') => clean.into(),
        _ => format!("/**{clean}"),
    })
}
