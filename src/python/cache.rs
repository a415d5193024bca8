//! A bounded cache that may be used while Python code runs and calls back in.

use std::collections::BTreeMap;
use std::hash::Hash;
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::plain::locked;

/// Starts afresh when it is full. The lock is never held while a value is made or dropped, since
/// either can run Python code.
pub struct Cache<K, V> {
    capacity: usize,
    entries: Mutex<FxHashMap<K, V>>,
}

impl<K: Hash + Eq, V: Clone> Cache<K, V> {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: Mutex::default() }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.read(key, V::clone)
    }

    /// A part of a value, which spares the clone. `part` must run no Python.
    pub fn read<T>(&self, key: &K, part: impl FnOnce(&V) -> T) -> Option<T> {
        locked(&self.entries).get(key).map(part)
    }

    pub fn insert(&self, key: K, value: V) {
        if locked(&self.entries).len() >= self.capacity {
            self.clear();
        }
        let replaced = locked(&self.entries).insert(key, value);
        drop(replaced);
    }

    pub fn get_or_insert(&self, key: K, make: impl FnOnce() -> V) -> V {
        self.get(&key).unwrap_or_else(|| {
            let value = make();
            self.insert(key, value.clone());
            value
        })
    }

    pub fn sorted(&self) -> BTreeMap<K, V>
    where
        K: Clone + Ord,
    {
        locked(&self.entries).clone().into_iter().collect()
    }

    pub fn clear(&self) {
        let old = std::mem::take(&mut *locked(&self.entries));
        drop(old);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_cache_lets_its_old_entries_go() {
        let cache = Cache::new(2);
        (0..3).for_each(|key| cache.insert(key, key));
        assert_eq!((cache.get(&0), cache.get(&2)), (None, Some(2)));
    }
}
