//! Turns the names in a pickle into objects.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use pyo3::prelude::*;
use pyo3::types::PyType;

use super::classes::StandInBase;
use super::known::{Known, Numpy};
use super::machine::Machine;
use super::names::Global;
use super::{classes, known, risk};
use crate::load::files::error::Result;
use crate::python::standin::standard_module;

/// What a new class is charged, in elements, for the memory it takes.
pub const CLASS_COST: usize = 200;

const MAX_NAME: usize = 4096;

impl<'py> Machine<'_, 'py> {
    /// The object for a name that the pickle gives.
    pub fn global(&mut self, module: &str, name: &str) -> Result<Bound<'py, PyAny>> {
        let (module, name) = known::modern(module, name);
        let global = self.entry(module, name, true)?;
        if !global.is_in_file.replace(true) {
            self.findings.facts.note_global(module, name);
        }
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
            Some(Known::Numpy(Numpy::Joblib | Numpy::JoblibFile)) => None,
            _ if self.storages.is_checkpoint() && known::needs_storage(module, name) => None,
            _ if resolve && self.trusts() => self.import(module, name)?,
            _ => None,
        };
        let global = Rc::new(Global {
            module: key.0.clone(),
            name: key.1.clone(),
            known,
            is_risky: risk::is_risky(module, name),
            was_called: Cell::new(!resolve),
            is_in_file: Cell::new(false),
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
