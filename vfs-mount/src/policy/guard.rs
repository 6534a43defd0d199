//! Policies, ready to judge paths.

use std::sync::Arc;

use vfs_core::{GuestPath, Metadata, RelPath, Result};

use super::globs::{Globs, Subtrees, Way};
use super::lookalikes::Lookalikes;
use super::terms::{Access, Rule, Terms};

/// Every policy of a table. It knows paths alone: the table shows it the real ones.
#[derive(Clone)]
pub(crate) struct Guard(Arc<[Arc<Compiled>]>);

/// One policy. All the tables that use it share this.
pub(super) struct Compiled {
    allowed: Subtrees,
    on_the_way: Globs,
    denied: Subtrees,
    write_denied: Subtrees,
    lookalikes: Lookalikes,
    rules: Vec<Rule>,
    ways: Vec<Way>,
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
    pub(super) fn new(policies: Arc<[Arc<Compiled>]>) -> Self {
        Self(policies)
    }

    /// Each glob, with the directories that it passes through.
    pub(crate) fn ways(&self) -> impl Iterator<Item = &Way> {
        self.0.iter().flat_map(|policy| &policy.ways)
    }

    #[inline]
    pub(crate) fn sight(&self, path: &RelPath) -> Sight {
        self.0.iter().map(|policy| policy.sight(path)).min().unwrap_or(Sight::Visible)
    }

    /// Whether all that lies on the way to a visible path is visible too.
    #[inline]
    pub(crate) fn only_denies(&self) -> bool {
        self.0.iter().all(|policy| policy.allowed.is_empty())
    }

    /// Whether a verdict may be another the next time.
    pub(crate) fn has_rules(&self) -> bool {
        self.0.iter().any(|policy| !policy.rules.is_empty())
    }

    /// Whether another spelling of `path` might be denied. Few are, and finding the right one is
    /// slow.
    pub(crate) fn minds_spelling(&self, path: &RelPath) -> bool {
        self.has_rules() || self.0.iter().any(|policy| policy.lookalikes.hold(path))
    }

    pub(crate) fn allows_writing(&self, path: &RelPath) -> bool {
        self.sight(path) == Sight::Visible
            && self.0.iter().all(|policy| policy.allows_writing(path))
    }
}

impl Compiled {
    pub(super) fn of(Terms { allowed, denied, write_denied, rules }: &Terms) -> Result<Self> {
        let globs = allowed.iter().chain(denied).chain(write_denied);
        Ok(Self {
            // First, since its errors name the glob.
            ways: globs.map(|glob| Way::of(glob)).collect::<Result<_>>()?,
            allowed: Subtrees::of(allowed)?,
            on_the_way: Globs::leading_to(allowed)?,
            denied: Subtrees::of(denied)?,
            write_denied: Subtrees::of(write_denied)?,
            lookalikes: Lookalikes::of(denied.iter().chain(write_denied))?,
            rules: rules.clone(),
        })
    }

    #[inline]
    fn sight(&self, path: &RelPath) -> Sight {
        let sight = match path.is_root() {
            false if self.denied.hold(path) => return Sight::Hidden,
            _ if self.allowed.is_empty() => Sight::Visible,
            true => Sight::IfDirectory,
            false if self.allowed.hold(path) => Sight::Visible,
            false if self.on_the_way.is_match(&path.into()) => Sight::IfDirectory,
            false => return Sight::Hidden,
        };
        if self.rules.is_empty() || self.rules_pass(Access::Read, path) {
            sight
        } else {
            Sight::Hidden
        }
    }

    fn allows_writing(&self, path: &RelPath) -> bool {
        !self.write_denied.hold(path)
            && match path.is_root() {
                true => self.rules_allow(Access::Write, &GuestPath::root()),
                false => self.rules.is_empty() || self.rules_pass(Access::Write, path),
            }
    }

    /// Whether the rules allow `/a`, `/a/b` and so on, down to `path`.
    fn rules_pass(&self, access: Access, path: &RelPath) -> bool {
        let mut step = GuestPath::with_capacity(path.as_bytes().len() + 1);
        path.names().all(|name| {
            step.push(name);
            self.rules_allow(access, &step)
        })
    }

    fn rules_allow(&self, access: Access, path: &GuestPath) -> bool {
        self.rules.iter().all(|allows| allows(access, path))
    }
}
