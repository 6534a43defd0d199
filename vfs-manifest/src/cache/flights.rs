//! Loads that are under way, so that everyone who wants the same item waits for the same one.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use futures_util::FutureExt;
use futures_util::future::{BoxFuture, Shared, WeakShared};
use vfs_core::Result;

use super::item::{Item, Key};
use crate::sync::{Home, in_background, lock};

type Load = BoxFuture<'static, Result<Item>>;

/// A load that starts when it is first polled, and is cancelled when its last clone is dropped.
pub(crate) type Flight = Shared<Load>;

/// Tells the deployments that share a cache apart.
pub(super) type Owner = u64;

#[derive(Default)]
pub(super) struct Flights(Arc<Mutex<Board>>);

#[derive(Default)]
struct Board {
    under_way: BTreeMap<(Key, Owner), Entry>,
    last_ticket: u64,
}

struct Entry {
    ticket: u64,
    home: Home,
    load: WeakShared<Load>,
}

impl Entry {
    fn join(&self) -> Option<Flight> {
        self.home.is_running().then(|| self.load.upgrade())?
    }
}

impl Flights {
    /// Whether anyone has a flight for `key`.
    pub(super) fn contains(&self, key: Key) -> bool {
        lock(&self.0).under_way.range((key, Owner::MIN)..=(key, Owner::MAX)).next().is_some()
    }

    /// The owner's flight for `key`, which does `load` if there is none yet.
    pub(super) fn join_or_start(
        &self,
        key: Key,
        owner: Owner,
        load: impl Future<Output = Result<Item>> + Send + 'static,
    ) -> Flight {
        let mut board = lock(&self.0);
        if let Some(own) = board.under_way.get(&(key, owner)).and_then(Entry::join) {
            return own;
        }
        let mut others = board.under_way.range((key, Owner::MIN)..=(key, Owner::MAX));
        let other = others.find_map(|(_, entry)| entry.join());

        board.last_ticket += 1;
        let ticket = board.last_ticket;
        let listing = Listing { board: self.0.clone(), place: (key, owner), ticket };
        let flight = in_background(async move {
            let _listing = listing;
            // Another deployment's bytes will do, but its failure may be that of its own token.
            if let Some(other) = other
                && let Ok(item) = other.await
            {
                return Ok(item);
            }
            load.await
        });
        let flight = flight.boxed().shared();
        board.under_way.extend(
            flight
                .downgrade()
                .map(|load| ((key, owner), Entry { ticket, home: Home::here(), load })),
        );
        flight
    }
}

/// Takes a flight off the board when it ends, whichever way.
struct Listing {
    board: Arc<Mutex<Board>>,
    place: (Key, Owner),
    /// A cancelled task is dropped a little later, when a new flight may already have its place.
    ticket: u64,
}

impl Drop for Listing {
    fn drop(&mut self) {
        let mut board = lock(&self.board);
        if board.under_way.get(&self.place).is_some_and(|entry| entry.ticket == self.ticket) {
            board.under_way.remove(&self.place);
        }
    }
}
