//! Matching guest paths against globs.

use globset::{Candidate, GlobBuilder, GlobSet, GlobSetBuilder};
use vfs_core::{Error, ErrorKind, GuestPath, Result};

pub(super) struct Globs(GlobSet);

impl Globs {
    pub(super) fn matching(globs: &[String]) -> Result<Self> {
        Self::compile(globs, |whole| vec![whole])
    }

    /// Matches the directories that can hold a match of `globs`.
    pub(super) fn leading_to(globs: &[String]) -> Result<Self> {
        Self::compile(globs, |whole| {
            whole.match_indices('/').skip(1).map(|(slash, _)| &whole[..slash]).collect()
        })
    }

    fn compile(globs: &[String], patterns_of: fn(&str) -> Vec<&str>) -> Result<Self> {
        let mut set = GlobSetBuilder::new();
        for glob in globs {
            let refuse = |cause: String| {
                Error::new(ErrorKind::InvalidInput, format!("bad glob {glob:?}: {cause}"))
            };
            let whole = anchored(glob).map_err(|error| refuse(error.to_string()))?;
            for pattern in patterns_of(&whole) {
                let built = GlobBuilder::new(pattern)
                    .literal_separator(true)
                    .backslash_escape(true)
                    .build();
                set.add(built.map_err(|error| match pattern == whole {
                    true => refuse(error.kind().to_string()),
                    false => {
                        refuse("an allow list cannot have a slash inside braces or brackets".into())
                    }
                })?);
            }
        }
        let too_large = |error: globset::Error| {
            Error::new(ErrorKind::LimitExceeded, format!("bad globs: {error}"))
        };
        set.build().map(Self).map_err(too_large)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn is_match(&self, path: &GuestPath) -> bool {
        !self.is_empty() && self.0.is_match_candidate(&Candidate::from_bytes(path.as_bytes()))
    }
}

/// The glob as a pattern for a whole absolute path.
fn anchored(glob: &str) -> Result<String> {
    if glob.is_empty() {
        return Err(Error::new(ErrorKind::InvalidInput, "it is empty"));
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
