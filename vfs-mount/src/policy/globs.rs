//! Reading globs, and matching guest paths against them.

use std::fmt::Display;

use globset::{Candidate, Glob, GlobBuilder, GlobSet};
use regex_automata::meta::Regex;
use regex_automata::util::syntax;
use vfs_core::{Error, ErrorKind, GuestPath, RelPath, Result};

/// Globs that are matched against a whole path.
pub(crate) struct Globs(GlobSet);

impl Globs {
    pub(crate) fn matching(globs: impl IntoIterator<Item: AsRef<str>>) -> Result<Self> {
        let patterns = globs.into_iter().map(|glob| pattern(&anchored(glob.as_ref())?));
        GlobSet::new(patterns.collect::<Result<Vec<_>>>()?).map(Self).map_err(too_large)
    }

    /// Matches the directories that can hold a match of `globs`.
    pub(super) fn leading_to(globs: &[String]) -> Result<Self> {
        let texts = globs.iter().map(|glob| anchored(glob)).collect::<Result<Vec<_>>>()?;
        Self::matching(texts.iter().flat_map(|text| ancestors(text)))
    }

    pub(crate) fn is_match(&self, path: &GuestPath) -> bool {
        self.0.is_match_candidate(&Candidate::from_bytes(path.as_bytes()))
    }

    /// The positions of the globs that match.
    pub(crate) fn matches(&self, path: &GuestPath) -> Vec<usize> {
        self.0.matches_candidate(&Candidate::from_bytes(path.as_bytes()))
    }
}

/// All that some globs match, and all below that. One pass over a path settles it, at any depth.
pub(super) struct Subtrees(Option<Regex>);

impl Subtrees {
    pub(super) fn of(globs: &[String]) -> Result<Self> {
        Self::of_anchored(
            &globs.iter().map(|glob| anchored(glob)).collect::<Result<Vec<_>>>()?,
            false,
        )
    }

    /// What may stand at any depth is searched for, instead of being matched from the root on. The
    /// engine then looks for the globs' literal parts with vector instructions, and most paths have
    /// none.
    pub(super) fn of_anchored(globs: &[String], any_case: bool) -> Result<Self> {
        let [mut from_the_root, mut names, mut endings] = [const { Vec::new() }; 3];
        for glob in globs {
            let Some(floating) = glob.strip_prefix("/**/") else {
                from_the_root.push(expression(&glob[1..])?);
                continue;
            };
            let whole = expression(floating)?;
            match whole.strip_prefix("[^/]*") {
                Some(ending) => endings.push(ending.to_owned()),
                None => names.push(whole),
            }
        }
        let groups = [("^", from_the_root), ("(?:^|/)", names), ("", endings)];
        let groups = groups.iter().filter(|(_, choices)| !choices.is_empty());
        let groups = groups.map(|(start, choices)| format!("{start}(?:{})", choices.join("|")));
        let any = format!("(?:{})(?:/|$)", Vec::from_iter(groups).join("|"));

        let bytes = syntax::Config::new().unicode(false).utf8(false).dot_matches_new_line(true);
        let limits = Regex::config().utf8_empty(false).nfa_size_limit(None);
        let mut builder = Regex::builder();
        builder.syntax(bytes.case_insensitive(any_case));
        builder.configure(limits.hybrid_cache_capacity(10 << 20));
        (!globs.is_empty()).then(|| builder.build(&any).map_err(too_large)).transpose().map(Self)
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    #[inline]
    pub(super) fn hold(&self, path: &RelPath) -> bool {
        self.hold_text(path.as_bytes())
    }

    #[inline]
    pub(super) fn hold_text(&self, path: &[u8]) -> bool {
        self.0.as_ref().is_some_and(|regex| regex.is_match(path))
    }
}

/// The directories that a glob passes through from the root, up to its first `**`.
pub(crate) struct Way {
    pub(crate) glob: String,
    /// As far as it names them outright.
    pub(crate) start: GuestPath,
    pub(crate) steps: Vec<Step>,
}

/// One directory of a [`Way`].
pub(crate) enum Step {
    Name(GuestPath),
    /// It matches the whole path so far.
    Pattern(Globs),
}

impl Way {
    /// It refuses a malformed glob, and says why.
    pub(super) fn of(glob: &str) -> Result<Self> {
        let text = checked(glob).map_err(|error| error.context(format!("bad glob {glob:?}")))?;
        let step = |dir: &str| match dir.rsplit('/').next().unwrap_or(dir) {
            name if name.contains(['*', '?', '[', '{', '\\']) => {
                Globs::matching([dir]).map(Step::Pattern)
            }
            name => GuestPath::new(name).map(Step::Name),
        };
        let dirs = ancestors(&text).take_while(|dir| !dir.ends_with("/**"));
        let (mut start, steps) = (GuestPath::root(), dirs.map(step).collect::<Result<Vec<_>>>()?);
        for step in &steps {
            let Step::Name(name) = step else { break };
            start.push(name);
        }
        Ok(Self { glob: glob.into(), start, steps })
    }

    /// Whether [`start`](Self::start) is all of it.
    pub(crate) fn is_literal(&self) -> bool {
        self.steps.iter().all(|step| matches!(step, Step::Name(_)))
    }
}

fn checked(glob: &str) -> Result<String> {
    let text = anchored(glob)?;
    pattern(&text)?;
    // A slash decides where the whole glob starts, so within one choice it would change the others.
    if ancestors(&text).any(|dir| pattern(dir).is_err()) {
        return Err(malformed("a slash cannot stand inside braces; use several globs"));
    }
    Ok(text)
}

/// The glob as a pattern for a whole absolute path.
pub(super) fn anchored(glob: &str) -> Result<String> {
    if glob.is_empty() || glob.starts_with('!') {
        return Err(malformed("it is empty, or starts with `!`, which negates nothing"));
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

fn ancestors(anchored: &str) -> impl Iterator<Item = &str> {
    anchored.match_indices('/').skip(1).map(|(slash, _)| &anchored[..slash])
}

pub(super) fn pattern(text: &str) -> Result<Glob> {
    let mut builder = GlobBuilder::new(text);
    builder.literal_separator(true).backslash_escape(true).empty_alternates(true);
    builder.build().map_err(|error| malformed(error.kind()))
}

/// The regular expression for `text`, without its flags and its two anchors.
fn expression(text: &str) -> Result<String> {
    let glob = pattern(text)?;
    let inner = glob.regex().split_once('^').and_then(|(_, rest)| rest.strip_suffix('$'));
    inner.map(String::from).ok_or_else(|| malformed("it cannot be compiled"))
}

fn malformed(cause: impl Display) -> Error {
    Error::new(ErrorKind::InvalidInput, cause.to_string())
}

fn too_large(cause: impl Display) -> Error {
    Error::new(ErrorKind::LimitExceeded, format!("bad globs: {cause}"))
}
