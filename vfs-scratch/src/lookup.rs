//! Finding and listing nodes, which adopts nothing and so costs nothing.

use std::sync::MutexGuard;

use vfs_core::{
    Bytes, DirEntry, Error, ErrorKind, GuestPath, Metadata, Probe, RelPath, Result, Status,
};

use crate::ScratchFs;
use crate::key::{Key, identify};
use crate::node::Node;
use crate::state::{Hold, State};
use crate::tree::{MAX_NAME, Origin, Spot, Tree};

/// Why a lookup found nothing.
pub(crate) enum Miss<'p> {
    Known(ErrorKind),
    /// The base lacks this path, and has not said why.
    InBase(Origin<'p>),
}

/// A node that a lookup found, held so that it stays in being.
pub(crate) struct Held {
    pub(crate) hold: Hold,
    pub(crate) metadata: Metadata,
    /// Where the base has it, if anything of the base still shows in it.
    pub(crate) origin: Option<GuestPath>,
}

/// What the base has at a path.
type Sighting<'p> = Option<(Origin<'p>, Metadata)>;

/// How far a lookup gets under the lock.
enum Stage<'t, 'p> {
    Own(Key, &'t Node),
    Inherited(Key, Origin<'p>, Metadata),
    Ask(Origin<'p>),
    Absent(ErrorKind),
}

impl ScratchFs {
    /// The path is walked anew after each answer of the base, since anything may have moved.
    #[inline]
    fn stage<'t, 'p>(
        &'p self,
        tree: &'t Tree,
        path: &'p RelPath,
        sighting: Sighting<'p>,
    ) -> Stage<'t, 'p> {
        match (tree.walk(self.route(path)), sighting) {
            (Spot::Own(key, node), _) => Stage::Own(key, node),
            (Spot::Absent(kind), _) => Stage::Absent(kind),
            (Spot::Base(origin), Some((asked, found))) if origin == asked => {
                let key = tree.keys.of(&origin, &found);
                match tree.named(key) {
                    Some(node) => Stage::Own(key, node),
                    None => {
                        let found = identify(found, origin.parts());
                        Stage::Inherited(key, origin, found)
                    }
                }
            }
            (Spot::Base(origin), _) => Stage::Ask(origin),
        }
    }

    #[inline]
    pub(crate) async fn describe<'p, T>(
        &'p self,
        path: &'p RelPath,
        own: impl Fn(&Node) -> T,
        inherited: impl Fn(Metadata) -> T,
    ) -> Result<Result<T, Miss<'p>>> {
        let mut sighting = None;
        loop {
            let (origin, may_be_adopted) = {
                let tree = &self.shared.lock().tree;
                match self.stage(tree, path, sighting) {
                    Stage::Own(_, node) => return Ok(Ok(own(node))),
                    Stage::Inherited(_, _, found) => return Ok(Ok(inherited(found))),
                    Stage::Absent(kind) => return Ok(Err(Miss::Known(kind))),
                    Stage::Ask(origin) => (origin, tree.has_adopted_files()),
                }
            };
            sighting = match self.shared.base.fs.probe(&origin).await? {
                Probe::Found(found) if may_be_adopted => Some((origin, found)),
                Probe::Found(found) => return Ok(Ok(inherited(identify(found, origin.parts())))),
                absent => return Ok(Err(Miss::of(origin, &absent))),
            };
        }
    }

    pub(crate) async fn status(&self, path: &RelPath) -> Result<(Metadata, Status)> {
        let inherited = |found: Metadata| {
            let status = Status::from(&found);
            (found, status)
        };
        match self.describe(path, Node::inspect, inherited).await? {
            Ok(found) => Ok(found),
            Err(miss) => Err(self.explain(miss).await),
        }
    }

    /// Finds a node and holds it, at one stroke.
    pub(crate) async fn seize<'p>(&'p self, path: &'p RelPath) -> Result<Result<Held, Miss<'p>>> {
        let mut sighting = None;
        loop {
            let origin = {
                let state = self.shared.lock();
                match self.stage(&state.tree, path, sighting) {
                    Stage::Own(key, node) => {
                        let shows_base = node.contents().is_none_or(|file| file.shows_base());
                        let origin = node.origin.as_ref().filter(|_| shows_base).cloned();
                        let metadata = node.metadata();
                        return Ok(Ok(self.held(state, key, metadata, origin)));
                    }
                    Stage::Inherited(key, origin, found) => {
                        return Ok(Ok(self.held(state, key, found, Some((&*origin).into()))));
                    }
                    Stage::Absent(kind) => return Ok(Err(Miss::Known(kind))),
                    Stage::Ask(origin) => origin,
                }
            };
            sighting = match self.shared.base.fs.probe(&origin).await? {
                Probe::Found(found) => Some((origin, found)),
                absent => return Ok(Err(Miss::of(origin, &absent))),
            };
        }
    }

    #[inline]
    pub(crate) fn held(
        &self,
        state: MutexGuard<'_, State>,
        key: Key,
        metadata: Metadata,
        origin: Option<GuestPath>,
    ) -> Held {
        Held { hold: self.shared.hold(state, key), metadata, origin }
    }

    pub(crate) async fn seize_dir(&self, path: &RelPath) -> Result<Held> {
        match self.seize(path).await? {
            Ok(found) if found.metadata.is_dir() => Ok(found),
            Ok(_) => Err(ErrorKind::NotADirectory.into()),
            Err(miss) => Err(self.explain(miss).await),
        }
    }

    pub(crate) async fn explain(&self, miss: Miss<'_>) -> Error {
        match miss {
            Miss::Known(kind) => kind.into(),
            // Boxed, since every lookup would pay for the size of this future.
            Miss::InBase(origin) => Box::pin(self.shared.base.explain_absence(&origin))
                .await
                .map_or_else(|error| error, Error::from),
        }
    }

    pub(crate) async fn list(&self, path: &RelPath) -> Result<Vec<DirEntry>> {
        let Held { hold, origin, .. } = self.seize_dir(path).await?;
        let mut listing = match &origin {
            Some(origin) => self.shared.base.fs.list_dir(origin).await?,
            None => Vec::new(),
        };
        let tree = &self.shared.lock().tree;
        let node = tree.get(hold.key);
        if node.is_some_and(|node| node.links == 0) {
            return Ok(Vec::new());
        }
        let own = node.and_then(Node::dir);
        listing.retain(|entry| own.is_none_or(|own| own.get(entry.name()).is_none()));
        if let Some(origin) = &origin {
            for entry in &mut listing {
                entry.update(|name, found| inherit(tree, origin, name, found));
            }
        }
        if let Some(own) = own {
            // All the names share one allocation.
            let live = || own.entries().filter_map(|(name, entry)| Some((name, entry.node?)));
            let mut names = Bytes::from_iter(live().flat_map(|(name, _)| name).copied());
            listing.extend(live().filter_map(|(name, key)| {
                Some(DirEntry::new(names.split_to(name.len()), tree.named(key)?.metadata()))
            }));
        }
        Ok(listing)
    }
}

/// What callers are to see of an entry that the base lists in `dir`.
fn inherit(tree: &Tree, dir: &GuestPath, name: &[u8], found: Metadata) -> Metadata {
    let adopted = RelPath::new(name).filter(|_| tree.has_adopted_files()).and_then(|name| {
        let origin = dir.join(name);
        tree.named(tree.adopted_at(&origin).unwrap_or_else(|| tree.keys.of(&origin, &found)))
    });
    adopted.map_or_else(|| identify(found, dir.parts().chain([name])), Node::metadata)
}

impl<'p> Miss<'p> {
    fn of(origin: Origin<'p>, answer: &Probe) -> Self {
        let is_short = origin.as_bytes().len() <= MAX_NAME
            || origin.parts().all(|name| name.len() <= MAX_NAME);
        match answer {
            Probe::Missing if is_short => Self::Known(ErrorKind::NotFound),
            _ => Self::InBase(origin),
        }
    }
}
