//! Members that any path may use, for references that have no name, such as those of a cache or the keys of a dict.

use pyo3::prelude::*;
use pyo3::types::{PyCFunction, PyDict, PyList};

use crate::python::{Obj, slots};

pub struct UnnamedReferences {
    pub name: &'static str,
    pub read: for<'py> fn(&Obj<'py>) -> Option<Bound<'py, PyList>>,
    /// The Python function that gives the same list.
    pub python: &'static str,
}

pub const ALL: [UnnamedReferences; 3] = [
    UnnamedReferences {
        name: "__keys__",
        read: |obj| Some(obj.cast::<PyDict>().ok()?.keys()),
        python: "(lambda d: list(dict.keys(d)))",
    },
    UnnamedReferences {
        name: "__referents__",
        read: |obj| slots::referents(obj).ok(),
        python: "__import__('gc').get_referents",
    },
    UnnamedReferences {
        name: "__handlers__",
        read: signal_handlers,
        python: "(lambda s: [None, *map(s.getsignal, range(1, s.NSIG))])",
    },
];

/// For the module `_signal`, the handler of each signal at its number. Only the interpreter refers to them.
pub fn signal_handlers<'py>(module: &Obj<'py>) -> Option<Bound<'py, PyList>> {
    slots::loaded_module(module.py(), "_signal").filter(|it| it.is(module))?;
    let get = slots::own_attribute(module, "getsignal").filter(|it| it.is_instance_of::<PyCFunction>())?;
    let count: usize = slots::own_attribute(module, "NSIG")?.extract().ok()?;
    PyList::new(module.py(), (0..count).map(|number| get.call1((number,)).ok())).ok()
}

pub fn called(name: &str) -> Option<&'static UnnamedReferences> {
    ALL.iter().find(|member| member.name == name)
}
