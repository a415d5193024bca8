//! Measures what one load adds to the memory of the process, and ends the load while there is still some left.
//!
//! One byte of a pickle can ask for a set of 216 bytes or for a reference of 8, so no count of values tells what a
//! file will take. The process is measured instead.

use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

use super::error::{LoadError, Result};
use crate::os::memory;
use crate::plain::byte_size;

/// A measurement costs about a hundredth of this.
const MEASURE_EVERY: Duration = Duration::from_millis(2);
/// Kept free for what is allocated between two measurements, and for reporting the refusal.
const RESERVE: u64 = 48 << 20;
/// A load that has taken less than this is not what fills the memory.
const NEGLIGIBLE: u64 = 4 << 20;

#[derive(Default)]
pub struct MemoryMeter {
    /// The resident bytes at the first look.
    start: OnceCell<u64>,
    /// The bytes that the load could fill in all, once it has taken enough for that to matter.
    room: OnceCell<Option<u64>>,
    measured: Cell<Option<Instant>>,
}

impl MemoryMeter {
    /// Call this often. `limit` is the most that the load may take.
    pub fn check(&self, limit: u64) -> Result<()> {
        match self.measured.get() {
            Some(at) if at.elapsed() < MEASURE_EVERY => Ok(()),
            _ => self.check_for(0, limit),
        }
    }

    /// Call this before `more` bytes are taken at once.
    pub fn check_for(&self, more: u64, limit: u64) -> Result<()> {
        self.measured.set(Some(Instant::now()));
        let Some(now) = memory_stats::memory_stats().map(|usage| usage.physical_mem as u64) else {
            return Ok(());
        };
        let taken = now.saturating_sub(*self.start.get_or_init(|| now));
        let wanted = taken.saturating_add(more);
        if wanted > limit {
            return Err(LoadError::Refused(format!(
                "the data would take more than {} of memory, the limit for this file; if that is expected, raise --max-bytes",
                byte_size(limit)
            )));
        }
        if wanted < NEGLIGIBLE {
            return Ok(());
        }
        // A table that is full is copied to one of twice the size, which the share of `taken` allows for.
        let needed = more.saturating_add(RESERVE + taken / 8);
        let room = self.room.get_or_init(|| Some(memory::free_memory(now)? + taken));
        let mut left =
            [room.map(|room| room.saturating_sub(taken)), memory::free_addresses()].into_iter().flatten();
        if left.any(|left| left < needed) { Err(LoadError::OutOfMemory) } else { Ok(()) }
    }
}
