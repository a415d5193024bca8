//! Bytes that hold a pickle, JSON or the like. Under `map auto` they have the members of what they hold.

use std::sync::Arc;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::python::{Cache, Obj, Raised, slots};

/// The name of their one member, where they hold a string or a number.
pub const ONLY_VALUE: &str = "value";

/// What reads such bytes. It runs none of their code.
pub trait Unpack: Send + Sync {
    /// The name of their format, from a look at both ends. `None` for any other object.
    fn format(&self, object: &Obj<'_>) -> Option<&'static str>;

    fn open<'py>(&self, bytes: &Obj<'py>) -> Result<Obj<'py>, Raised>;
}

/// The bytes, which are kept so that their address stays their own, and what they hold.
type Unpacked = Arc<(Py<PyAny>, Py<PyAny>)>;

pub struct PackedBytes {
    pub reader: Option<Box<dyn Unpack>>,
    opened: Cache<usize, Unpacked>,
}

impl Default for PackedBytes {
    fn default() -> Self {
        Self { reader: None, opened: Cache::new(64) }
    }
}

impl PackedBytes {
    pub fn format(&self, object: &Obj<'_>) -> Option<&'static str> {
        self.reader.as_ref()?.format(object)
    }

    /// What they hold, unless they are ordinary bytes or something else.
    pub fn content<'py>(&self, object: &Obj<'py>) -> Option<Result<Obj<'py>, Raised>> {
        let reader = self.reader.as_ref().filter(|reader| reader.format(object).is_some())?;
        if let Some(known) = self.opened.get(&slots::identity(object)) {
            return Some(Ok(known.1.bind(object.py()).clone()));
        }
        Some(reader.open(object).inspect(|content| {
            // A `bytearray` may change.
            if object.is_exact_instance_of::<PyBytes>() {
                let pair = (object.clone().unbind(), content.clone().unbind());
                self.opened.insert(slots::identity(object), Arc::new(pair));
            }
        }))
    }
}
