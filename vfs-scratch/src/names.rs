//! Making, removing and moving names, with Linux's errors in Linux's order.

use vfs_core::ErrorKind;

use crate::edit::{Edit, Slot, Step};
use crate::key::Key;
use crate::node::{Body, Dir, Entry};
use crate::tree::Route;

impl Edit<'_> {
    /// Makes a node, whose body may depend on the directory that it is in.
    pub(crate) fn create(&mut self, route: Route<'_>, body: impl FnOnce(Key) -> Body) -> Step<Key> {
        let slot = self.vacancy(route)?;
        let key = self.state.tree.create(body(slot.dir), self.now);
        self.fill(&slot, Some(key));
        Ok(key)
    }

    pub(crate) fn link(&mut self, original: Route<'_>, link: Route<'_>) -> Step<()> {
        let (key, slot) = (self.find(original)?, self.vacancy(link)?);
        if self.is_dir(key)? {
            return Err(ErrorKind::NotPermitted.into());
        }
        self.fill(&slot, Some(key));
        self.state.tree.update(key, |node| node.links += 1);
        Ok(())
    }

    pub(crate) fn unlink(&mut self, route: Route<'_>) -> Step<()> {
        let slot = self.slot(route)?.ok_or(ErrorKind::IsADirectory)?;
        let key = slot.occupant()?;
        if self.is_dir(key)? {
            return Err(ErrorKind::IsADirectory.into());
        }
        self.fill(&slot, None);
        self.drop_link(key)
    }

    pub(crate) fn unlink_dir(&mut self, route: Route<'_>) -> Step<()> {
        let slot = self.slot(route)?.ok_or(ErrorKind::Busy)?;
        let key = slot.occupant()?;
        self.require_empty_dir(key)?;
        self.fill(&slot, None);
        self.drop_link(key)
    }

    pub(crate) fn rename(&mut self, from: Route<'_>, to: Route<'_>) -> Step<()> {
        let (from, to) = self.slot(from)?.zip(self.slot(to)?).ok_or(ErrorKind::Busy)?;
        let key = from.occupant()?;
        let is_dir = self.is_dir(key)?;
        to.check_name()?;
        if is_dir && self.tree().is_within(to.dir, key) {
            return Err(ErrorKind::InvalidInput.into());
        }
        match to.entry.node {
            None => {}
            Some(old) if old == key => {
                self.undo();
                return Ok(());
            }
            Some(old) if !self.is_dir(old)? && !is_dir => {}
            Some(old) if self.tree().is_within(from.dir, old) => {
                return Err(ErrorKind::DirectoryNotEmpty.into());
            }
            Some(old) if is_dir => self.require_empty_dir(old)?,
            Some(_) => return Err(ErrorKind::IsADirectory.into()),
        }
        self.fill(&from, None);
        self.fill(&to, Some(key));
        to.entry.node.map_or(Ok(()), |old| self.drop_link(old))
    }

    fn is_dir(&self, key: Key) -> Step<bool> {
        Ok(self.node(key)?.dir().is_some())
    }

    fn vacancy<'p>(&mut self, route: Route<'p>) -> Step<Slot<'p>> {
        let slot = self.slot(route)?.filter(|slot| slot.entry.node.is_none());
        let slot = slot.ok_or(ErrorKind::AlreadyExists)?;
        slot.check_name().map(|()| slot)
    }

    fn require_empty_dir(&self, key: Key) -> Step<()> {
        let node = self.node(key)?;
        let dir = node.dir().ok_or(ErrorKind::NotADirectory)?;
        let is_empty = dir.entries().all(|(_, entry)| entry.node.is_none())
            && match &node.origin {
                Some(origin) => {
                    self.listing(origin)?.iter().all(|old| dir.get(old.name()).is_some())
                }
                None => true,
            };
        if is_empty { Ok(()) } else { Err(ErrorKind::DirectoryNotEmpty.into()) }
    }

    /// Gives the name to another node, or to none. Link counts are left to the caller.
    fn fill(&mut self, slot: &Slot<'_>, new: Option<Key>) {
        let (tree, now) = (&mut self.state.tree, self.now);
        tree.update(slot.dir, |dir| {
            dir.set_entry(&slot.name, Entry { node: new, ..slot.entry });
            dir.note_write(now);
        });
        if let Some(old) = slot.entry.node.filter(|_| slot.is_own) {
            tree.update(old, |node| node.entries -= 1);
        }
        if let Some(new) = new {
            tree.update(new, |node| {
                node.entries += 1;
                node.note_change(now);
                if let Body::Dir(dir) = &mut node.body {
                    dir.parent = Some(slot.dir);
                }
            });
        }
    }

    /// Accounts for a name that is gone, and lets go of the node with its last one.
    fn drop_link(&mut self, key: Key) -> Step<()> {
        let (node, is_held) = (self.node(key)?, self.state.is_held(key));
        let links = match &node.origin {
            _ if node.links > 1 => node.links - 1,
            // What was written, or may still be, must stay for the other names that the base has.
            Some(origin) if (node.edited || is_held) && key != self.tree().keys.of_path(origin) => {
                let names = self.hard_links()?.get(&key).into_iter().flatten();
                node.entries + names.filter(|name| self.tree().shows(name)).count() as u32
            }
            _ => node.entries,
        };
        if links > 0 || is_held {
            self.state.tree.update(key, |node| {
                node.links = links;
                node.note_change(self.now);
                if node.dir().is_some() {
                    (node.body, node.origin) = (Body::Dir(Dir::default()), None);
                }
            });
        }
        if links == 0 {
            self.state.tree.remove(key, is_held);
        }
        Ok(())
    }
}
