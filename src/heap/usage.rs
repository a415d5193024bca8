//! Bytes, by where they are.

use std::iter::Sum;
use std::ops::{AddAssign, Sub};

use rustc_hash::FxHashMap;

use super::Id;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Usage {
    pub memory: u64,
    /// Not read yet, or mapped.
    pub in_file: u64,
    pub on_device: u64,
}

impl Usage {
    pub fn total(self) -> u64 {
        self.memory + self.in_file + self.on_device
    }

    fn combined(self, other: Self, by: fn(u64, u64) -> u64) -> Self {
        Self {
            memory: by(self.memory, other.memory),
            in_file: by(self.in_file, other.in_file),
            on_device: by(self.on_device, other.on_device),
        }
    }
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        *self = self.combined(other, u64::saturating_add);
    }
}

impl Sub for Usage {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combined(other, u64::saturating_sub)
    }
}

impl Sum for Usage {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |sum, part| sum.combined(part, u64::saturating_add))
    }
}

/// A usage for each object. Few have any outside memory.
#[derive(Default)]
pub struct Usages {
    memory: Vec<u64>,
    apart: FxHashMap<Id, Usage>,
}

impl Usages {
    pub fn push(&mut self, memory: u64) {
        self.memory.push(memory);
    }

    pub fn get(&self, id: Id) -> Usage {
        Usage { memory: self.memory[id as usize], ..self.apart.get(&id).copied().unwrap_or_default() }
    }

    pub fn add(&mut self, id: Id, usage: Usage) {
        self.memory[id as usize] += usage.memory;
        if usage.in_file > 0 || usage.on_device > 0 {
            *self.apart.entry(id).or_default() += usage;
        }
    }
}
