//! What guests may see and change.

mod globs;
mod guard;
mod lookalikes;
mod terms;

use std::fmt;
use std::sync::{Arc, OnceLock};

use vfs_core::{GuestPath, Result};

pub(crate) use self::globs::{Globs, Step, Way};
use self::guard::Compiled;
pub(crate) use self::guard::{Guard, Sight};
pub use self::terms::Access;
use self::terms::Terms;

/// Which guest paths may be read and written. A new policy allows everything, and each step but
/// [`with_allowed`](Self::with_allowed) only narrows it.
///
/// It judges the path that was really reached, so no link, `..` or other spelling of a name gets
/// round it. Denying a directory denies its subtree. The root itself can always be read.
///
/// A policy is compiled when the first table is built with it, and its clones share that. So keep
/// one, and give a clone to each guest's config.
///
/// # Globs
///
/// They work as in a `.gitignore`. `*` and `?` stay within one name, `**` spans any number, and
/// `[a-z]` and `{a,b}` give choices, of which one may be empty. A glob with no slash but at its end
/// matches a name at any depth, and any other starts at the root. They match bytes: `?` and `[..]`
/// stand for one byte, not one character. Unlike there, a slash at the end does not spare files,
/// and nothing is negated. A malformed glob fails the build, as does one with a slash inside braces
/// or a `!` at its start. One that leads through a link gets a [warning](crate::Mount::warnings).
///
/// ```
/// use vfs_mount::{ErrorKind, FsConfig, MemoryFs, Policy, ReadOnlyFsExt};
///
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> vfs_mount::Result<()> {
/// let app = MemoryFs::new().with_file("tls/server.key", "secret").with_symlink("innocent", "tls/server.key");
/// let fs = FsConfig::new().with_fs_mount(app, "/app").with_policy(Policy::new().with_denied("*.key")).build().await?;
///
/// assert_eq!(fs.read("/app/innocent").await.unwrap_err().kind(), ErrorKind::Denied);
/// assert!(fs.read_dir("/app/tls").await?.is_empty());
/// # Ok(())
/// # }
/// ```
#[derive(Clone, Default)]
pub struct Policy {
    terms: Arc<Terms>,
    compiled: Arc<OnceLock<Result<Arc<Compiled>>>>,
}

impl Policy {
    /// A policy that allows everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds to the allow list. Once there is one, guests reach only what it matches, the subtrees
    /// of that, and the directories on the way there. A denial still wins.
    #[must_use]
    pub fn with_allowed(self, glob: impl Into<String>) -> Self {
        self.with(|terms| terms.allowed.push(glob.into()))
    }

    /// Denies all access to what `glob` matches.
    #[must_use]
    pub fn with_denied(self, glob: impl Into<String>) -> Self {
        self.with(|terms| terms.denied.push(glob.into()))
    }

    /// Denies writing to what `glob` matches.
    #[must_use]
    pub fn with_write_denied(self, glob: impl Into<String>) -> Self {
        self.with(|terms| terms.write_denied.push(glob.into()))
    }

    /// Denies an access unless `allows` returns true for the path and for each directory between it
    /// and the root. Answers are never cached. The rule runs on the caller's task, and must not
    /// block.
    #[must_use]
    pub fn with_rule(
        self,
        allows: impl Fn(Access, &GuestPath) -> bool + Send + Sync + 'static,
    ) -> Self {
        self.with(|terms| terms.rules.push(Arc::new(allows)))
    }

    fn with(mut self, change: impl FnOnce(&mut Terms)) -> Self {
        change(Arc::make_mut(&mut self.terms));
        Self { compiled: Arc::default(), ..self }
    }

    /// `None` if there is no policy, so that such a table pays nothing.
    pub(crate) fn guard_of(policies: &[Self]) -> Result<Option<Guard>> {
        Ok(Some(Guard::new(match policies {
            [] => return Ok(None),
            [only] => Arc::new([only.compiled()?]),
            _ => policies.iter().map(Self::compiled).collect::<Result<_>>()?,
        })))
    }

    fn compiled(&self) -> Result<Arc<Compiled>> {
        self.compiled.get_or_init(|| Compiled::of(&self.terms).map(Arc::new)).clone()
    }
}

impl fmt::Debug for Policy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Policy")
            .field("allowed", &self.terms.allowed)
            .field("denied", &self.terms.denied)
            .field("write_denied", &self.terms.write_denied)
            .field("rules", &self.terms.rules.len())
            .finish()
    }
}
