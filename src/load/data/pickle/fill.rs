//! Gives objects their items and their state.
//!
//! Without trust, every list, dict, set and stand-in instance on the stack was made by this load.
//! Anything else is left alone, and the attempt on it becomes a stand-in.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyInt, PyList, PySet, PyString, PyTuple};

use super::classes::StandInBase;
use super::hashing::is_short_text;
use super::known::{Known, Numpy, StdlibType};
use super::machine::Machine;
use crate::data::cell::bare_text;
use crate::lens::numpy::decoded::DecodedArray;
use crate::lens::pandas::bare::{self, DecodedBareColumn};
use crate::lens::pandas::decoded::DecodedSeries;
use crate::load::data::error::Result;
use crate::python::slots;
use crate::python::standin::{self, ITEMS, RESERVED, STATE};

/// See [`Machine::guard_link`].
const MAX_UNGUARDED_LINKS: u32 = 2000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Change {
    Append,
    SetItems,
    Add,
    SetState,
}

impl<'py> Machine<'_, 'py> {
    /// The position of the object under the values from `start` on, which now holds them.
    #[inline(always)]
    fn target(&mut self, start: usize) -> Result<usize> {
        let target = self.top(self.stack.len() - start + 1)?;
        self.stack[target].depth = self.stack[target].depth.max(self.depth_over(start)?);
        Ok(target)
    }

    #[inline]
    pub fn append(&mut self, start: usize) -> Result<()> {
        let target = self.target(start)?;
        match self.stack[target].object.cast_exact::<PyList>() {
            Ok(list) => self.stack[start..].iter().try_for_each(|value| list.append(&value.object))?,
            Err(_) => return self.fill_other(Change::Append, target),
        }
        self.stack.truncate(start);
        Ok(())
    }

    #[inline]
    pub fn set_items(&mut self, start: usize) -> Result<()> {
        let target = self.target(start)?;
        if !(self.stack.len() - start).is_multiple_of(2) {
            return Err(self.damaged("a key has no value"));
        }
        let Ok(dict) = self.stack[target].object.cast_exact::<PyDict>().cloned() else {
            return self.fill_other(Change::SetItems, target);
        };
        for at in (start..self.stack.len()).step_by(2) {
            if !is_short_text(&self.stack[at].object) {
                self.check_key(&self.stack[at].object.clone(), dict.as_ptr() as usize, dict.len())?;
            }
            dict.set_item(&self.stack[at].object, &self.stack[at + 1].object)?;
        }
        self.stack.truncate(start);
        Ok(())
    }

    pub fn add_items(&mut self, start: usize) -> Result<()> {
        let target = self.target(start)?;
        let Ok(set) = self.stack[target].object.cast_exact::<PySet>().cloned() else {
            return self.fill_other(Change::Add, target);
        };
        for item in self.drain_tuple(start)? {
            self.check_key(&item, set.as_ptr() as usize, set.len())?;
            set.add(item)?;
        }
        Ok(())
    }

    /// Items for anything but a plain list, dict or set.
    fn fill_other(&mut self, change: Change, target: usize) -> Result<()> {
        let items = self.drain_tuple(target + 1)?;
        let is_stand_in = standin::is_stand_in(&self.stack[target].object.get_type());
        if is_stand_in {
            self.rebase(
                target,
                if change == Change::SetItems { StandInBase::Dict } else { StandInBase::List },
            )?;
        }
        let object = self.stack[target].object.clone();
        let kind = self.names.value_kind(&object);
        let is_dict =
            matches!(kind, Some(StdlibType::OrderedDict | StdlibType::DefaultDict | StdlibType::Counter));
        let mut rest = items.iter();
        match change {
            Change::SetItems if is_dict || (is_stand_in && object.is_instance_of::<PyDict>()) => {
                while let (Some(key), Some(value)) = (rest.next(), rest.next()) {
                    self.check_key(&key, object.as_ptr() as usize, object.len()?)?;
                    if kind == Some(StdlibType::DefaultDict) {
                        self.guard_link(&value);
                    }
                    object.set_item(key, value)?;
                }
            }
            Change::Append if kind == Some(StdlibType::Deque) => {
                rest.for_each(|item| self.guard_link(&item));
                object.call_method1("extend", (items,))?;
            }
            Change::Append | Change::Add if is_stand_in && object.is_instance_of::<PyList>() => {
                let list = object.cast_into::<PyList>()?;
                rest.try_for_each(|item| list.append(item))?;
            }
            _ if is_stand_in => self.keep_aside(&object, &items, change == Change::SetItems)?,
            _ => self.change_foreign(change, target, &items)?,
        }
        Ok(())
    }

    /// CPython frees most nested containers without recursion, but not a deque or a defaultdict that sits
    /// straight in another. A chain long enough to overflow the stack is therefore never freed.
    pub fn guard_link(&mut self, child: &Bound<'py, PyAny>) {
        if matches!(self.names.value_kind(child), Some(StdlibType::Deque | StdlibType::DefaultDict)) {
            self.unguarded_links = self.unguarded_links.saturating_add(1);
            if self.unguarded_links > MAX_UNGUARDED_LINKS {
                std::mem::forget(child.clone());
            }
        }
    }

    /// Adds to the list of items of a stand-in that is no container itself.
    fn keep_aside(
        &mut self,
        object: &Bound<'py, PyAny>,
        items: &Bound<'py, PyTuple>,
        pairs: bool,
    ) -> Result<()> {
        let kept = self.attributes(object)?.call_method1("setdefault", (ITEMS, PyList::empty(self.py)))?;
        let kept = kept.cast_into::<PyList>()?;
        for at in (0..items.len()).step_by(if pairs { 2 } else { 1 }) {
            kept.append(if pairs { items.get_slice(at, at + 2).into_any() } else { items.get_item(at)? })?;
        }
        Ok(())
    }

    /// A pickle says that an instance is a container only after making it. Makes it again with that base:
    /// in place if nothing holds it yet, else by reading the file once more.
    fn rebase(&mut self, target: usize, base: StandInBase) -> Result<()> {
        let value = &self.stack[target];
        let Some(global) = self.names.of_class(&value.object) else { return Ok(()) };
        // The stack and the census hold it, and perhaps the memo.
        let holders = 2 + isize::from(self.memo.get(value.memo).is_some_and(|kept| kept.is(&value.object)));
        // SAFETY: the stack keeps the object alive.
        let is_held = unsafe { pyo3::ffi::Py_REFCNT(value.object.as_ptr()) } > holders;
        let old = value.object.clone();
        if !global.has_class(StandInBase::Object, &old.get_type()) {
            return Ok(());
        }
        if global.base.get() == StandInBase::Object {
            global.base.set(base);
            self.hints.bases.insert((global.module.clone(), global.name.clone()), base);
        }
        if is_held {
            return if global.base.get() == base { self.try_restart() } else { Ok(()) };
        }
        let new = self.class(&global, base)?.call0()?;
        new.setattr("__dict__", self.attributes(&old)?)?;
        self.census.discount(&old);
        self.census.record(&new);
        self.replace(target, new);
        Ok(())
    }

    pub fn build(&mut self) -> Result<()> {
        let target = self.target(self.top(1)?)?;
        let operands = self.drain_tuple(target + 1)?;
        let state = operands.get_item(0)?;
        if !standin::is_stand_in(&self.stack[target].object.get_type()) {
            return match self.set_real_state(&self.stack[target].object.clone(), &state)? {
                true => Ok(()),
                false => self.change_foreign(Change::SetState, target, &operands),
            };
        }
        let pandas = pandas_base(&state);
        if let Some(base) = pandas {
            self.rebase(target, base)?;
        }
        let object = self.stack[target].object.clone();
        if object.is_instance_of::<DecodedArray>() && self.fill_array(&object, &state)? {
            return Ok(());
        }
        self.set_state(&object, &state)?;
        // Among a frame's columns, an empty `attrs` would look like one more.
        if pandas.is_some()
            && standin::attribute(&object, "attrs")
                .is_some_and(|attrs| attrs.cast_exact::<PyDict>().is_ok_and(|attrs| attrs.is_empty()))
        {
            self.attributes(&object)?.del_item("attrs")?;
        }
        // Before pandas 2.1, the name of a series is pickled without its underscore.
        if pandas == Some(StandInBase::Series) && object.is_instance_of::<DecodedSeries>() {
            bare::hide(&self.attributes(&object)?, "name")?;
        }
        if self
            .names
            .of_class(&object)
            .is_some_and(|global| global.known == Some(Known::Numpy(Numpy::Joblib)))
        {
            let array = self.joblib_array(&object)?;
            self.census.discount(&object);
            self.replace(target, array);
        }
        Ok(())
    }

    pub fn set_state(&mut self, stand_in: &Bound<'py, PyAny>, state: &Bound<'py, PyAny>) -> Result<()> {
        self.store_state(stand_in, state)?;
        Ok(stand_in.cast::<DecodedBareColumn>().map_or(Ok(()), DecodedBareColumn::hide_parts)?)
    }

    /// State in the shape of attributes becomes attributes. Any other is kept whole.
    fn store_state(&mut self, stand_in: &Bound<'py, PyAny>, state: &Bound<'py, PyAny>) -> Result<()> {
        let parts = match state.cast_exact::<PyTuple>() {
            Ok(parts) if matches!(parts.len(), 1 | 2) => parts.iter().collect(),
            _ => vec![state.clone()],
        };
        let mut dicts = Vec::new();
        for part in parts.iter().filter(|part| !part.is_none()) {
            let Some(dict) = self.as_attributes(part)? else {
                return Ok(self.attributes(stand_in)?.set_item(intern!(self.py, STATE), state)?);
            };
            // pydantic and others give their `__dict__` as one entry of their state.
            for inner in [intern!(self.py, "__dict__"), intern!(self.py, "__pydantic_extra__")]
                .into_iter()
                .filter_map(|name| dict.get_item(name).ok()?)
            {
                dicts.extend(self.as_attributes(&inner)?);
            }
            dicts.push(dict);
        }
        let attributes = self.attributes(stand_in)?;
        Ok(dicts.iter().try_for_each(|dict| attributes.update(dict.as_mapping()))?)
    }

    /// The dict, if its keys are names that would hide nothing the reader has recorded.
    fn as_attributes(&mut self, state: &Bound<'py, PyAny>) -> Result<Option<Bound<'py, PyDict>>> {
        let Ok(dict) = state.cast_exact::<PyDict>() else { return Ok(None) };
        self.charge(dict.len())?;
        let is_name = |key: &Bound<'py, PyAny>| {
            key.cast_exact::<PyString>()
                .is_ok_and(|name| name.to_str().is_ok_and(|name| !RESERVED.contains(&name)))
        };
        Ok(dict.iter().all(|(key, _)| is_name(&key)).then(|| dict.clone()))
    }

    /// The state of a value from the fixed table. False if it takes none, or not this.
    fn set_real_state(&mut self, object: &Bound<'py, PyAny>, state: &Bound<'py, PyAny>) -> Result<bool> {
        let Some(kind) = self.names.value_kind(object).filter(|_| !self.trusts()) else { return Ok(false) };
        let Some(state) = self.as_attributes(state)? else { return Ok(state.is_none()) };
        match kind {
            StdlibType::OrderedDict | StdlibType::Counter => {
                // An attribute named like a method would hide that from the commands that use it.
                for (name, _) in &state {
                    if object.get_type().hasattr(name.cast_into::<PyString>()?)? {
                        return Ok(false);
                    }
                }
                self.attributes(object)?.update(state.as_mapping())?;
            }
            StdlibType::Uuid => {
                let number = state
                    .get_item("int")?
                    .filter(|n| n.is_exact_instance_of::<PyInt>() && n.extract::<u128>().is_ok());
                let Some(number) = number else { return Ok(false) };
                self.py.get_type::<PyAny>().call_method1("__setattr__", (object, "int", number))?;
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    /// A change to a class, or to an object that takes none. Only trust carries it out.
    fn change_foreign(
        &mut self,
        change: Change,
        target: usize,
        operands: &Bound<'py, PyTuple>,
    ) -> Result<()> {
        let object = self.stack[target].object.clone();
        if self.change_for_real(change, &object, operands)? {
            return Ok(());
        }
        let name = match change {
            Change::Append => "append",
            Change::SetItems => "set_items",
            Change::Add => "add",
            Change::SetState => "set_state",
        };
        let args: Vec<_> = [object.clone()].into_iter().chain(operands).collect();
        let record = self.named_stand_in("pickle", name, &PyTuple::new(self.py, args)?)?;
        if self.names.of(&object).is_some() {
            self.flag(&record);
        } else if !self.trusts() {
            let (offset, class) = (self.offset, slots::class_name(&object.get_type()));
            self.findings.warn(format!(
                "at byte {offset} the pickle changes a {class} in a way that it cannot be changed"
            ));
        }
        self.is_irregular = true;
        self.stack[target].object = record;
        Ok(())
    }
}

/// pandas marks the state of its frames and series, those of subclasses too.
fn pandas_base(state: &Bound<'_, PyAny>) -> Option<StandInBase> {
    let mark = state.cast_exact::<PyDict>().ok()?.get_item(intern!(state.py(), "_typ")).ok()??;
    match bare_text(&mark)?.as_str() {
        "dataframe" => Some(StandInBase::DataFrame),
        "series" => Some(StandInBase::Series),
        _ => None,
    }
}
