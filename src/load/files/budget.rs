//! What one load has used up: its progress, and the limits that make a hostile file a quick refusal.

use std::cell::{Cell, RefCell};
use std::fs::File;
use std::ops::ControlFlow;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use pyo3::prelude::*;

use super::error::{LoadError, Result};
use super::memory_meter::MemoryMeter;
use super::options::Options;
use crate::os::FileRange;
use crate::os::watched_file::WatchedFile;
use crate::plain::grouped;

/// Without `--max-bytes`, a file may expand to this size or by this factor, whichever is more.
const DEFAULT_BYTES: u64 = 1 << 30;
const DEFAULT_RATIO: u64 = 200;
/// A lower `--max-bytes` does not lower the limit on memory further, since any load takes some for itself.
const LEAST_MEMORY: u64 = 64 << 20;
/// The fuzzer wants many short runs.
const FUZZED_STEPS: u64 = 1 << 17;
/// Steps between two looks at the limits and at the wish to cancel.
pub const BATCH: u64 = 4096;
/// A list or a dict is worth showing before its end once it has this many items.
pub const LONG_CONTAINER: usize = 100;
/// A file of up to this size is read whole, and so is safe from whatever happens to it later.
pub const SMALL_FILE: u64 = 8 << 20;

/// Whoever waits for a load.
pub trait Watcher {
    /// Gets the bytes read and their total, thousands of times a second, and cancels with `Break`.
    fn progress(&self, done: u64, total: Option<u64>) -> ControlFlow<()>;

    /// Is called as often. Once a long list or dict has begun, `so_far` gives that, and then each container around
    /// it. The last is the file's object as far as it is read.
    fn offer(&self, _so_far: &dyn Fn() -> Option<Vec<Py<PyAny>>>) {}
}

impl<F: Fn(u64, Option<u64>) -> ControlFlow<()>> Watcher for F {
    fn progress(&self, done: u64, total: Option<u64>) -> ControlFlow<()> {
        self(done, total)
    }
}

pub struct Budget<'a> {
    pub options: &'a Options,
    watcher: &'a dyn Watcher,
    /// Whether what is being read will be the file's whole object, and so may be shown while it grows.
    pub is_for_whole: Cell<bool>,
    /// Bytes read so far, of `total`.
    pub done: Cell<u64>,
    pub total: Cell<u64>,
    size: u64,
    max_bytes: u64,
    /// Shared with every budget that is made from this one.
    memory: Rc<MemoryMeter>,
    max_memory: u64,
    /// Bytes taken out of archives.
    extracted: Cell<u64>,
    /// The files on disk that the load has opened.
    pub files: Rc<RefCell<Vec<Arc<WatchedFile>>>>,
}

impl<'a> Budget<'a> {
    pub fn new(options: &'a Options, size: u64, watcher: &'a dyn Watcher) -> Self {
        let default = DEFAULT_BYTES.max(size.saturating_mul(DEFAULT_RATIO));
        let max_bytes = options.limits.max_bytes.unwrap_or(default);
        // Under trust, the libraries that are imported take memory too.
        let max_memory = if options.trust { u64::MAX } else { max_bytes.max(LEAST_MEMORY) };
        let (is_for_whole, done, extracted, files, memory) = Default::default();
        let total = Cell::new(size);
        Self {
            options,
            watcher,
            is_for_whole,
            done,
            total,
            size,
            max_bytes,
            memory,
            max_memory,
            extracted,
            files,
        }
    }

    /// A budget for files of another size, which are read in the place of this one.
    pub fn resized(&self, size: u64) -> Self {
        Self {
            files: self.files.clone(),
            memory: self.memory.clone(),
            ..Self::new(self.options, size, self.watcher)
        }
    }

    /// A budget for a second look at `size` bytes, which has no trust and shows no progress.
    pub fn aside<T>(&self, size: u64, look: impl FnOnce(&Budget<'_>) -> T) -> T {
        let options = Options { trust: false, ..*self.options };
        let progress = |_, _| self.report_progress();
        look(&Budget {
            memory: self.memory.clone(),
            max_memory: self.max_memory,
            ..Budget::new(&options, size, &progress)
        })
    }

    /// `path` is `None` for a temporary file.
    pub fn watch(&self, file: File, path: Option<&Path>) -> Result<FileRange> {
        let file = WatchedFile::new(file, path)?;
        self.files.borrow_mut().extend(path.map(|_| file.clone()));
        Ok(FileRange::whole(file))
    }

    /// Whether the buffers of arrays stay in this file until they are looked at.
    pub fn leaves_buffers_in(&self, range: &FileRange) -> bool {
        match cfg!(fuzzing) {
            true => range.file.size.is_multiple_of(2),
            false => self.size.max(range.file.size) > SMALL_FILE,
        }
    }

    pub fn offer<'py>(&self, so_far: impl Fn() -> Option<Vec<Bound<'py, PyAny>>>) {
        if self.is_for_whole.get() {
            self.watcher.offer(&|| Some(so_far()?.into_iter().map(Bound::unbind).collect()));
        }
    }

    pub fn advance(&self, bytes: u64) {
        self.done.set(self.done.get().saturating_add(bytes));
    }

    fn report_progress(&self) -> ControlFlow<()> {
        self.watcher.progress(self.done.get().min(self.total.get()), Some(self.total.get()))
    }

    pub fn poll(&self) -> Result<()> {
        match self.report_progress() {
            ControlFlow::Continue(()) => self.memory.check(self.max_memory),
            ControlFlow::Break(()) => Err(LoadError::Cancelled),
        }
    }

    /// Call this before taking so many bytes of memory at once.
    pub fn check_room(&self, bytes: usize) -> Result<()> {
        self.memory.check_for(bytes as u64, self.max_memory)
    }

    pub fn max_bytes(&self) -> u64 {
        self.max_bytes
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
        if cfg!(fuzzing) && steps > FUZZED_STEPS {
            return Err(LoadError::Refused("the run is too long for the fuzzer".into()));
        }
        self.poll()
    }

    /// How many elements a pickle may have hashed or copied by the time `offset` bytes are read.
    pub fn work_allowed(&self, offset: u64) -> u64 {
        let base = self.options.limits.max_bytes.unwrap_or(0).max(DEFAULT_BYTES) / 128;
        (if cfg!(fuzzing) { FUZZED_STEPS } else { base }).saturating_add(offset.saturating_mul(16))
    }

    #[inline]
    pub fn check_depth(&self, depth: usize) -> Result<()> {
        if depth <= self.options.limits.max_depth { Ok(()) } else { Err(self.too_deep()) }
    }

    #[cold]
    fn too_deep(&self) -> LoadError {
        LoadError::OverLimit(format!(
            "the data is nested deeper than the limit of {} levels; if that is expected, raise --max-depth",
            grouped(self.options.limits.max_depth as u64)
        ))
    }
}
