//! What has been learnt about the running interpreter, and the jobs that run in it.

use std::ops::Deref;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyString};

use super::cache::Cache;
use super::running::jobs::Interrupts;
use super::running::permit::Permit;
use super::slots::{Class, Obj};
use super::source::sources::Sources;
use super::types::{Base, TypeInfo};
use super::{errors, slots};
use crate::plain::locked;
use crate::plain::safe::without_colours;

/// How much of an error's message is kept.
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
    types: Cache<usize, Arc<TypeInfo>>,
    is_data_type: fn(&Class<'_>) -> bool,
    cut_texts: AtomicUsize,
    warnings: Mutex<Vec<String>>,
    /// What `str` has given for a few objects that the user has asked about.
    told: Mutex<Vec<(Py<PyAny>, String)>>,
}

impl Runtime {
    /// `is_data_type` picks the classes that get [`Base::Data`].
    pub fn new(is_data_type: fn(&Class<'_>) -> bool) -> Self {
        Self {
            interrupts: Arc::default(),
            sources: Sources::default(),
            types: Cache::new(20_000),
            is_data_type,
            cut_texts: AtomicUsize::new(0),
            warnings: Mutex::default(),
            told: Mutex::default(),
        }
    }

    /// A value's text was wanted whole, and one of the limits on writing it left something out.
    pub fn note_cut_text(&self) {
        self.cut_texts.fetch_add(1, Ordering::Relaxed);
    }

    /// How often that has happened since this was last asked.
    pub fn take_cut_texts(&self) -> usize {
        self.cut_texts.swap(0, Ordering::Relaxed)
    }

    /// For a mistake of the user's that shows only while objects are read.
    pub fn warn(&self, warning: String) {
        locked(&self.warnings).push(warning);
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.warnings))
    }

    /// Runs `str(obj)`, and keeps the text for [`Self::told`], without colours.
    pub fn ask_for_text(&self, obj: &Obj<'_>, permit: Permit) -> Result<(), Raised> {
        let text = obj.str().map_err(|error| self.describe_raised(obj.py(), &error, permit))?;
        let text = without_colours(&slots::head(&text, ERROR_CHARS)).into_owned();
        locked(&self.told).push((obj.clone().unbind(), text));
        Ok(())
    }

    pub fn told(&self, obj: &Obj<'_>) -> Option<String> {
        locked(&self.told).iter().rfind(|(asked, _)| asked.is(obj)).map(|(_, text)| text.clone())
    }

    pub fn class_info(&self, class: &Class<'_>) -> Arc<TypeInfo> {
        let make = || Arc::new(TypeInfo::new(class, (self.is_data_type)(class)));
        self.types.get_or_insert(slots::identity(class), make)
    }

    /// What is known of `type(obj)`.
    pub fn info(&self, obj: &Obj<'_>) -> Arc<TypeInfo> {
        self.types.get(&slots::class_identity(obj)).unwrap_or_else(|| self.class_info(&obj.get_type()))
    }

    pub fn base(&self, obj: &Obj<'_>) -> Base {
        // Most of what a walk opens is one of these.
        if obj.is_exact_instance_of::<PyDict>() {
            return Base::Dict;
        } else if obj.is_exact_instance_of::<PyList>() {
            return Base::List;
        }
        self.types.read(&slots::class_identity(obj), |info| info.base).unwrap_or_else(|| self.info(obj).base)
    }

    /// The error's class, with its message if that can be had without running its `__str__`.
    pub fn describe_error(&self, py: Python<'_>, error: &PyErr) -> Raised {
        self.described(py, error, errors::plain_message(error.value(py)))
    }

    /// For an error from code that was permitted to run, whose `__str__` may then run too.
    pub fn describe_raised(&self, py: Python<'_>, error: &PyErr, _: Permit) -> Raised {
        self.described(py, error, error.value(py).str().ok())
    }

    /// Every error from browsed code passes through here, so that a Ctrl-C among them ends the job.
    fn described(&self, py: Python<'_>, error: &PyErr, text: Option<Bound<'_, PyString>>) -> Raised {
        self.interrupts.notice(py, error);
        let name = slots::class_name(&error.get_type(py));
        Raised(match text.filter(|text| !text.is_empty().unwrap_or(true)) {
            Some(text) => format!("{name}: {}", slots::head(&text, ERROR_CHARS)),
            None => name,
        })
    }

    /// Drops whatever an assignment or a changed file could have made stale.
    pub fn forget(&self) {
        self.types.clear();
        self.sources.recheck();
    }
}
