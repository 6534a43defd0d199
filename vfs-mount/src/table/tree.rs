//! The mounts as one tree, before any policy.

use std::future;

use futures_util::future::BoxFuture;
use vfs_core::{
    DirEntry, Error, ErrorKind, File, GuestPath, Metadata, Reach, ReadOnlyFs, RelPath, Result,
    async_trait,
};

use super::listings::Listings;
use super::routes::{Junction, Route};
use crate::Mount;

/// For the ids of directories that exist only because something is mounted below them.
const SYNTHETIC_NAMESPACE: u64 = 0;

/// The future that `async_trait` gives a backend's method.
pub(super) type Call<'a, T> = BoxFuture<'a, Result<T>>;

pub(super) struct MountTree {
    pub(super) mounts: Vec<Mount>,
    pub(super) listings: Listings,
    root: Junction,
    /// Whether every mount has them, which spares a policy the question of which one it is.
    exact_names: bool,
}

impl MountTree {
    pub(super) fn new(mounts: Vec<Mount>) -> Result<Self> {
        let mut root = Junction::default();
        for (index, mount) in mounts.iter().enumerate() {
            root.insert(mount.guest_path(), index);
        }
        let is_leaf = |path: &RelPath| {
            !path.is_root() && root.route(path).junction.is_some_and(Junction::is_leaf)
        };
        if let Some(file) =
            mounts.iter().find(|mount| mount.is_file() && !is_leaf(mount.guest_path()))
        {
            let (source, path) = (file.description(), file.guest_path());
            let message = format!(
                "cannot mount {source} at {path}: a file cannot be the root or hold other mounts"
            );
            return Err(Error::new(ErrorKind::NotADirectory, message));
        }
        let exact_names = mounts.iter().all(Mount::has_exact_names);
        Ok(Self { mounts, listings: Listings::default(), root, exact_names })
    }

    #[inline]
    pub(super) fn route<'p>(&self, path: &'p RelPath) -> Route<'_, 'p> {
        self.root.route(path)
    }

    /// The mount that covers `path`, and the path inside it.
    pub(super) fn cover<'p>(&self, path: &'p RelPath) -> Option<(&Mount, &'p RelPath)> {
        self.route(path).cover.map(|(index, inner)| (&self.mounts[index], inner))
    }

    /// Whether `path` is the only spelling of the node that it names.
    #[inline]
    pub(super) fn has_exact_names(&self, path: &RelPath) -> bool {
        self.exact_names || self.cover(path).is_none_or(|(mount, _)| mount.has_exact_names())
    }

    /// It routes first, so that the future of a stat holds little more than the backend's.
    #[inline]
    pub(super) fn reach<'a>(&'a self, path: &'a RelPath) -> Call<'a, Reach> {
        match self.destination(path) {
            Destination::Backend { mount, inner, .. } if mount.is_file() && !inner.is_root() => {
                Box::pin(async move {
                    Ok(match mount.backend.fs.reach(RelPath::ROOT).await? {
                        Reach::Found(by) => Reach::Blocked { by, rest: inner.as_bytes().len() + 1 },
                        _ => Reach::Missing,
                    })
                })
            }
            Destination::Backend { mount, inner, beyond } => Box::pin(async move {
                match mount.backend.fs.reach(inner).await {
                    Ok(Reach::Found(node)) => Ok(Reach::Found(mount.identify(node, inner))),
                    // A junction hides that file or link, and has nothing in it but mounts.
                    Ok(Reach::Blocked { rest, .. }) if rest > beyond => Ok(Reach::Missing),
                    outcome => outcome,
                }
            }),
            Destination::Junction(_) => {
                Box::pin(async move { self.describe_junction(path).await.map(Reach::Found) })
            }
            Destination::Nowhere => Box::pin(future::ready(Ok(Reach::Missing))),
        }
    }

    pub(super) async fn lstat(&self, path: &RelPath) -> Result<Metadata> {
        match self.destination(path) {
            Destination::Backend { mount, inner, .. } => {
                Ok(mount.identify(mount.backend.fs.lstat(inner).await?, inner))
            }
            Destination::Junction(_) => self.describe_junction(path).await,
            Destination::Nowhere => Err(ErrorKind::NotFound.into()),
        }
    }

    #[inline]
    pub(super) fn open_file<'a>(&'a self, path: &'a RelPath) -> Call<'a, File> {
        let refuse = |kind: ErrorKind| Box::pin(future::ready(Err(kind.into())));
        match self.destination(path) {
            Destination::Backend { mount, inner, .. } => mount.backend.fs.open_file(inner),
            Destination::Junction(_) => refuse(ErrorKind::IsADirectory),
            Destination::Nowhere => refuse(ErrorKind::NotFound),
        }
    }

    pub(super) async fn list_dir(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        match self.destination(path) {
            Destination::Backend { mount, inner, .. } => list_backend(mount, inner).await,
            Destination::Junction(junction) => self.list_junction(junction, path).await,
            Destination::Nowhere => Err(ErrorKind::NotFound.into()),
        }
    }

    #[inline]
    fn destination<'p>(&self, path: &'p RelPath) -> Destination<'_, 'p> {
        let Route { cover, junction, beyond } = self.route(path);
        match (cover.map(|(index, inner)| (&self.mounts[index], inner)), junction) {
            (Some((mount, inner)), _) if junction.is_none() || mount.is_file() => {
                Destination::Backend { mount, inner, beyond: beyond.as_bytes().len() }
            }
            (_, Some(junction)) => Destination::Junction(junction),
            _ => Destination::Nowhere,
        }
    }

    /// A junction is always a directory: the covering backend's if it has one there, else a made-up
    /// one.
    async fn describe_junction(&self, path: &RelPath) -> Result<Metadata> {
        let Some((mount, inner)) = self.cover(path) else { return Ok(synthetic_dir(path)) };
        match mount.backend.fs.lstat(inner).await {
            Ok(metadata) if metadata.is_dir() => Ok(mount.identify(metadata, inner)),
            Err(error) if !has_nothing_there(&error) => Err(error),
            _ => Ok(synthetic_dir(path)),
        }
    }

    async fn list_junction(&self, junction: &Junction, path: &RelPath) -> Result<Vec<DirEntry>> {
        let mut entries = match self.cover(path) {
            Some((mount, inner)) => match list_backend(mount, inner).await {
                Err(error) if junction.mount.is_none() && has_nothing_there(&error) => Vec::new(),
                listing => listing?,
            },
            None => Vec::new(),
        };
        entries.retain(|entry| !junction.has_child(entry.name()));
        for name in junction.child_names() {
            let child = GuestPath::from(path).join(name);
            let is_file = self.cover(&child).is_some_and(|(mount, _)| mount.is_file());
            let metadata = match self.lstat(&child).await {
                Ok(metadata) => metadata,
                Err(error) if is_file && error.kind().is_absent() => continue,
                // One failing backend must not make its neighbours impossible to list.
                Err(_) if is_file => Metadata::other(),
                Err(_) => synthetic_dir(&child),
            };
            entries.push(DirEntry::new(name.as_bytes(), metadata));
        }
        Ok(entries)
    }
}

/// The tree as a filesystem, for the resolver and for walks.
pub(super) struct Unguarded<'t>(pub(super) &'t MountTree);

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

    async fn reach(&self, path: &RelPath) -> Result<Reach> {
        self.0.reach(path).await
    }
}

enum Destination<'t, 'p> {
    /// One backend answers alone. `beyond` counts the bytes below the last junction.
    Backend {
        mount: &'t Mount,
        inner: &'p RelPath,
        beyond: usize,
    },
    /// A directory that is a mount point or an ancestor of one.
    Junction(&'t Junction),
    Nowhere,
}

async fn list_backend(mount: &Mount, dir: &RelPath) -> Result<Vec<DirEntry>> {
    let mut entries = mount.backend.fs.list_dir(dir).await?;
    entries.iter_mut().for_each(|entry| mount.identify_entry(entry, dir));
    Ok(entries)
}

/// Whether the backend that covers a junction simply has no directory to show there.
fn has_nothing_there(error: &Error) -> bool {
    error.kind().is_absent()
        || matches!(
            error.kind(),
            ErrorKind::Denied | ErrorKind::PermissionDenied | ErrorKind::NameTooLong
        )
}

fn synthetic_dir(path: &RelPath) -> Metadata {
    Metadata::directory().with_id_in(SYNTHETIC_NAMESPACE, path.parts())
}
