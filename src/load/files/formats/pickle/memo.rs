//! The memo: objects by number, so that a pickle can refer to them again.

use std::collections::{HashMap, TryReserveError};

use rustc_hash::FxHashMap;

use crate::python::Obj;

/// Which pickles of a file share a memo.
#[derive(Default)]
pub struct MemoPlan {
    /// By the offset of a pickle that shares its memo: a number for its pickler, and whether it writes again.
    pub shared: FxHashMap<u64, (u32, bool)>,
    /// The offset of the first pickle that might hold other values.
    pub doubt: Option<u64>,
    /// Other readings were set aside for being unlikely, which is no proof.
    pub is_assumed: bool,
}

/// Picklers count up from 0 or 1. Any other number goes in a map, so that it costs no more than its entry.
#[derive(Default)]
pub struct Memo<'py> {
    dense: Vec<Option<Obj<'py>>>,
    sparse: HashMap<u32, Obj<'py>>,
    count: u32,
}

impl<'py> Memo<'py> {
    /// The number that `MEMOIZE` gives next.
    #[inline]
    pub fn next_index(&self) -> u32 {
        self.count
    }

    pub fn try_reserve(&mut self, entries: usize) -> Result<(), TryReserveError> {
        self.dense.try_reserve(entries)?;
        self.sparse.try_reserve(if self.sparse.is_empty() { 0 } else { entries })
    }

    #[inline]
    pub fn get(&self, index: u32) -> Option<&Obj<'py>> {
        match self.dense.get(index as usize) {
            Some(Some(object)) => Some(object),
            _ => self.sparse.get(&index),
        }
    }

    #[inline(always)]
    pub fn put(&mut self, index: u32, object: Obj<'py>) {
        if index as usize == self.dense.len() && self.sparse.is_empty() {
            self.dense.push(Some(object));
            self.count = self.count.wrapping_add(1);
        } else {
            self.put_out_of_turn(index, object);
        }
    }

    fn put_out_of_turn(&mut self, index: u32, object: Obj<'py>) {
        self.count = self.count.wrapping_add(self.get(index).is_none().into());
        if index as usize > self.dense.len() + 8 {
            self.sparse.insert(index, object);
            return;
        }
        self.sparse.remove(&index);
        self.dense.resize(self.dense.len().max(index as usize + 1), None);
        self.dense[index as usize] = Some(object);
    }
}
