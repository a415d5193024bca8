//! Where a walk of the heap stops. From almost any object, the whole program can be reached.

use std::cell::OnceCell;

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyDict, PyModule, PyString, PyType};
use pyo3::{ffi, intern};
use rustc_hash::FxHashSet;

use crate::python::{Class, Obj, frames, slots, standin};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// All that an object holds, by the sizes that `sys.getsizeof` gives.
    Size,
    /// What could be freed, by the sizes that were allocated.
    Retained,
    /// Every reference, and no sizes.
    Holders,
}

pub struct Bounds {
    pub purpose: Purpose,
    /// The addresses of objects that are not entered.
    pub outside: FxHashSet<usize>,
    /// The modules that are being measured, with their submodules. The code of any other weighs nothing.
    pub own_modules: Vec<String>,
    running_frames: OnceCell<FxHashSet<usize>>,
}

impl Bounds {
    pub fn new(purpose: Purpose) -> Self {
        let (outside, own_modules, running_frames) = Default::default();
        Self { purpose, outside, own_modules, running_frames }
    }

    pub fn is_own(&self, module: &str) -> bool {
        self.own_modules.iter().any(|own| is_within(module, own))
    }

    /// Whether a module lives on whatever becomes of the object that refers to it.
    pub fn is_foreign_module(&self, module: &Obj<'_>) -> bool {
        let is_loaded = |name: &str| slots::loaded_module(module.py(), name).is_some_and(|it| it.is(module));
        self.purpose == Purpose::Size
            || slots::module_name(module).is_some_and(|name| is_loaded(&name) && !self.is_own(&name))
    }

    /// The same for a dict that has the globals of a module.
    pub fn is_foreign_namespace(&self, dict: &Bound<'_, PyDict>) -> bool {
        module_of_namespace(dict).is_some_and(|name| !self.is_own(&name))
    }

    pub fn is_running(&self, frame: &Obj<'_>) -> bool {
        let all = || {
            frames::stacks(frame.py()).iter().flat_map(|stack| &stack.frames).map(slots::identity).collect()
        };
        self.running_frames.get_or_init(all).contains(&slots::identity(frame))
    }

    pub fn is_foreign_class(&self, class: &Class<'_>) -> bool {
        is_importable(class) && !slots::class_module(class).is_some_and(|module| self.is_own(&module))
    }

    /// Whether a function's module is being measured.
    pub fn is_own_function(&self, function: &Obj<'_>) -> bool {
        let module = || slots::string(&function.getattr(intern!(function.py(), "__module__")).ok()?);
        !self.own_modules.is_empty() && module().is_some_and(|module| self.is_own(&module))
    }
}

pub fn is_within(module: &str, package: &str) -> bool {
    module.strip_prefix(package).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}

/// The name of the loaded module whose globals these are.
fn module_of_namespace(dict: &Bound<'_, PyDict>) -> Option<String> {
    let (_, name) =
        slots::next_entry(dict, &mut 0).filter(|(key, _)| key.is(intern!(dict.py(), "__name__")))?;
    let name = slots::string(&name)?;
    slots::loaded_module(dict.py(), &name)?.cast_into::<PyModule>().ok()?.dict().is(dict).then_some(name)
}

/// A function's globals, unless they are a dict that was given to `exec`, or that has outlived its module.
pub fn module_globals<'py>(function: &Obj<'py>) -> Option<Obj<'py>> {
    let globals = function.getattr(intern!(function.py(), "__globals__")).ok()?;
    module_of_namespace(globals.cast().ok()?).is_some().then_some(globals)
}

/// Whether a function was made by a call, is a lambda, or has no module. Any other is kept by its module or its class.
pub fn is_local_function(function: &Obj<'_>) -> bool {
    let name = function.getattr(intern!(function.py(), "__qualname__")).ok();
    name.and_then(|name| Some(slots::text(name.cast().ok()?).contains('<'))).unwrap_or(false)
        || module_globals(function).is_none()
}

/// Whether an extension has made it. Some leave their classes open to change, and out of any module.
fn has_own_destructor(class: &Class<'_>) -> bool {
    static USUAL: PyOnceLock<usize> = PyOnceLock::new();
    let (py, destructor) = (class.py(), |class: &Class<'_>| slots::slot(class, ffi::Py_tp_dealloc));
    let plain = || py.get_type::<PyType>().call1(("plain", (), PyDict::new(py))).ok()?.cast_into().ok();
    destructor(class) != *USUAL.get_or_init(py, || plain().map_or(0, |plain| destructor(&plain)))
}

/// Whether a class is compiled, is pobtui's, or is kept by its module.
pub fn is_importable(class: &Class<'_>) -> bool {
    if slots::is_native(class) || standin::is_stand_in(class) || has_own_destructor(class) {
        return true;
    }
    let (py, qualname) = (class.py(), slots::class_qualname(class));
    let Some(module) = slots::class_module(class).and_then(|name| slots::loaded_module(py, &name)) else {
        return !qualname.contains('<');
    };
    let step = |holder: Obj<'_>, name: &str| {
        let holder = holder.unbind().into_bound(py);
        match holder.cast() {
            Ok(outer) => slots::own_entry(outer, &PyString::new(py, name)),
            Err(_) => slots::own_attribute(&holder, name),
        }
    };
    qualname.split('.').try_fold(module, step).is_some_and(|found| found.is(class))
}
