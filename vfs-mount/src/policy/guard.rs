//! Policies, ready to judge paths.

use vfs_core::{GuestPath, Metadata, RelPath, Result};

use super::globs::{Globs, Step, way_of};
use super::{Access, Policy, Rule};

/// Every policy of a table. It knows paths alone: the table shows it the real ones.
pub(crate) struct Guard(Vec<Compiled>);

struct Compiled {
    allowed: Globs,
    on_the_way: Globs,
    denied: Globs,
    write_denied: Globs,
    /// All that a denial could match in any case, unless there is no telling.
    lookalikes: Option<Globs>,
    rules: Vec<Rule>,
    /// The globs of `allowed`, `denied` and `write_denied` as they were given, each with its way.
    given: [Vec<(String, Vec<Step>)>; 3],
}

/// How far a path may be read, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Sight {
    Hidden,
    /// No allow list has it, but it could be a directory on the way to something that one has.
    IfDirectory,
    Visible,
}

impl Sight {
    pub(crate) fn shows(self, metadata: &Metadata) -> bool {
        self == Self::Visible || (self == Self::IfDirectory && metadata.is_dir())
    }
}

impl Guard {
    /// `None` if there is no policy, so that such a table pays nothing.
    pub(crate) fn compile(policies: &[Policy]) -> Result<Option<Self>> {
        let with_ways = |globs: &[String]| {
            globs.iter().map(|glob| Ok((glob.clone(), way_of(glob)?))).collect::<Result<_>>()
        };
        let compile = |policy: &Policy| {
            Ok(Compiled {
                allowed: Globs::matching(&policy.allowed)?,
                on_the_way: Globs::leading_to(&policy.allowed)?,
                denied: Globs::matching(&policy.denied)?,
                write_denied: Globs::matching(&policy.write_denied)?,
                lookalikes: Globs::in_any_case(
                    &[&policy.denied[..], &policy.write_denied].concat(),
                )?
                .filter(|_| policy.rules.is_empty()),
                rules: policy.rules.clone(),
                given: [
                    with_ways(&policy.allowed)?,
                    with_ways(&policy.denied)?,
                    with_ways(&policy.write_denied)?,
                ],
            })
        };
        let compiled = policies.iter().map(compile).collect::<Result<Vec<_>>>()?;
        Ok((!compiled.is_empty()).then_some(Self(compiled)))
    }

    /// Each glob, with the directories that it passes through.
    pub(crate) fn ways(&self) -> impl Iterator<Item = &(String, Vec<Step>)> {
        self.0.iter().flat_map(|policy| &policy.given).flatten()
    }

    pub(crate) fn globs(&self) -> impl Iterator<Item = &str> {
        self.ways().map(|(glob, _)| glob.as_str())
    }

    pub(crate) fn globs_matching(&self, path: &GuestPath) -> Vec<&str> {
        let mut matching = Vec::new();
        for Compiled { allowed, denied, write_denied, given, .. } in &self.0 {
            for (globs, given) in [allowed, denied, write_denied].into_iter().zip(given) {
                matching.extend(globs.matches(path).into_iter().map(|at| given[at].0.as_str()));
            }
        }
        matching
    }

    pub(crate) fn sight(&self, path: &RelPath) -> Sight {
        self.0.iter().map(|policy| policy.sight(path)).min().unwrap_or(Sight::Visible)
    }

    /// Whether another spelling of `path` might be denied. Few are, and finding the right one is
    /// slow.
    pub(crate) fn minds_spelling(&self, path: &RelPath) -> bool {
        // Beyond ASCII, filesystems fold in too many ways. A tilde marks a short name on Windows.
        let is_plain = path.as_bytes().is_ascii() && !path.as_bytes().contains(&b'~');
        let is_cleared = |globs: &Globs| all_steps(path, |step| !globs.is_match(step));
        !is_plain || !self.0.iter().all(|policy| policy.lookalikes.as_ref().is_some_and(is_cleared))
    }

    pub(crate) fn allows_writing(&self, path: &RelPath) -> bool {
        self.sight(path) == Sight::Visible
            && self.0.iter().all(|policy| policy.allows_writing(path))
    }
}

impl Compiled {
    fn sight(&self, path: &RelPath) -> Sight {
        let mut listed = self.allowed.is_empty();
        let passable = all_steps(path, |step| {
            listed = listed || self.allowed.is_match(step);
            (listed || self.on_the_way.is_match(step))
                && !self.denied.is_match(step)
                && self.rules_allow(Access::Read, step)
        });
        match (passable, listed) {
            (false, _) => Sight::Hidden,
            (true, false) => Sight::IfDirectory,
            (true, true) => Sight::Visible,
        }
    }

    fn allows_writing(&self, path: &RelPath) -> bool {
        let allows = |step: &GuestPath| {
            !self.write_denied.is_match(step) && self.rules_allow(Access::Write, step)
        };
        if path.is_root() { allows(&GuestPath::root()) } else { all_steps(path, allows) }
    }

    fn rules_allow(&self, access: Access, path: &GuestPath) -> bool {
        self.rules.iter().all(|allows| allows(access, path))
    }
}

/// Whether `holds` is true of `/a`, `/a/b` and so on, down to `path`.
fn all_steps(path: &RelPath, mut holds: impl FnMut(&GuestPath) -> bool) -> bool {
    let mut step = GuestPath::root();
    path.names().all(|name| {
        step.push(name);
        holds(&step)
    })
}
