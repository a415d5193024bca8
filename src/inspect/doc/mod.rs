//! Docstrings, and where an object comes from: the answers of `inspect.getdoc` and
//! `inspect.getmodule`, had without asking the object.

pub mod markup;

use pyo3::prelude::*;
use pyo3::types::{PyGenericAlias, PyString, PyType};

use crate::graph::{Graph, lookup};
use crate::python::slots::{self, Class, Obj};
use crate::python::types::Base;
use crate::python::{standin, version};

/// Removes the indentation that a docstring has from its place in the source.
pub fn clean(doc: &str) -> String {
    let expanded;
    let doc = if doc.contains('\t') {
        expanded = expand_tabs(doc);
        &expanded
    } else {
        doc
    };
    let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
    let mut lines = doc.split('\n');
    let first = lines.next().unwrap_or_default().trim_start();
    let margin = lines.clone().filter(|line| !line.trim().is_empty()).map(indent).min().unwrap_or(0);
    let mut out = String::with_capacity(doc.len());
    out.push_str(first);
    for line in lines {
        out.push('\n');
        out.push_str(&line[margin.min(indent(line))..]);
    }
    out.trim_matches('\n').to_owned()
}

fn expand_tabs(text: &str) -> String {
    let (mut out, mut column) = (String::new(), 0);
    for c in text.chars() {
        let width = if c == '\t' { 8 - column % 8 } else { 1 };
        out.extend(std::iter::repeat_n(if c == '\t' { ' ' } else { c }, width));
        column = if matches!(c, '\n' | '\r') { 0 } else { column + width };
    }
    out
}

/// The address of a standard-library module's page, under `PYTHONDOCS` if that is set.
pub fn online_page(py: Python<'_>, module: &str) -> Option<String> {
    if !slots::is_stdlib(py, module)
        || (module.starts_with('_') && !matches!(module, "_thread" | "__future__"))
    {
        return None;
    }
    let official = || format!("https://docs.python.org/{}/library", version::number(py));
    let base = std::env::var("PYTHONDOCS").ok().filter(|base| !base.is_empty()).unwrap_or_else(official);
    Some(format!("{}/{}.html", base.trim_end_matches('/'), module.to_lowercase()))
}

/// The object's own `__doc__`, as it is stored.
pub fn own<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Bound<'py, PyString>> {
    let py = obj.py();
    let doc = match graph.base(obj) {
        Base::Class => slots::class_doc(obj.cast().ok()?),
        Base::Method => return own(graph, &obj.getattr(pyo3::intern!(py, "__func__")).ok()?),
        Base::Function | Base::Builtin | Base::NativeMethod => obj.getattr(pyo3::intern!(py, "__doc__")).ok(),
        // `list[int]` passes the question on to `list`.
        _ if obj.is_exact_instance_of::<PyGenericAlias>() => {
            slots::class_doc(lookup::peek(graph, obj, "__origin__")?.cast().ok()?)
        }
        _ => lookup::peek(graph, obj, "__doc__"),
    };
    doc?.cast_into().ok()
}

/// The cleaned docstring, inherited if the object has none of its own.
pub fn of(graph: &Graph, obj: &Obj<'_>) -> Option<String> {
    let doc = own(graph, obj).or_else(|| inherited_doc(graph, obj))?;
    Some(clean(&slots::text(&doc)))
}

fn inherited_doc<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Bound<'py, PyString>> {
    let py = obj.py();
    if let Ok(class) = obj.cast::<PyType>() {
        let mut bases = slots::mro(class).into_iter().filter(|base| !base.is(py.get_type::<PyAny>()));
        return bases.find_map(|base| own(graph, &base));
    }
    let (class, name) = home(graph, obj)?;
    let name = PyString::new(py, &name);
    if graph.base(obj) == Base::Field
        && let Some(slots) = lookup::peek(graph, &class, "__slots__")
            .and_then(|slots| slots.cast_into::<pyo3::types::PyDict>().ok())
        && let Ok(Some(doc)) = slots.get_item(&name)
    {
        return doc.cast_into().ok();
    }
    slots::mro(&class).iter().find_map(|base| {
        let entry = lookup::find(graph, base, &slots::text(&name))?.stored()?.bind(py).clone();
        let wraps = matches!(graph.base(&entry), Base::ClassMethod | Base::StaticMethod);
        own(graph, &if wraps { lookup::peek(graph, &entry, "__func__")? } else { entry })
    })
}

/// The class that a method or descriptor was taken from, and its name there.
pub fn home<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<(Class<'py>, String)> {
    let by_qualname = |function: &Obj<'py>| {
        let (qualname, name) = (
            lookup::peek_string(graph, function, "__qualname__")?,
            lookup::peek_string(graph, function, "__name__")?,
        );
        let class = qualname
            .rsplit_once('.')?
            .0
            .split('.')
            .try_fold(module_of(graph, function)?, |at, part| lookup::peek(graph, &at, part))?;
        lookup::peek(graph, &class, &name).filter(|found| found.is(obj))?;
        Some((class.cast_into().ok()?, name))
    };
    let class = match graph.base(obj) {
        Base::Function => return by_qualname(obj),
        Base::Property => return by_qualname(&lookup::peek(graph, obj, "fget")?),
        Base::Method => {
            let name = lookup::peek_string(graph, &lookup::peek(graph, obj, "__func__")?, "__name__")?;
            return Some((slots::class_or_type(&lookup::peek(graph, obj, "__self__")?), name));
        }
        Base::Builtin => slots::class_or_type(&lookup::peek(graph, obj, "__self__")?),
        _ => graph.info(obj).has_get.then(|| lookup::peek(graph, obj, "__objclass__"))??.cast_into().ok()?,
    };
    Some((class, lookup::peek_string(graph, obj, "__name__")?))
}

/// The name of the module that an object says it comes from.
pub fn module_name_of(graph: &Graph, obj: &Obj<'_>) -> Option<String> {
    match graph.base(obj) {
        Base::Module => slots::module_name(obj),
        Base::Class => slots::class_module(obj.cast().ok()?),
        Base::Method => module_name_of(graph, &lookup::peek(graph, obj, "__func__")?),
        Base::Frame => slots::string(
            &lookup::peek(graph, obj, "f_globals")?
                .cast::<pyo3::types::PyDict>()
                .ok()?
                .get_item("__name__")
                .ok()??,
        ),
        Base::Traceback => module_name_of(graph, &lookup::peek(graph, obj, "tb_frame")?),
        _ => lookup::peek_string(graph, obj, "__module__"),
    }
}

/// That module, if it is imported. The name on a stand-in is only text from a file.
pub fn module_of<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    if graph.base(obj) == Base::Module {
        return Some(obj.clone());
    }
    let class = slots::class_or_type(obj);
    slots::loaded_module(obj.py(), &module_name_of(graph, obj)?).filter(|_| !standin::is_stand_in(&class))
}

#[cfg(test)]
mod tests {
    #[test]
    fn cleaning_removes_the_common_margin_and_the_blank_ends() {
        assert_eq!(super::clean("  One.\n\n    two\n\tthree\n    "), "One.\n\ntwo\n    three");
    }
}
