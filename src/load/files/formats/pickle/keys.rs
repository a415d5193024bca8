//! Puts keys into dicts and sets so that none is lost. One that cannot go in as it is goes in a stand-in.

pub mod collisions;
pub mod hashing;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PySet, PyTuple};

use self::hashing::{is_short_text, is_small_int};
use super::machine::Machine;
use crate::load::files::error::{LoadError, Result};
use crate::python::Obj;

/// Whether one can take the other's place with nothing lost. Numbers are not in the memo, so they may be copies.
pub fn is_same(old: &Obj<'_>, new: &Obj<'_>) -> bool {
    let is_both = |test: fn(&Obj<'_>) -> bool| test(old) && test(new);
    let is_simple =
        is_both(is_small_int) || is_both(is_short_text) || is_both(|it| it.is_exact_instance_of::<PyFloat>());
    old.is(new) || (is_simple && old.eq(new).unwrap_or(false))
}

impl<'py> Machine<'_, 'py> {
    /// Whether a key may be equal to another here though it was not when it was written, or may not be hashable.
    #[inline]
    pub fn is_delicate(&self, key: &Obj<'py>) -> bool {
        if is_short_text(key) { self.has_converted_text } else { !is_small_int(key) }
    }

    /// `dict` is a dict, or derives from one without any code from the file.
    pub fn insert(&mut self, dict: &Bound<'py, PyDict>, key: &Obj<'py>, value: &Obj<'py>) -> Result<()> {
        let held =
            self.check_key(key, dict.as_ptr() as usize, dict.len()).and_then(|()| Ok(dict.get_item(key)?));
        let key = match held {
            Ok(Some(held)) if !is_same(&held, value) => self.wrap_key(key, None)?,
            Ok(_) => key.clone(),
            Err(error) => self.wrap_key(key, Some(error))?,
        };
        Ok(dict.as_any().set_item(key, value)?)
    }

    /// `container` tells the set from all others.
    pub fn add_members(
        &mut self,
        set: &Bound<'py, PySet>,
        container: usize,
        members: &Bound<'py, PyTuple>,
    ) -> Result<()> {
        self.charge(members.len())?;
        for member in members {
            let size = set.len();
            let wrapped = match self.check_key(&member, container, size).and_then(|()| Ok(set.add(&member)?))
            {
                Ok(()) if set.len() == size && self.is_delicate(&member) => self.wrap_key(&member, None)?,
                Ok(()) => continue,
                Err(error) => self.wrap_key(&member, Some(error))?,
            };
            set.add(wrapped)?;
        }
        Ok(())
    }

    pub fn new_set(&mut self, members: &Bound<'py, PyTuple>) -> Result<Bound<'py, PySet>> {
        let set = PySet::empty(self.py)?;
        self.add_members(&set, self.steps as usize, members).map(|()| set)
    }

    /// `failure` is why it could not be hashed, or `None` if an equal key is there.
    fn wrap_key(&mut self, key: &Obj<'py>, failure: Option<LoadError>) -> Result<Obj<'py>> {
        let why = match failure {
            Some(error) if error.is_final() => return Err(error),
            Some(error) => format!("a key of a dict or set cannot be hashed ({error})"),
            None => "a dict or set has keys that are equal as they are read here".into(),
        };
        self.findings.warn(format!("{why}; such a key is shown as pickle.key(…)"));
        self.named_stand_in("pickle", "key", &PyTuple::new(self.py, [key])?)
    }
}
