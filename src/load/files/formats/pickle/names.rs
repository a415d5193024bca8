//! The names that a pickle has given, and the objects that stand for them.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashMap;

use super::classes::StandInBase;
use super::known::{Known, StdlibType};
use crate::python::Obj;

pub struct Global<'py> {
    pub module: String,
    pub name: String,
    pub known: Option<Known>,
    pub is_risky: bool,
    pub was_called: Cell<bool>,
    /// The file gives this name. Others are labels of the reader's choosing.
    pub is_in_file: Cell<bool>,
    /// The object itself: from the fixed table, or imported under trust.
    pub real: Option<Obj<'py>>,
    /// What its next stand-in is made of.
    pub base: Cell<StandInBase>,
    pub classes: RefCell<Vec<(StandInBase, Bound<'py, PyType>)>>,
    /// Where it is first named.
    pub offset: u64,
}

impl Global<'_> {
    /// Whether `class` is this name's stand-in class with that base.
    pub fn has_class(&self, base: StandInBase, class: &Bound<'_, PyType>) -> bool {
        self.classes.borrow().iter().any(|(made_of, made)| *made_of == base && made.is(class))
    }
}

#[derive(Default)]
pub struct Names<'py> {
    pub by_name: HashMap<(String, String), Rc<Global<'py>>>,
    /// By the address of a real object or a stand-in class, which the entry keeps alive.
    by_object: FxHashMap<usize, (Obj<'py>, Rc<Global<'py>>)>,
}

impl<'py> Names<'py> {
    /// The name that an object stands for.
    pub fn of(&self, object: &Obj<'py>) -> Option<Rc<Global<'py>>> {
        self.by_object.get(&(object.as_ptr() as usize)).map(|(_, global)| global.clone())
    }

    /// The name of an object's class.
    pub fn of_class(&self, object: &Obj<'py>) -> Option<Rc<Global<'py>>> {
        self.by_object.get(&(object.get_type_ptr() as usize)).map(|(_, global)| global.clone())
    }

    /// The row of the fixed table that an object is a real instance of.
    pub fn value_kind(&self, object: &Obj<'py>) -> Option<StdlibType> {
        let (class, global) = self.by_object.get(&(object.get_type_ptr() as usize))?;
        match global.known {
            Some(Known::Value(value, _)) if global.real.as_ref()?.is(class) => Some(value),
            _ => None,
        }
    }

    pub fn register(&mut self, object: &Obj<'py>, global: &Rc<Global<'py>>) {
        self.by_object.insert(object.as_ptr() as usize, (object.clone(), global.clone()));
    }

    /// The names that some other call may have been handed, as `partial` is, in the order of the file.
    pub fn risky_and_never_called(&self) -> Vec<(Obj<'py>, u64)> {
        let uncalled = self.by_name.values().filter(|global| global.is_risky && !global.was_called.get());
        let mut named: Vec<_> = uncalled
            .filter_map(|global| Some((global.classes.borrow().first()?.1.clone().into_any(), global.offset)))
            .collect();
        named.sort_unstable_by_key(|(_, offset)| *offset);
        named
    }
}
