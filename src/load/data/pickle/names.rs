//! Turns the names in a pickle into objects, and knows those objects again.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::PyType;
use rustc_hash::FxHashMap;

use super::classes::{self, StandInBase};
use super::known::{self, Known, Numpy, StdlibType};
use super::machine::Machine;
use super::risk;
use crate::load::data::error::Result;
use crate::python::standin::standard_module;

/// What a new class is charged, in elements, for the memory it takes.
const CLASS_COST: usize = 200;
const MAX_NAME: usize = 4096;

pub struct Global<'py> {
    pub module: String,
    pub name: String,
    pub known: Option<Known>,
    pub is_risky: bool,
    pub was_called: Cell<bool>,
    /// The object itself: from the fixed table, or imported under trust.
    pub real: Option<Bound<'py, PyAny>>,
    /// What its next stand-in is made of.
    pub base: Cell<StandInBase>,
    classes: RefCell<Vec<(StandInBase, Bound<'py, PyType>)>>,
    /// Where it is first named.
    offset: u64,
}

impl Global<'_> {
    /// Whether `class` is this name's stand-in class with that base.
    pub fn has_class(&self, base: StandInBase, class: &Bound<'_, PyType>) -> bool {
        self.classes.borrow().iter().any(|(made_of, made)| *made_of == base && made.is(class))
    }
}

#[derive(Default)]
pub struct Names<'py> {
    by_name: HashMap<(String, String), Rc<Global<'py>>>,
    /// By the address of a real object or a stand-in class, which the entry keeps alive.
    by_object: FxHashMap<usize, (Bound<'py, PyAny>, Rc<Global<'py>>)>,
}

impl<'py> Names<'py> {
    /// The name that an object stands for.
    pub fn of(&self, object: &Bound<'py, PyAny>) -> Option<Rc<Global<'py>>> {
        self.by_object.get(&(object.as_ptr() as usize)).map(|(_, global)| global.clone())
    }

    /// The name of an object's class.
    pub fn of_class(&self, object: &Bound<'py, PyAny>) -> Option<Rc<Global<'py>>> {
        self.by_object.get(&(object.get_type_ptr() as usize)).map(|(_, global)| global.clone())
    }

    /// The row of the fixed table that an object is a real instance of.
    pub fn value_kind(&self, object: &Bound<'py, PyAny>) -> Option<StdlibType> {
        let (class, global) = self.by_object.get(&(object.get_type_ptr() as usize))?;
        match global.known {
            Some(Known::Value(value, _)) if global.real.as_ref()?.is(class) => Some(value),
            _ => None,
        }
    }

    pub fn register(&mut self, object: &Bound<'py, PyAny>, global: &Rc<Global<'py>>) {
        self.by_object.insert(object.as_ptr() as usize, (object.clone(), global.clone()));
    }

    /// The names that some other call may have been handed, as `partial` is, in the order of the file.
    pub fn risky_and_never_called(&self) -> Vec<(Bound<'py, PyAny>, u64)> {
        let uncalled = self.by_name.values().filter(|global| global.is_risky && !global.was_called.get());
        let mut named: Vec<_> = uncalled
            .filter_map(|global| Some((global.classes.borrow().first()?.1.clone().into_any(), global.offset)))
            .collect();
        named.sort_by_key(|(_, offset)| *offset);
        named
    }
}

impl<'py> Machine<'_, 'py> {
    /// The object for a name that the pickle gives.
    pub fn global(&mut self, module: &str, name: &str) -> Result<Bound<'py, PyAny>> {
        let (module, name) = known::modern(module, name);
        let global = self.entry(module, name, true)?;
        match &global.real {
            Some(real) => Ok(real.clone()),
            None => self.class(&global, global.base.get()).map(Bound::into_any),
        }
    }

    /// The entry for a name that the reader itself chose, or that is only a label. Nothing is imported.
    pub fn label(&mut self, module: &str, name: &str) -> Result<Rc<Global<'py>>> {
        self.entry(module, name, false)
    }

    fn entry(&mut self, module: &str, name: &str, resolve: bool) -> Result<Rc<Global<'py>>> {
        if module.len().max(name.len()) > MAX_NAME {
            return Err(self.damaged(format!("a name is longer than {MAX_NAME} bytes")));
        }
        let key = (module.to_owned(), name.to_owned());
        if let Some(global) = self.names.by_name.get(&key) {
            return Ok(global.clone());
        }
        let known = known::lookup(module, name);
        let real = match known {
            // Windows paths cannot be made here, but their pure kind can.
            Some(Known::Value(_, home)) => {
                let name = if name == "WindowsPath" { "PureWindowsPath" } else { name };
                standard_module(self.py, home).and_then(|module| module.getattr(name)).ok()
            }
            // These take their data from outside the pickle, which only this reader can give them.
            Some(Known::Numpy(Numpy::Joblib)) => None,
            _ if self.storages.is_checkpoint() && super::torch::needs_storage(module, name) => None,
            _ if resolve && self.trusts() => self.import(module, name)?,
            _ => None,
        };
        let global = Rc::new(Global {
            module: key.0.clone(),
            name: key.1.clone(),
            known,
            is_risky: risk::is_risky(module, name),
            was_called: Cell::new(!resolve),
            real,
            base: Cell::new(self.hints.bases.get(&key).copied().unwrap_or(StandInBase::Object)),
            classes: RefCell::default(),
            offset: self.offset,
        });
        if let Some(real) = &global.real {
            self.names.register(real, &global);
        }
        self.names.by_name.insert(key, global.clone());
        Ok(global)
    }

    /// The stand-in class for a name.
    pub fn class(&mut self, global: &Rc<Global<'py>>, base: StandInBase) -> Result<Bound<'py, PyType>> {
        if let Some((_, class)) = global.classes.borrow().iter().find(|(made_of, _)| *made_of == base) {
            return Ok(class.clone());
        }
        self.charge(CLASS_COST)?;
        let class = classes::new_class(self.py, &global.module, &global.name, base)?;
        global.classes.borrow_mut().push((base, class.clone()));
        self.names.register(&class, global);
        Ok(class)
    }
}
