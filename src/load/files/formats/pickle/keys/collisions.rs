//! Notices keys that were chosen to share a hash.

use std::hash::{BuildHasher, RandomState};

const SLOTS: usize = 1 << 12;

/// Counts the keys of a container that share a hash, in constant space: a hash that comes often
/// keeps its slot, and the others replace one another.
#[derive(Default)]
pub struct Collisions {
    slots: Vec<((usize, isize), u32)>,
    /// Keyed at random, so that a file cannot aim at a slot.
    hasher: RandomState,
}

impl Collisions {
    pub fn count(&mut self, container: usize, hash: isize) -> u32 {
        self.slots.resize(SLOTS, ((0, 0), 0));
        let slot = &mut self.slots[self.hasher.hash_one(hash) as usize % SLOTS];
        match slot {
            (key, count) if *key == (container, hash) => *count += 1,
            (_, count @ 2..) => *count -= 1,
            _ => *slot = ((container, hash), 1),
        }
        slot.1
    }
}
