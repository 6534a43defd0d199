//! The memory tier: one budget of bytes, and lookups that share no cache line between threads.
//!
//! The concurrent caches on offer split their budget over shards, and so turn away an item (here a
//! layer of some tens of MiB) that is larger than one shard.

use std::collections::VecDeque;
use std::sync::PoisonError;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use crossbeam_utils::sync::ShardedLock;
use foldhash::HashMap;

use super::item::{Item, Key};

/// What an item costs beyond its bytes: its slot, its place in a queue and its allocation's header.
const OVERHEAD: u64 = 192;

pub(super) struct Memory {
    capacity: u64,
    state: ShardedLock<State>,
}

/// New items wait on probation, and only those that are asked for again become protected. So one
/// pass over a large file cannot push out the files that guests keep reading.
#[derive(Default)]
struct State {
    slots: HashMap<Key, Slot>,
    probation: Queue,
    protected: Queue,
}

struct Slot {
    item: Item,
    used: AtomicBool,
}

#[derive(Default)]
struct Queue {
    oldest_first: VecDeque<(Key, u64)>,
    weight: u64,
}

impl Memory {
    pub(super) fn new(capacity: u64) -> Self {
        Self { capacity, state: ShardedLock::default() }
    }

    pub(super) fn capacity(&self) -> u64 {
        self.capacity
    }

    /// Unlike `get`, this does not count as a use.
    pub(super) fn contains(&self, key: &Key) -> bool {
        self.state.read().unwrap_or_else(PoisonError::into_inner).slots.contains_key(key)
    }

    pub(super) fn get(&self, key: &Key) -> Option<Item> {
        let state = self.state.read().unwrap_or_else(PoisonError::into_inner);
        let slot = state.slots.get(key)?;
        // Storing only a change leaves the line shared between the readers of a popular file.
        if !slot.used.load(Relaxed) {
            slot.used.store(true, Relaxed);
        }
        Some(slot.item.clone())
    }

    pub(super) fn insert(&self, key: Key, item: Item) {
        let weight = item.bytes.len() as u64 + OVERHEAD;
        let mut evicted = Vec::new();
        let mut state = self.state.write().unwrap_or_else(PoisonError::into_inner);
        if weight > self.capacity || state.slots.contains_key(&key) {
            return;
        }
        while state.probation.weight + state.protected.weight > self.capacity - weight {
            evicted.extend(state.evict_or_spare_one(self.capacity / 4));
        }
        state.slots.insert(key, Slot { item, used: AtomicBool::new(false) });
        state.probation.push(key, weight);
        // Readers need not wait for the evicted bytes to go back to the system.
        drop(state);
    }

    pub(super) fn remove(&self, unwanted: impl Fn(&Key) -> bool) {
        let state = &mut *self.state.write().unwrap_or_else(PoisonError::into_inner);
        state.slots.retain(|key, _| !unwanted(key));
        for queue in [&mut state.probation, &mut state.protected] {
            queue.oldest_first.retain(|(key, _)| !unwanted(key));
            queue.weight = queue.oldest_first.iter().map(|(_, weight)| weight).sum();
        }
    }
}

impl State {
    fn evict_or_spare_one(&mut self, probation_share: u64) -> Option<Slot> {
        let from_probation = self.probation.weight > probation_share || self.protected.weight == 0;
        let (key, weight) =
            if from_probation { self.probation.pop() } else { self.protected.pop() }?;
        if self.slots.get(&key)?.used.swap(false, Relaxed) {
            self.protected.push(key, weight);
            return None;
        }
        self.slots.remove(&key)
    }
}

impl Queue {
    fn push(&mut self, key: Key, weight: u64) {
        self.oldest_first.push_back((key, weight));
        self.weight += weight;
    }

    fn pop(&mut self) -> Option<(Key, u64)> {
        self.oldest_first.pop_front().inspect(|(_, weight)| self.weight -= weight)
    }
}
