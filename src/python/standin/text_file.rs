//! The text of a file. It is a string, whose members are its lines.

use std::path::{Path, PathBuf};

use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyInt, PyString};

use crate::python::slots::Obj;
use crate::python::{ItemSource, Items, slots, standin};

const TEXT: &str = "TextFile";
const PYTHON: &str = "PythonFile";

fn is_of(object: &Obj<'_>, class: &str) -> bool {
    object.is_instance_of::<PyString>()
        && !object.is_exact_instance_of::<PyString>()
        && standin::support_class(object.py(), class).is_some_and(|class| object.get_type().is(class))
}

pub fn new<'py>(py: Python<'py>, text: &str) -> PyResult<Obj<'py>> {
    standin::support_item(py, TEXT)?.call1((text,))
}

/// The text of a Python file, which knows where it came from.
pub fn of_python<'py>(py: Python<'py>, text: &str, path: &Path) -> PyResult<Obj<'py>> {
    let source = standin::support_item(py, PYTHON)?.call1((text,))?;
    source.setattr("__file__", path.as_os_str()).map(|()| source)
}

pub fn is(object: &Obj<'_>) -> bool {
    is_of(object, TEXT) || is_of(object, PYTHON)
}

/// The path of what [`of_python`] has made.
pub fn python_path(object: &Obj<'_>) -> Option<PathBuf> {
    is_of(object, PYTHON).then(|| slots::own_attribute(object, "__file__")?.extract().ok())?
}

/// Where each line ends, after its line break.
pub fn line_ends(text: &str) -> impl Iterator<Item = usize> {
    let last = (!text.is_empty() && !text.ends_with('\n')).then_some(text.len());
    memchr::memchr_iter(b'\n', text.as_bytes()).map(|at| at + 1).chain(last)
}

pub fn without_break(line: &str) -> &str {
    line.strip_suffix('\n').map_or(line, |line| line.strip_suffix('\r').unwrap_or(line))
}

/// The text in place. `None` for any other object.
pub fn text<'a>(object: &'a Obj<'_>) -> Option<&'a str> {
    is(object).then(|| object.cast::<PyString>().ok()?.to_str().ok())?
}

/// By their numbers, which start at 1.
pub fn lines(object: &Obj<'_>) -> Option<Items> {
    let ends = Vec::from_iter(line_ends(text(object)?));
    let len = ends.len();
    Some(Items::from_source(NumberedLines { file: object.clone().unbind(), ends }, len))
}

struct NumberedLines {
    file: Py<PyAny>,
    ends: Vec<usize>,
}

impl ItemSource for NumberedLines {
    fn has_keys(&self) -> bool {
        true
    }

    fn may_repeat_keys(&self) -> bool {
        false
    }

    fn get<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<(Option<Obj<'py>>, Obj<'py>)> {
        let line = || {
            let start = position.checked_sub(1).map_or(Some(&0), |before| self.ends.get(before))?;
            text(self.file.bind(py))?.get(*start..*self.ends.get(position)?)
        };
        let line = line().ok_or_else(|| PyIndexError::new_err("there is no such line"))?;
        Ok((Some(PyInt::new(py, position + 1).into_any()), PyString::new(py, without_break(line)).into_any()))
    }
}
