//! What one load has used up: its progress, and the limits that make a hostile file a quick refusal.

use std::cell::Cell;
use std::ops::ControlFlow;

use super::error::{LoadError, Result};
use super::options::Options;
use crate::model::number::grouped;

/// Without `--max-bytes`, a file may expand to this size or by this factor, whichever is more.
const DEFAULT_BYTES: u64 = 1 << 30;
const DEFAULT_RATIO: u64 = 200;
/// What an object is taken to weigh, since one byte of a file can ask for one.
const BYTES_PER_STEP: u64 = 32;
/// Steps between two looks at the limits and at the wish to cancel.
pub const BATCH: u64 = 4096;

pub struct Budget<'a> {
    pub options: &'a Options,
    progress: &'a dyn Fn(u64, Option<u64>) -> ControlFlow<()>,
    /// Bytes read so far, of `total`.
    pub done: Cell<u64>,
    pub total: Cell<u64>,
    max_bytes: u64,
    max_steps: u64,
    /// Bytes taken out of archives.
    extracted: Cell<u64>,
}

impl<'a> Budget<'a> {
    pub fn new(
        options: &'a Options,
        size: u64,
        progress: &'a dyn Fn(u64, Option<u64>) -> ControlFlow<()>,
    ) -> Self {
        let default = DEFAULT_BYTES.max(size.saturating_mul(DEFAULT_RATIO));
        let max_bytes = options.limits.max_bytes.unwrap_or(default);
        // The fuzzer wants many short runs, and the same checks stop them.
        let max_steps = if cfg!(fuzzing) { 1 << 17 } else { max_bytes.max(default) / BYTES_PER_STEP };
        let (done, extracted) = Default::default();
        Self { options, progress, done, total: Cell::new(size), max_bytes, max_steps, extracted }
    }

    /// A budget for a second look at `size` bytes, which has no trust and shows no progress.
    pub fn aside<T>(&self, size: u64, look: impl FnOnce(&Budget<'_>) -> T) -> T {
        let options = Options { trust: false, ..*self.options };
        let progress = |_, _| self.poll().map_or(ControlFlow::Break(()), ControlFlow::Continue);
        look(&Budget::new(&options, size, &progress))
    }

    pub fn poll(&self) -> Result<()> {
        match (self.progress)(self.done.get().min(self.total.get()), Some(self.total.get())) {
            ControlFlow::Continue(()) => Ok(()),
            ControlFlow::Break(()) => Err(LoadError::Cancelled),
        }
    }

    pub fn check_size(&self, size: u64) -> Result<()> {
        if size <= self.max_bytes {
            return Ok(());
        }
        Err(LoadError::Refused(format!(
            "the data would take at least {} bytes, over the limit of {}; if that is expected, raise --max-bytes",
            grouped(size),
            grouped(self.max_bytes)
        )))
    }

    /// Counts a member of an archive towards the limit on size.
    pub fn extract(&self, size: u64) -> Result<()> {
        self.extracted.set(self.extracted.get().saturating_add(size));
        self.check_size(self.extracted.get())
    }

    /// Call once in a [`BATCH`] of opcodes or values, with their number so far.
    pub fn check_steps(&self, steps: u64) -> Result<()> {
        if steps > self.max_steps {
            return Err(LoadError::Refused(format!(
                "the data expands to over {} values, the limit for a file of its size; if that is expected, raise --max-bytes",
                grouped(self.max_steps)
            )));
        }
        self.poll()
    }

    /// How many elements a pickle may have hashed or copied by the time `offset` bytes are read.
    pub fn work_allowed(&self, offset: u64) -> u64 {
        let base = self.options.limits.max_bytes.unwrap_or(0).max(DEFAULT_BYTES) / 128;
        base.min(self.max_steps).saturating_add(offset.saturating_mul(16))
    }

    #[inline]
    pub fn check_depth(&self, depth: usize) -> Result<()> {
        if depth <= self.options.limits.max_depth { Ok(()) } else { Err(self.too_deep()) }
    }

    #[cold]
    fn too_deep(&self) -> LoadError {
        LoadError::Refused(format!(
            "the data is nested deeper than the limit of {} levels; if that is expected, raise --max-depth",
            grouped(self.options.limits.max_depth as u64)
        ))
    }
}
