//! Under trust: imports what a pickle names, calls it and sets its state, as `pickle.load` would.
//!
//! Without trust every function here does nothing. A failure is a warning, and leaves a stand-in.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString, PyTuple, PyType};

use super::calls::{CallStyle, Invocation, Rebuilt};
use super::fill::Change;
use super::known::{Known, Numpy};
use super::machine::Machine;
use super::names::Global;
use crate::load::files::error::Result;
use crate::python::{Obj, slots, standin};

fn is_absent(object: &Obj<'_>) -> bool {
    standin::is_stand_in(&object.get_type()) || object.cast::<PyType>().is_ok_and(standin::is_stand_in)
}

impl<'py> Machine<'_, 'py> {
    pub fn import(&mut self, module: &str, name: &str) -> Rebuilt<'py> {
        if !self.trusts() {
            return Ok(None);
        }
        let py = self.py;
        let dotted =
            || name.split('.').try_fold(py.import(module)?.into_any(), |owner, part| owner.getattr(part));
        // An unpickler that has read nothing yet knows the names that Python 3 changed.
        let renamed = || {
            let unpickler = py
                .import("pickle")?
                .call_method1("Unpickler", (py.import("io")?.call_method0("BytesIO")?,))?;
            unpickler.call_method1("find_class", (module, name))
        };
        let found = if name.contains('.') { dotted() } else { renamed() };
        self.findings.or_warn(found, || format!("{module}.{name} is missing"))
    }

    pub fn registered_extension(&self, code: u64) -> Option<(String, String)> {
        let registry =
            self.trusts().then(|| self.py.import("copyreg").ok()?.getattr("_inverted_registry").ok())??;
        registry.get_item(code).ok()?.extract().ok()
    }

    pub fn call_for_real(&mut self, call: &Invocation<'py>, global: Option<&Global<'py>>) -> Rebuilt<'py> {
        let Invocation { callee, kwargs, style, .. } = call;
        if !self.trusts() || is_absent(callee) {
            return Ok(None);
        }
        let known = global.and_then(|global| global.known);
        if known == Some(Known::Numpy(Numpy::Empty))
            && call.args.get_item(0).is_ok_and(|class| is_absent(&class))
        {
            return self.numpy(Numpy::Empty, &[call.args.get_item(0)?]);
        }
        let is_scalar = known == Some(Known::Numpy(Numpy::Scalar));
        let args = if is_scalar { self.with_raw_data(&call.args)? } else { call.args.clone() };
        let result = if *style == CallStyle::New
            || (*style == CallStyle::Instance && args.is_empty() && callee.is_instance_of::<PyType>())
        {
            let args: Vec<_> = [callee.clone()].into_iter().chain(args).collect();
            callee.call_method("__new__", PyTuple::new(self.py, args)?, kwargs.as_ref())
        } else {
            callee.call(args, kwargs.as_ref())
        };
        let name =
            || global.map_or_else(|| "a call".into(), |global| format!("{}.{}", global.module, global.name));
        self.findings.or_warn(result, || format!("{} failed", name()))
    }

    /// numpy takes its data last. From Python 2 that may have been read as text.
    fn with_raw_data(&mut self, args: &Bound<'py, PyTuple>) -> Result<Bound<'py, PyTuple>> {
        let mut args: Vec<_> = args.iter().collect();
        if let Some(data) = args.last_mut().filter(|data| data.is_exact_instance_of::<PyString>())
            && let Some(bytes) = self.raw_bytes(data)?
        {
            *data = bytes;
        }
        Ok(PyTuple::new(self.py, args)?)
    }

    /// False if the change was not made.
    pub fn change_for_real(
        &mut self,
        change: Change,
        object: &Obj<'py>,
        operands: &Bound<'py, PyTuple>,
    ) -> Result<bool> {
        if !self.trusts() || is_absent(object) {
            return Ok(false);
        }
        let mut items = operands.iter();
        let result = match change {
            Change::Append if object.hasattr("extend").unwrap_or(false) => {
                object.call_method1("extend", (operands.to_list(),)).map(drop)
            }
            Change::Append => items.try_for_each(|item| object.call_method1("append", (item,)).map(drop)),
            Change::Add => items.try_for_each(|item| object.call_method1("add", (item,)).map(drop)),
            Change::SetItems => items
                .step_by(2)
                .zip(operands.iter().skip(1).step_by(2))
                .try_for_each(|(key, value)| object.set_item(key, value)),
            Change::SetState => match operands.get_item(0)?.cast_into_exact::<PyTuple>() {
                Ok(state) if slots::loaded_base(&object.get_type(), "numpy", "ndarray").is_some() => {
                    set_state(object, self.with_raw_data(&state)?.into_any())
                }
                _ => set_state(object, operands.get_item(0)?),
            },
        };
        let name = || object.get_type().name().map(|name| name.to_string()).unwrap_or_default();
        Ok(self.findings.or_warn(result, || format!("restoring a {} failed", name()))?.is_some())
    }
}

fn set_state<'py>(object: &Obj<'py>, state: Obj<'py>) -> PyResult<()> {
    if let Some(restore) = object.getattr_opt("__setstate__")? {
        return restore.call1((state,)).map(drop);
    }
    let (attributes, slots) = match state.cast::<PyTuple>() {
        Ok(pair) if pair.len() == 2 => (pair.get_item(0)?, Some(pair.get_item(1)?)),
        _ => (state, None),
    };
    if attributes.is_truthy()? {
        object.getattr("__dict__")?.call_method1("update", (attributes,))?;
    }
    if let Some(slots) = slots.filter(|slots| !slots.is_none()) {
        for (name, value) in slots.cast::<PyDict>()?.copy()? {
            object.setattr(name.cast::<PyString>()?, value)?;
        }
    }
    Ok(())
}
