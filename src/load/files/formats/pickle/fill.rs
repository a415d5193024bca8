//! Gives objects their items, and hands their state to `state`.
//!
//! Without trust, every list, dict, set and stand-in instance on the stack was made by this load.
//! Anything else is left alone, and the attempt on it becomes a stand-in.

use pyo3::intern;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PySet, PyTuple};

use super::classes::StandInBase;
use super::known::{Known, Numpy, StdlibType};
use super::machine::Machine;
use crate::data::cell::bare_text;
use crate::lens::libraries::numpy::decoded::DecodedArray;
use crate::lens::libraries::pandas::bare;
use crate::lens::libraries::pandas::decoded::DecodedSeries;
use crate::load::files::error::Result;
use crate::python::standin::ITEMS;
use crate::python::{Obj, slots, standin};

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
        let expected = dict.len() + (self.stack.len() - start) / 2;
        let mut is_plain = true;
        for at in (start..self.stack.len()).step_by(2) {
            let (key, value) = (&self.stack[at].object, &self.stack[at + 1].object);
            if self.is_delicate(key) {
                is_plain = false;
                self.insert(&dict, &key.clone(), &value.clone())?;
            } else {
                dict.set_item(key, value)?;
            }
        }
        if is_plain && dict.len() != expected {
            self.findings.warn("the pickle sets a key of a dict twice, and the last value is shown".into());
        }
        self.stack.truncate(start);
        Ok(())
    }

    pub fn add_items(&mut self, start: usize) -> Result<()> {
        let target = self.target(start)?;
        let Ok(set) = self.stack[target].object.cast_exact::<PySet>().cloned() else {
            return self.fill_other(Change::Add, target);
        };
        let members = self.drain_tuple(start)?;
        self.add_members(&set, set.as_ptr() as usize, &members)
    }

    /// Items for anything but a plain list, dict or set.
    fn fill_other(&mut self, change: Change, target: usize) -> Result<()> {
        let items = self.drain_tuple(target + 1)?;
        let is_stand_in = standin::is_stand_in(&self.stack[target].object.get_type());
        if is_stand_in {
            let base = if change == Change::SetItems { StandInBase::Dict } else { StandInBase::List };
            self.rebase(target, base)?;
        }
        let object = self.stack[target].object.clone();
        let kind = self.names.value_kind(&object);
        let is_dict =
            matches!(kind, Some(StdlibType::OrderedDict | StdlibType::DefaultDict | StdlibType::Counter));
        let mut rest = items.iter();
        match change {
            Change::SetItems if is_dict || (is_stand_in && object.is_instance_of::<PyDict>()) => {
                let dict = object.cast_into::<PyDict>()?;
                while let (Some(key), Some(value)) = (rest.next(), rest.next()) {
                    if kind == Some(StdlibType::DefaultDict) {
                        self.guard_link(&value);
                    }
                    self.insert(&dict, &key, &value)?;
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
    pub fn guard_link(&mut self, child: &Obj<'py>) {
        if matches!(self.names.value_kind(child), Some(StdlibType::Deque | StdlibType::DefaultDict)) {
            self.unguarded_links = self.unguarded_links.saturating_add(1);
            if self.unguarded_links > MAX_UNGUARDED_LINKS {
                std::mem::forget(child.clone());
            }
        }
    }

    /// Adds to the list of items of a stand-in that is no container itself.
    fn keep_aside(&mut self, object: &Obj<'py>, items: &Bound<'py, PyTuple>, pairs: bool) -> Result<()> {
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
        let holders = 2 + usize::from(self.memo.get(value.memo).is_some_and(|kept| kept.is(&value.object)));
        let is_held = slots::references(&value.object) > holders;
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
        // A handle's own `__setattr__` refuses.
        self.py
            .get_type::<PyAny>()
            .call_method1("__setattr__", (&new, "__dict__", self.attributes(&old)?))?;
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
        let array = match self.names.of_class(&object).and_then(|global| global.known) {
            Some(Known::Numpy(Numpy::Joblib)) => Some(self.joblib_array(&object)?),
            Some(Known::Numpy(Numpy::JoblibFile)) => self.joblib_file(&object)?,
            _ => None,
        };
        if let Some(array) = array {
            self.census.discount(&object);
            self.replace(target, array);
        }
        Ok(())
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
        self.show_change(target, record);
        Ok(())
    }
}

/// pandas marks the state of its frames and series, those of subclasses too.
fn pandas_base(state: &Obj<'_>) -> Option<StandInBase> {
    let mark = state.cast_exact::<PyDict>().ok()?.get_item(intern!(state.py(), "_typ")).ok()??;
    match bare_text(&mark)?.as_str() {
        "dataframe" => Some(StandInBase::DataFrame),
        "series" => Some(StandInBase::Series),
        _ => None,
    }
}
