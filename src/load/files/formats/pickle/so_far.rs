//! The object of a pickle as far as it is read: its first long list or dict, within copies of what will hold that.
//!
//! A pickle writes the parts of a container before the opcode that joins them, so the holders are told from how
//! picklers lay the stack out. The long container is the very one that goes on growing.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::machine::Machine;
use crate::load::files::budget::LONG_CONTAINER;
use crate::python::{Obj, slots, standin};

/// How far up the stack the long container may be. A pickler leaves up to 1,000 pairs there at a time.
const MAX_HEIGHT: usize = 4096;

fn is_long(object: &Obj<'_>) -> bool {
    let len =
        object.cast::<PyDict>().map(|dict| dict.len()).or(object.cast::<PyList>().map(|list| list.len()));
    len.is_ok_and(|len| len >= LONG_CONTAINER)
}

fn with_pairs<'py>(dict: &Obj<'py>, pairs: &[Obj<'py>]) -> Option<Obj<'py>> {
    let (pairs, []) = pairs.as_chunks() else { return None };
    let copy = dict.cast::<PyDict>().ok()?.copy().ok()?;
    for [key, value] in pairs {
        copy.set_item(Some(key).filter(|key| slots::is_plain_value(key))?, value).ok()?;
    }
    Some(copy.into_any())
}

fn with_items<'py>(list: &Obj<'py>, items: &[Obj<'py>]) -> Option<Obj<'py>> {
    let all: Vec<_> = list.cast::<PyList>().ok()?.iter().chain(items.iter().cloned()).collect();
    Some(PyList::new(list.py(), all).ok()?.into_any())
}

/// A stand-in that waits for its state, with that state.
fn with_state<'py>(blank: &Obj<'py>, state: &Obj<'py>) -> Option<Obj<'py>> {
    standin::attributes(blank).filter(|attributes| attributes.is_empty())?;
    let (state, copy) = (state.cast_exact::<PyDict>().ok()?, blank.get_type().call0().ok()?);
    standin::attributes(&copy)?.update(state.as_mapping()).ok().map(|()| copy)
}

impl<'py> Machine<'_, 'py> {
    pub fn offer_first_pickle(&self) {
        if !(self.follows_another || self.is_nested || self.storages.is_checkpoint()) {
            self.budget.offer(|| self.so_far());
        }
    }

    fn so_far(&self) -> Option<Vec<Obj<'py>>> {
        let objects = self.stack.iter().take(MAX_HEIGHT).map(|value| &value.object);
        let long = objects.clone().position(is_long)?;
        let mut stack: Vec<_> = objects.take(long + 1).cloned().collect();
        let mut growing = vec![stack[long].clone()];
        while stack.len() > 1 {
            let (start, holder) = self.holder(&stack)?;
            stack.truncate(start);
            stack.push(holder.clone());
            growing.push(holder);
        }
        Some(growing)
    }

    /// What will hold the top of the stack, and where on the stack that begins.
    fn holder(&self, stack: &[Obj<'py>]) -> Option<(usize, Obj<'py>)> {
        let mark = self.marks.iter().copied().take_while(|&mark| mark < stack.len()).last().unwrap_or(0);
        let values = stack.get(mark..)?;
        let in_batch = |join: fn(&Obj<'py>, &[Obj<'py>]) -> Option<Obj<'py>>| {
            Some((mark.checked_sub(1)?, join(&stack[mark - 1], values)?))
        };
        let alone = |count: usize, join: fn(&Obj<'py>, &[Obj<'py>]) -> Option<Obj<'py>>| {
            let (holder, parts) = values[values.len().checked_sub(count + 1)?..].split_first()?;
            // Only the oldest protocols add to a container one item at a time.
            (self.protocol == 0 || holder.is_empty().unwrap_or(true)).then_some(())?;
            Some((stack.len() - count - 1, join(holder, parts)?))
        };
        let as_tuple = || {
            let is_data = mark == 0 && !values.iter().any(|value| value.is_callable());
            Some((0, PyTuple::new(self.py, values).ok().filter(|_| is_data)?.into_any()))
        };
        alone(1, |blank, state| with_state(blank, &state[0]))
            .or_else(|| in_batch(with_pairs))
            .or_else(|| alone(2, with_pairs))
            .or_else(|| alone(1, with_items))
            .or_else(|| in_batch(with_items))
            .or_else(as_tuple)
    }
}
