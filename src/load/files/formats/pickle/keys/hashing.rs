//! Checks a key before Python hashes it. Hashing cannot be interrupted, recurses on the C stack without
//! a limit, and visits a shared tuple once for each path to it.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyFrozenSet, PyInt, PyString, PyTuple};

use crate::load::files::error::{LoadError, Result};
use crate::load::files::formats::pickle::known::StdlibType;
use crate::load::files::formats::pickle::machine::Machine;
use crate::python::Obj;

const MAX_KEY_DEPTH: usize = 500;
/// Keys with one hash make a table quadratic. Honest data has no more than a handful.
const MAX_EQUAL_HASHES: u32 = 1000;

impl<'py> Machine<'_, 'py> {
    /// `container` tells the table that the key goes into from all others, and `size` is how many keys it has.
    pub fn check_key(&mut self, key: &Obj<'py>, container: usize, size: usize) -> Result<()> {
        if is_short_text(key) || is_small_int(key) {
            return Ok(());
        }
        self.weigh(key, 0)?;
        if size >= 64 && self.collisions.count(container, key.hash()?) > MAX_EQUAL_HASHES {
            return Err(LoadError::Refused(format!(
                "at byte {} over {MAX_EQUAL_HASHES} keys of one dict or set have the same hash, which is the limit",
                self.offset
            )));
        }
        Ok(())
    }

    /// Charges for what hashing or comparing the key would visit.
    fn weigh(&mut self, key: &Obj<'py>, depth: usize) -> Result<()> {
        if depth > MAX_KEY_DEPTH {
            return Err(LoadError::OverLimit(format!("it is nested deeper than {MAX_KEY_DEPTH} levels")));
        }
        if let Ok(tuple) = key.cast_exact::<PyTuple>() {
            self.charge(tuple.len())?;
            tuple.iter_borrowed().try_for_each(|part| self.weigh(&part, depth + 1))
        } else if let Ok(set) = key.cast_exact::<PyFrozenSet>() {
            self.charge(set.len())?;
            set.iter().try_for_each(|part| self.weigh(&part, depth + 1))
        } else if self.names.value_kind(key) == Some(StdlibType::FrozenDict) {
            self.charge(key.len()?)?;
            key.call_method0("items")?.try_iter()?.try_for_each(|pair| self.weigh(&pair?, depth + 1))
        } else if key.is_exact_instance_of::<PyInt>() && !is_small_int(key) {
            self.charge(key.call_method0("bit_length")?.extract::<usize>()? / 64)
        } else if key.is_exact_instance_of::<PyString>() || key.is_exact_instance_of::<PyBytes>() {
            self.charge(key.len()? / 256)
        } else {
            Ok(())
        }
    }
}

/// The hash of a `str` is cached and cannot be predicted, but comparing two long ones takes time.
#[inline]
pub fn is_short_text(object: &Obj<'_>) -> bool {
    object.is_exact_instance_of::<PyString>() && object.len().is_ok_and(|len| len < 4096)
}

/// At most a few integers of 64 bits share a hash.
#[inline]
pub fn is_small_int(object: &Obj<'_>) -> bool {
    object.is_exact_instance_of::<PyInt>() && object.extract::<i64>().is_ok()
}
