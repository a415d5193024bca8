//! What has been learnt about the running interpreter, and the jobs that run in it.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use pyo3::prelude::*;

use super::cache::Cache;
use super::errors;
use super::jobs::Interrupts;
use super::slots::{self, Class, Obj};
use super::source::sources::Sources;
use super::types::{Base, TypeInfo};

/// How much of an error's message is kept for the panes, and how much for a command.
const QUIET_ERROR_CHARS: usize = 2_000;
const ERROR_CHARS: usize = 1 << 26;

/// An exception from browsed code, as text: `OSError: no disk`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Raised(pub String);

impl Deref for Raised {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

pub struct Runtime {
    pub interrupts: Arc<Interrupts>,
    pub sources: Sources,
    /// Types whose `repr` has run out of time, kept alive for their address.
    pub slow_types: Cache<usize, Arc<TypeInfo>>,
    types: Cache<usize, Arc<TypeInfo>>,
    is_data_type: fn(&Class<'_>) -> bool,
    is_quiet: AtomicBool,
    cut_texts: AtomicUsize,
}

/// Puts back, when it is dropped, whether the runtime was quiet.
pub struct QuietGuard<'a> {
    flag: &'a AtomicBool,
    before: bool,
}

impl Drop for QuietGuard<'_> {
    fn drop(&mut self) {
        self.flag.store(self.before, Ordering::Relaxed);
    }
}

impl Runtime {
    /// `is_data_type` picks the classes that get [`Base::Data`].
    pub fn new(is_data_type: fn(&Class<'_>) -> bool) -> Self {
        Self {
            interrupts: Arc::default(),
            sources: Sources::default(),
            slow_types: Cache::new(256),
            types: Cache::new(20_000),
            is_data_type,
            is_quiet: AtomicBool::new(false),
            cut_texts: AtomicUsize::new(0),
        }
    }

    /// While it is quiet, no object is asked for its `repr`, `str` or `dir` unless that is known to be harmless.
    pub fn is_quiet(&self) -> bool {
        self.is_quiet.load(Ordering::Relaxed)
    }

    #[must_use]
    pub fn set_quiet(&self, quiet: bool) -> QuietGuard<'_> {
        QuietGuard { flag: &self.is_quiet, before: self.is_quiet.swap(quiet, Ordering::Relaxed) }
    }

    /// A value's text was wanted whole, and one of the limits on writing it left something out.
    pub fn note_cut_text(&self) {
        self.cut_texts.fetch_add(1, Ordering::Relaxed);
    }

    /// How often that has happened since this was last asked.
    pub fn take_cut_texts(&self) -> usize {
        self.cut_texts.swap(0, Ordering::Relaxed)
    }

    pub fn class_info(&self, class: &Class<'_>) -> Arc<TypeInfo> {
        let make = || Arc::new(TypeInfo::new(class, (self.is_data_type)(class)));
        self.types.get_or_insert(slots::identity(class), make)
    }

    /// What is known of `type(obj)`.
    pub fn info(&self, obj: &Obj<'_>) -> Arc<TypeInfo> {
        self.class_info(&obj.get_type())
    }

    pub fn base(&self, obj: &Obj<'_>) -> Base {
        self.info(obj).base
    }

    /// Every error from browsed code passes through here, so that a Ctrl-C among them ends the job.
    pub fn describe_error(&self, py: Python<'_>, error: &PyErr) -> Raised {
        self.interrupts.notice(py, error);
        let name = slots::class_name(&error.get_type(py));
        let text = match self.is_quiet() {
            true => errors::plain_message(error.value(py)),
            false => self.interrupts.limited(py, false, || error.value(py).str()).ok().and_then(Result::ok),
        };
        let room = if self.is_quiet() { QUIET_ERROR_CHARS } else { ERROR_CHARS };
        Raised(match text.filter(|text| !text.is_empty().unwrap_or(true)) {
            Some(text) => format!("{name}: {}", slots::head(&text, room)),
            None => name,
        })
    }

    /// Drops whatever an assignment or a changed file could have made stale.
    pub fn forget(&self) {
        self.types.clear();
        self.sources.recheck();
        self.slow_types.clear();
    }
}
