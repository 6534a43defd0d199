//! Finding the globs of a policy that do not do what their author will expect.

use std::collections::BTreeSet;
use std::sync::Arc;

use vfs_core::{DirEntry, GuestPath, Metadata, Reach, ReadOnlyFsExt, RelPath, Result, View};

use super::MountTable;
use super::tree::Unguarded;
use crate::policy::{Globs, Step, Way};

/// How many directories a build follows a glob's wildcards into, at each depth.
const MAX_BREADTH: usize = 64;

impl MountTable {
    /// The policy's globs that match nothing, which are often mistakes. It lists the directories
    /// that guests may see, until every glob has matched.
    ///
    /// ```
    /// use vfs_mount::{FsConfig, Policy};
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> vfs_mount::Result<()> {
    /// let policy = Policy::new().with_denied(".env").with_denied("site/.env");
    /// let fs = FsConfig::new().with_bytes_mount("KEY=1", "/.env").with_policy(policy).build().await?;
    /// assert_eq!(fs.unmatched_globs().await?, ["site/.env"]);
    /// # Ok(())
    /// # }
    /// ```
    pub async fn unmatched_globs(&self) -> Result<Vec<&str>> {
        let Some(guard) = &self.0.guard else { return Ok(Vec::new()) };
        let globs = Vec::from_iter(guard.ways().map(|way| way.glob.as_str()));
        let (set, mut unmatched) = (Globs::matching(&globs)?, BTreeSet::from_iter(0..globs.len()));
        let whole = View::new(Unguarded(&self.0.tree)).with_max_path_len(usize::MAX);
        let mut walk = whole.walk("/").await?;
        while !unmatched.is_empty()
            && let Some(entry) = walk.next_entry().await?
        {
            set.matches(entry.path()).iter().for_each(|index| _ = unmatched.remove(index));
            if entry.metadata().is_dir() && !guard.sight(entry.path()).shows(entry.metadata()) {
                walk.skip_contents();
            }
        }
        Ok(unmatched.into_iter().map(|index| globs[index]).collect())
    }

    /// Gives a warning to each mount that has a link where a glob expects a directory. A policy is
    /// only ever shown real paths, so the glob matches nothing below there.
    pub(crate) async fn warn_of_links(mut self) -> Self {
        let mut warnings = Vec::new();
        for way in self.0.guard.iter().flat_map(|guard| guard.ways()) {
            if way.is_literal() && self.has_no_link_up_to(&way.start).await {
                continue;
            }
            let (tree, Way { glob, steps, .. }) = (Unguarded(&self.0.tree), way);
            let Some((link, real)) = Box::pin(tree.link_on(steps)).await else { continue };
            let warning = format!(
                "the glob {glob:?} cannot match below {link}, which is a link to {real}; globs \
                 match real paths"
            );
            warnings.extend(self.0.tree.route(&link).cover.map(|(mount, _)| (mount, warning)));
        }
        if let Some(shared) = Arc::get_mut(&mut self.0) {
            for (index, warning) in warnings {
                let mount = &mut shared.tree.mounts[index];
                mount.backend.warnings.push(format!("{}: {warning}", mount.description()));
            }
        }
        self
    }

    /// Settles the usual glob with one lookup at most, since a host may build a table for each guest.
    async fn has_no_link_up_to(&self, dir: &RelPath) -> bool {
        self.0.tree.route(dir).junction.is_some()
            || match self.0.tree.reach(dir).await {
                Ok(Reach::Found(last) | Reach::Blocked { by: last, .. }) => !last.is_symlink(),
                Ok(Reach::Missing) | Err(_) => true,
            }
    }
}

fn below(dir: &GuestPath, entry: &DirEntry) -> GuestPath {
    dir.join(RelPath::new(entry.name()).unwrap_or(RelPath::ROOT))
}

impl Unguarded<'_> {
    /// A link among the directories of `way`, and where it leads, unless the way goes there too.
    async fn link_on(&self, way: &[Step]) -> Option<(GuestPath, String)> {
        let mut dirs = vec![GuestPath::root()];
        for step in way {
            for dir in std::mem::take(&mut dirs).iter().take(MAX_BREADTH) {
                for (path, node) in self.take(step, dir).await {
                    let Some(target) = node.target() else {
                        dirs.extend(node.is_dir().then_some(path));
                        continue;
                    };
                    match (step, self.at(&path).await.map(|real| real.dir().clone())) {
                        (Step::Pattern(pattern), Ok(real)) if pattern.is_match(&real) => {}
                        (Step::Pattern(_), Err(_)) => {}
                        (_, Ok(real)) => return Some((path, real.to_string())),
                        (_, Err(_)) => return Some((path, target.to_string())),
                    }
                }
            }
        }
        None
    }

    /// Where `step` leads from `dir`. What cannot be looked at is no reason to fail a build.
    async fn take(&self, step: &Step, dir: &GuestPath) -> Vec<(GuestPath, Metadata)> {
        match step {
            Step::Name(name) => {
                let path = dir.join(name);
                Vec::from_iter(self.0.lstat(&path).await.map(|node| (path, node)))
            }
            Step::Pattern(pattern) => {
                let entries = self.read_dir(dir).await.unwrap_or_default().into_iter();
                let nodes = entries.map(|entry| (below(dir, &entry), entry.into_parts().1));
                nodes.filter(|(path, _)| pattern.is_match(path)).collect()
            }
        }
    }
}
