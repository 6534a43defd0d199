//! Finding the globs of a policy that do not do what their author will expect.

use std::sync::Arc;

use vfs_core::{
    DirEntry, File, GuestPath, Metadata, ReadOnlyFs, ReadOnlyFsExt, RelPath, Result, async_trait,
};

use super::MountTable;
use super::tree::MountTree;
use crate::policy::Step;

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
        let (mut unmatched, mut dirs) = (Vec::from_iter(guard.globs()), vec![GuestPath::root()]);
        while let Some(dir) = dirs.pop().filter(|_| !unmatched.is_empty()) {
            for entry in Unguarded(&self.0.tree).read_dir(&dir).await? {
                let path = below(&dir, &entry);
                for glob in guard.globs_matching(&path) {
                    unmatched.retain(|other| *other != glob);
                }
                if entry.metadata().is_dir() && guard.sight(&path).shows(entry.metadata()) {
                    dirs.push(path);
                }
            }
        }
        Ok(unmatched)
    }

    /// Gives a warning to each mount that has a link where a glob expects a directory. A policy is
    /// only ever shown real paths, so the glob matches nothing below there.
    pub(crate) async fn warn_of_links(mut self) -> Self {
        let mut warnings = Vec::new();
        for (glob, way) in self.0.guard.iter().flat_map(|guard| guard.ways()) {
            let Some((link, real)) = Unguarded(&self.0.tree).link_on(way).await else { continue };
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
}

fn below(dir: &GuestPath, entry: &DirEntry) -> GuestPath {
    dir.join(RelPath::new(entry.name()).unwrap_or(RelPath::ROOT))
}

struct Unguarded<'t>(&'t MountTree);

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

#[async_trait]
impl ReadOnlyFs for Unguarded<'_> {
    async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        self.0.lstat(path).await
    }

    async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        self.0.list_dir(path).await
    }

    async fn open_file(&self, path: &RelPath) -> Result<File> {
        self.0.open_file(path).await
    }
}
