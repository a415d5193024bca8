//! Puts the state that a pickle gives an object where it can be reached. None of it is ever dropped.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PyString, PyTuple};

use super::keys::is_same;
use super::known::StdlibType;
use super::machine::{Machine, NOT_IN_MEMO, SharedState};
use crate::lens::libraries::pandas::bare;
use crate::load::files::error::Result;
use crate::python::standin::{ARGS, LATER, RESERVED, STATE};
use crate::python::{Obj, slots, standin};

/// Attributes that a stand-in answers itself, whatever it stores under the name.
const ANSWERED: [&str; 3] = ["__class__", "__dict__", "__weakref__"];

/// The dicts that a state is made of, if it is one dict or a short tuple.
fn parts<'py>(state: &Obj<'py>) -> Vec<Obj<'py>> {
    match state.cast_exact::<PyTuple>() {
        Ok(parts) if matches!(parts.len(), 1 | 2) => parts.iter().collect(),
        _ => vec![state.clone()],
    }
}

fn size(state: &Obj<'_>) -> usize {
    parts(state).iter().filter_map(|part| part.cast_exact::<PyDict>().ok()).map(|dict| dict.len()).sum()
}

impl<'py> Machine<'_, 'py> {
    pub fn set_state(&mut self, stand_in: &Obj<'py>, state: &Obj<'py>) -> Result<()> {
        if !state.is_none() && !self.spread_state(stand_in, state)? {
            self.keep_whole(stand_in, state)?;
        }
        Ok(bare::hide_parts(stand_in)?)
    }

    /// Makes attributes of a state that has their shape. False if they do not say all that the state does.
    fn spread_state(&mut self, stand_in: &Obj<'py>, state: &Obj<'py>) -> Result<bool> {
        let (py, parts, mut dicts) = (self.py, parts(state), Vec::new());
        // Python writes a dict, or a pair whose second half holds the slots.
        let mut says_all = match &parts[..] {
            [only] => only.is(state),
            [attributes, slots] => size(slots) > 0 && (attributes.is_none() || size(attributes) > 0),
            _ => false,
        };
        for part in parts.iter().filter(|part| !part.is_none()) {
            let Some((dict, has_special)) = self.as_attributes(part)? else { return Ok(false) };
            if has_special {
                // pydantic and others give their `__dict__` as one entry of their state.
                for name in [intern!(py, "__dict__"), intern!(py, "__pydantic_extra__")] {
                    let Some(inner) = dict.get_item(name)? else { continue };
                    match self.as_attributes(&inner)? {
                        Some((inner, has_special)) => {
                            says_all &= !(has_special && has_any(&inner, &ANSWERED));
                            dicts.push(inner);
                        }
                        None => says_all &= name != "__dict__",
                    }
                }
                says_all &= !has_any(&dict, &["__class__", "__weakref__"]);
            }
            dicts.push(dict);
        }
        let attributes = self.attributes(stand_in)?;
        let spread = match &dicts[..] {
            [only] => only.clone(),
            _ => {
                let all = PyDict::new(py);
                for dict in &dicts {
                    if clashes(&all, dict)? {
                        return Ok(false);
                    }
                    all.update(dict.as_mapping())?;
                }
                all
            }
        };
        if clashes(&attributes, &spread)? {
            return Ok(false);
        }
        attributes.update(spread.as_mapping())?;
        let is_recalled = self.last_recall + 1 == self.steps || (parts.len() == 2 && !parts[0].is_none());
        if says_all && is_recalled {
            let shared = SharedState { stand_in: stand_in.clone(), state: state.clone(), size: size(state) };
            self.shared_states.push(shared);
        }
        Ok(says_all)
    }

    /// The dict, if its keys are names that would hide nothing the reader has recorded, and whether any is special.
    fn as_attributes(&mut self, state: &Obj<'py>) -> Result<Option<(Bound<'py, PyDict>, bool)>> {
        let Ok(dict) = state.cast_exact::<PyDict>() else { return Ok(None) };
        self.charge(dict.len())?;
        let mut has_special = false;
        for (key, _) in dict {
            match key.cast_exact::<PyString>().map(|name| name.to_str()) {
                Ok(Ok(name)) if !RESERVED.contains(&name) => has_special |= name.starts_with("__"),
                _ => return Ok(None),
            }
        }
        Ok(Some((dict.clone(), has_special)))
    }

    /// Keeps a state as it is: in `pickle_state`, or in `pickle_later` if that is taken.
    fn keep_whole(&mut self, stand_in: &Obj<'py>, state: &Obj<'py>) -> Result<()> {
        let attributes = self.attributes(stand_in)?;
        match attributes.get_item(intern!(self.py, STATE))? {
            None => Ok(attributes.set_item(intern!(self.py, STATE), state)?),
            Some(kept) if is_same(&kept, state) => Ok(()),
            Some(_) => {
                let later = attributes.call_method1("setdefault", (LATER, PyList::empty(self.py)))?;
                Ok(later.cast_into::<PyList>()?.append(state)?)
            }
        }
    }

    /// A state that holds its own object gets the rest of its entries after it has been given.
    pub fn finish_shared_states(&mut self) -> Result<()> {
        while let Some(SharedState { stand_in, state, size: given }) = self.shared_states.pop() {
            let waiting = self.shared_states.len();
            if size(&state) != given {
                self.set_state(&stand_in, &state)?;
            }
            self.shared_states.truncate(waiting);
        }
        Ok(())
    }

    /// Drops the value at the top of the stack. If that is a call that was made for what it does to the object
    /// beneath, as the sixth item of `__reduce__` is, the object keeps what it was given.
    pub fn discard(&mut self) -> Result<()> {
        let top = self.top(1)?;
        let is_result = self.stack[top].memo == NOT_IN_MEMO;
        let call = self.drain_tuple(top)?.get_item(0)?;
        let args = standin::attribute(&call, ARGS).and_then(|args| slots::elements(&args, 2));
        let Some([object, state]) = args.as_deref().filter(|_| is_result) else { return Ok(()) };
        let Some(target) = self.top(1).ok().filter(|&target| self.stack[target].object.is(object)) else {
            return Ok(());
        };
        if standin::is_stand_in(&object.get_type()) {
            self.census.discount(&call);
            return self.keep_whole(object, state);
        }
        self.show_change(target, call);
        Ok(())
    }

    /// Shows a change in the place of the value that could not take it. That value is its first argument.
    pub fn show_change(&mut self, target: usize, change: Obj<'py>) {
        let object = &self.stack[target].object;
        if self.names.of(object).is_some() {
            self.flag(&change);
        } else if !self.trusts() {
            let (class, wrapper) =
                (slots::class_name(&object.get_type()), slots::class_full_name(&change.get_type()));
            self.findings.warn(format!(
                "the pickle gives a {class} state or items that it cannot take; both are shown as the arguments of {wrapper}"
            ));
        }
        self.is_irregular = true;
        self.stack[target].object = change;
    }

    /// The state of a value from the fixed table. False if it takes none, or not all of this.
    pub fn set_real_state(&mut self, object: &Obj<'py>, state: &Obj<'py>) -> Result<bool> {
        let Some(kind) = self.names.value_kind(object).filter(|_| !self.trusts()) else { return Ok(false) };
        let Some((state, _)) = self.as_attributes(state)? else { return Ok(state.is_none()) };
        // One that is still being filled would seem to say nothing.
        if state.is_empty() && self.last_recall + 1 == self.steps {
            return Ok(false);
        }
        match kind {
            StdlibType::OrderedDict | StdlibType::Counter => {
                // An attribute named like a method would hide that from the commands that use it.
                for (name, _) in &state {
                    if object.get_type().hasattr(name.cast_into::<PyString>()?)? {
                        return Ok(false);
                    }
                }
                let attributes = self.attributes(object)?;
                if clashes(&attributes, &state)? {
                    return Ok(false);
                }
                attributes.update(state.as_mapping())?;
                Ok(true)
            }
            StdlibType::Uuid => self.set_uuid(object, &state),
            _ => Ok(state.is_empty()),
        }
    }

    fn set_uuid(&self, uuid: &Obj<'py>, state: &Bound<'py, PyDict>) -> Result<bool> {
        let number = |name| Some(state.get_item(name).ok()??).filter(|n| n.is_exact_instance_of::<PyInt>());
        let Some(int) = number("int").filter(|n| n.extract::<u128>().is_ok()) else { return Ok(false) };
        let set = |name, value| self.py.get_type::<PyAny>().call_method1("__setattr__", (uuid, name, value));
        set("int", int)?;
        let safety = number("is_safe")
            .and_then(|safety| uuid.getattr("is_safe").ok()?.get_type().call1((safety,)).ok());
        let understood = 1 + usize::from(safety.is_some());
        safety.map(|safety| set("is_safe", safety)).transpose()?;
        Ok(state.len() == understood)
    }
}

fn has_any(dict: &Bound<'_, PyDict>, names: &[&str]) -> bool {
    names.iter().any(|name| dict.contains(name).unwrap_or(false))
}

/// Whether `new` would replace a value of `old` with another.
fn clashes(old: &Bound<'_, PyDict>, new: &Bound<'_, PyDict>) -> PyResult<bool> {
    for (name, value) in new.iter().take(if old.is_empty() { 0 } else { usize::MAX }) {
        if old.get_item(name)?.is_some_and(|kept| !is_same(&kept, &value)) {
            return Ok(true);
        }
    }
    Ok(false)
}
