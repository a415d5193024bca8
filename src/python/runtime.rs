//! What has been learnt about the running interpreter, and the jobs that run in it.

use std::ops::Deref;
use std::sync::Arc;
use std::time::Duration;

use pyo3::prelude::*;

use super::cache::Cache;
use super::jobs::Interrupts;
use super::slots::{self, Class, Obj};
use super::source::sources::Sources;
use super::types::{Base, TypeInfo};

const ERROR_CHARS: usize = 2_000;
/// How long an exception's own `__str__` may take.
const ERROR_PATIENCE: Duration = Duration::from_millis(500);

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
        }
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
        Raised(match self.interrupts.limited(py, ERROR_PATIENCE, || error.value(py).str()) {
            Ok(Ok(text)) if !text.is_empty().unwrap_or(true) => {
                format!("{name}: {}", slots::head(&text, ERROR_CHARS))
            }
            _ => name,
        })
    }

    /// Drops whatever an assignment or a changed file could have made stale.
    pub fn forget(&self) {
        self.types.clear();
        self.sources.recheck();
        self.slow_types.clear();
    }
}
