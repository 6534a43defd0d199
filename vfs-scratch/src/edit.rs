//! Changing the tree at one stroke.
//!
//! An edit runs under the lock, where it cannot wait for the base. When it lacks something of the
//! base, it is undone, the base is asked without the lock, and it runs again. So a future that is
//! dropped has changed nothing.

use std::borrow::Cow;
use std::sync::MutexGuard;
use std::time::SystemTime;

use foldhash::HashMap;
use vfs_core::{DirEntry, Error, ErrorKind, GuestPath, Metadata, RelPath, Result};

use crate::ScratchFs;
use crate::base::{Base, HardLinks};
use crate::key::{Key, identify};
use crate::node::{Body, Dir, Entry, Node};
use crate::state::State;
use crate::tree::{MAX_NAME, Route, Tree, absence_of};

/// More than an edit can cost if it adopts nothing.
const MARGIN: u64 = 8 << 10;

pub(crate) type Step<T> = Result<T, Stop>;

pub(crate) enum Stop {
    Refused(Error),
    Ask(Question),
}

impl From<ErrorKind> for Stop {
    fn from(kind: ErrorKind) -> Self {
        Self::Refused(kind.into())
    }
}

pub(crate) enum Question {
    /// What is at a path, and at each step of a way down from there?
    Way(GuestPath, GuestPath),
    Listing(GuestPath),
    HardLinks,
}

/// What the base has said so far, by the key of each path.
#[derive(Default)]
struct Answers {
    nodes: HashMap<Key, Option<Metadata>>,
    listings: Vec<(Key, Vec<DirEntry>)>,
}

impl Answers {
    async fn ask(&mut self, base: &Base, question: Question) -> Result<()> {
        match question {
            Question::Way(mut path, below) => {
                let mut names = below.names();
                loop {
                    let found = base.find(&path).await?;
                    let goes_on = found.as_ref().is_some_and(Metadata::is_dir);
                    self.nodes.insert(base.keys.of_path(&path), found);
                    let Some(name) = names.next().filter(|_| goes_on) else { break };
                    path.push(name);
                }
            }
            Question::Listing(dir) => {
                self.listings.push((base.keys.of_path(&dir), base.fs.list_dir(&dir).await?));
            }
            Question::HardLinks => drop(base.hard_links().await?),
        }
        Ok(())
    }
}

/// One attempt at a change. It must refuse before it changes anything, unless it has made a
/// [checkpoint](Self::checkpoint).
pub(crate) struct Edit<'a> {
    pub(crate) state: &'a mut State,
    pub(crate) now: SystemTime,
    base: &'a Base,
    answers: &'a Answers,
    before: Option<Tree>,
}

/// A name in a directory of our own, taken or not.
pub(crate) struct Slot<'p> {
    pub(crate) dir: Key,
    pub(crate) name: Cow<'p, [u8]>,
    pub(crate) entry: Entry,
    /// The directory has `entry` itself, and it does not merely show from the base.
    pub(crate) is_own: bool,
}

impl ScratchFs {
    pub(crate) async fn edit(&self, change: impl Fn(&mut Edit<'_>) -> Step<()>) -> Result<()> {
        self.edit_then(change, |_, ()| ()).await
    }

    /// `finish` runs once the change stands, and before anybody else can see it.
    pub(crate) async fn edit_then<T, U>(
        &self,
        change: impl Fn(&mut Edit<'_>) -> Step<T>,
        finish: impl FnOnce(MutexGuard<'_, State>, T) -> U,
    ) -> Result<U> {
        let (base, mut answers) = (&*self.shared.base, Answers::default());
        loop {
            let question = {
                let mut state = self.shared.lock();
                let (now, answers) = (SystemTime::now(), &answers);
                match (Edit { state: &mut state, now, base, answers, before: None }).run(&change) {
                    Ok(outcome) => return Ok(finish(state, outcome)),
                    Err(Stop::Refused(error)) => return Err(error),
                    Err(Stop::Ask(question)) => question,
                }
            };
            // Boxed, since an edit that needs nothing of the base would pay for this future too.
            Box::pin(answers.ask(base, question)).await?;
        }
    }
}

impl<'a> Edit<'a> {
    fn run<T>(mut self, change: impl Fn(&mut Self) -> Step<T>) -> Step<T> {
        // What frees as much as it takes must work even when the tree is over its quota.
        let allowed = self.state.quota.max(self.tree().used());
        if self.state.room() < MARGIN {
            self.checkpoint();
        }
        let outcome = match change(&mut self) {
            Ok(_) if self.tree().used() > allowed => Err(Stop::Refused(self.state.full())),
            outcome => outcome,
        };
        if outcome.is_err() {
            self.undo();
        }
        outcome
    }

    pub(crate) fn tree(&self) -> &Tree {
        &self.state.tree
    }

    pub(crate) fn node(&self, key: Key) -> Step<&Node> {
        self.tree().get(key).ok_or_else(|| ErrorKind::NotFound.into())
    }

    /// Makes all that follows undoable. That takes a fork, after which each change has to copy the
    /// parts of the maps that it touches, so the common edits do without.
    fn checkpoint(&mut self) {
        self.before.get_or_insert_with(|| self.state.tree.clone());
    }

    pub(crate) fn undo(&mut self) {
        if let Some(before) = self.before.take() {
            self.state.tree = before;
        }
    }

    pub(crate) fn listing(&self, origin: &GuestPath) -> Step<&'a [DirEntry]> {
        let key = self.base.keys.of_path(origin);
        let known = self.answers.listings.iter().find(|(dir, _)| *dir == key);
        known
            .map(|(_, listing)| &listing[..])
            .ok_or_else(|| Stop::Ask(Question::Listing(origin.clone())))
    }

    pub(crate) fn hard_links(&self) -> Step<&'a HardLinks> {
        self.base.known_hard_links().ok_or(Stop::Ask(Question::HardLinks))
    }

    /// The node at the end of `route`, adopted if need be.
    pub(crate) fn find(&mut self, route: Route<'_>) -> Step<Key> {
        let start = self.start(route)?;
        self.descend(start, route.rest)
    }

    /// The last name of `route`. The root has none.
    pub(crate) fn slot<'p>(&mut self, route: Route<'p>) -> Step<Option<Slot<'p>>> {
        let (mut dir, mut rest) = (self.start(route)?, route.rest);
        while let Some((name, below)) = rest.split_first() {
            let slot = self.slot_in(dir, name, below)?;
            if below.is_root() {
                return Ok(Some(slot));
            }
            (dir, rest) = (slot.occupant()?, below);
        }
        self.slot_of_pinned(dir)
    }

    fn slot_of_pinned(&self, key: Key) -> Step<Option<Slot<'static>>> {
        let node = self.tree().named(key).ok_or(ErrorKind::NotFound)?;
        let Some(dir) = node.dir().and_then(|dir| dir.parent) else { return Ok(None) };
        let mut siblings = self.node(dir)?.dir().into_iter().flat_map(Dir::entries);
        let found = siblings.find(|(_, entry)| entry.node == Some(key));
        Ok(found.map(|(name, entry)| Slot { dir, name: name.to_vec().into(), entry, is_own: true }))
    }

    fn start(&mut self, route: Route<'_>) -> Step<Key> {
        if self.tree().get(route.start).is_some() {
            return Ok(route.start);
        }
        let (above, rest) = match self.tree().adopted_above(route.origin) {
            Some(found) => found,
            None => {
                let root = self.adopt(GuestPath::root(), route.origin, None)?;
                (root.ok_or(ErrorKind::NotFound)?, route.origin)
            }
        };
        // A base that has changed may no longer have a pinned directory where it was.
        match self.descend(above, rest)? {
            key if key == route.start || route.origin.is_root() => Ok(key),
            _ => Err(ErrorKind::NotFound.into()),
        }
    }

    fn descend(&mut self, mut key: Key, mut rest: &RelPath) -> Step<Key> {
        while let Some((name, below)) = rest.split_first() {
            (key, rest) = (self.slot_in(key, name, below)?.occupant()?, below);
        }
        Ok(key)
    }

    /// `below` is where the caller will go next, which saves asking the base name by name.
    fn slot_in<'p>(&mut self, dir: Key, name: &'p [u8], below: &RelPath) -> Step<Slot<'p>> {
        let parent = self.node(dir)?;
        let own = parent.dir().ok_or(ErrorKind::NotADirectory)?.get(name);
        let (entry, is_own) = match (own, &parent.origin, RelPath::new(name)) {
            _ if parent.links == 0 => return Err(ErrorKind::NotFound.into()),
            (Some(entry), ..) => (entry, true),
            (None, Some(origin), Some(name)) => self.inherit(dir, origin.join(name), below)?,
            _ => (Entry { node: None, covers: false }, false),
        };
        // Only once a file of the base has lost a name does it show whether the base must be asked.
        let is_inherited_file = |node: &Node| node.origin.is_some() && node.dir().is_none();
        if below.is_root()
            && entry.node.and_then(|key| self.tree().get(key)).is_some_and(is_inherited_file)
        {
            self.checkpoint();
        }
        Ok(Slot { dir, name: name.into(), entry, is_own })
    }

    /// Adopts what the base has in `dir`. Gives its entry, and whether `dir` now has that itself.
    fn inherit(&mut self, dir: Key, origin: GuestPath, below: &RelPath) -> Step<(Entry, bool)> {
        let node = self.adopt(origin, below, Some(dir))?;
        let is_dir = node.and_then(|key| self.tree().get(key)?.dir()).is_some();
        Ok((Entry { node, covers: node.is_some() }, is_dir))
    }

    fn adopt(
        &mut self,
        origin: GuestPath,
        below: &RelPath,
        parent: Option<Key>,
    ) -> Step<Option<Key>> {
        if let Some(key) = self.tree().adopted_at(&origin) {
            return Ok(Some(key));
        }
        let Some(answer) = self.answers.nodes.get(&self.base.keys.of_path(&origin)) else {
            return Err(Stop::Ask(Question::Way(origin, below.into())));
        };
        let Some(found) = answer else { return Ok(None) };
        let key = self.base.keys.of(&origin, found);
        if self.tree().named(key).is_none() {
            self.checkpoint();
            let mut node = Node::adopted(origin.clone(), &identify(found.clone(), origin.parts()));
            if let (Body::Dir(dir), Some(parent), Some(name)) =
                (&mut node.body, parent, origin.file_name())
            {
                (dir.parent, node.entries) = (Some(parent), 1);
                self.state.tree.update(parent, |parent| {
                    parent.set_entry(name, Entry { node: Some(key), covers: true });
                });
            }
            self.state.tree.insert(key, node);
        }
        Ok(Some(key))
    }
}

impl Slot<'_> {
    pub(crate) fn occupant(&self) -> Step<Key> {
        self.entry.node.ok_or_else(|| absence_of(&self.name).into())
    }

    /// Refuses a name that a new entry could not have.
    pub(crate) fn check_name(&self) -> Step<()> {
        match self.entry.node {
            None if self.name.len() > MAX_NAME => Err(ErrorKind::NameTooLong.into()),
            _ => Ok(()),
        }
    }
}
