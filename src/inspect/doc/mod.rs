//! Docstrings, and where an object comes from: the answers of `inspect.getdoc` and
//! `inspect.getmodule`, had without asking the object.

pub mod authorship;
pub mod markup;

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyGenericAlias, PyString, PyType};

use crate::graph::{Graph, Location, lookup};
use crate::python::{Base, Class, Obj, frames, slots, standin};

/// Removes the indentation that a docstring has from its place in the source.
pub fn clean(doc: &str) -> String {
    let doc = if doc.contains('\t') { &expand_tabs(doc) } else { doc };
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

/// The object's own `__doc__`, as it is stored.
pub fn own<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Bound<'py, PyString>> {
    let py = obj.py();
    let doc = match graph.base(obj) {
        Base::Class => slots::class_doc(obj.cast().ok()?),
        Base::Method => return own(graph, &obj.getattr(pyo3::intern!(py, "__func__")).ok()?),
        Base::Function | Base::Builtin | Base::NativeMethod => obj.getattr(pyo3::intern!(py, "__doc__")).ok(),
        // `list[int]` passes the question on to `list`.
        _ if obj.is_exact_instance_of::<PyGenericAlias>() => {
            slots::class_doc(graph.peek(obj, "__origin__")?.cast().ok()?)
        }
        _ => graph.peek(obj, "__doc__"),
    };
    let doc = doc?;
    match (!doc.is_exact_instance_of::<PyString>()).then(|| graph.runtime.told(&doc)).flatten() {
        Some(told) => Some(PyString::new(py, &told)),
        None => doc.cast_into().ok(),
    }
}

/// Its docstring, if that is an empty string which makes up its text when it is asked, as those of boto3 do.
pub fn lazy<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Obj<'py>> {
    let doc = own(graph, obj)
        .filter(|doc| !doc.is_exact_instance_of::<PyString>() && slots::text(doc).is_empty())?;
    graph.info(&doc).overrides(obj.py(), pyo3::intern!(obj.py(), "__str__")).then(|| doc.into_any())
}

/// Like [`own`], but `None` for a descriptor that only has the docstring of its type, such as `cached_property`.
fn particular<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<Bound<'py, PyString>> {
    let is_of_type = |doc: &Bound<'py, PyString>| {
        let of_type = slots::class_doc(&obj.get_type()).and_then(|doc| slots::string(&doc));
        of_type.is_some_and(|of_type| of_type == slots::text(doc))
    };
    own(graph, obj).filter(|doc| !(graph.info(obj).has_get && is_of_type(doc)))
}

/// The cleaned docstring, inherited if the object has none of its own.
pub fn of(graph: &Graph, obj: &Obj<'_>) -> Option<String> {
    let doc = own(graph, obj).or_else(|| Some(inherited(graph, obj)?.0))?;
    Some(clean(&slots::text(&doc)))
}

/// A docstring, and the class that it was found in.
type FoundDoc<'py> = (Bound<'py, PyString>, Class<'py>);

fn inherited<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<FoundDoc<'py>> {
    if let Ok(class) = obj.cast::<PyType>() {
        let mut bases = slots::mro(class).into_iter().filter(|base| !base.is(obj.py().get_type::<PyAny>()));
        return bases.find_map(|base| Some((own(graph, &base)?, base)));
    }
    let (class, name) = home(graph, obj)?;
    if graph.base(obj) == Base::Field
        && let Some(slots) = graph.peek(&class, "__slots__").and_then(|it| it.cast_into::<PyDict>().ok())
        && let Ok(Some(doc)) = slots.get_item(&name)
    {
        return Some((doc.cast_into().ok()?, class));
    }
    along_mro(graph, &class, &name)
}

fn along_mro<'py>(graph: &Graph, class: &Class<'py>, name: &str) -> Option<FoundDoc<'py>> {
    slots::mro(class).into_iter().find_map(|base| {
        let found = lookup::find(&graph.runtime, &base, name)?;
        let entry = found.stored()?.bind(class.py()).clone();
        let wraps = matches!(graph.base(&entry), Base::ClassMethod | Base::StaticMethod);
        let doc = particular(graph, &if wraps { graph.peek(&entry, "__func__")? } else { entry })?;
        match found.location {
            Location::Class { owner, .. } | Location::Metaclass { owner, .. } => {
                Some((doc, owner.into_bound(class.py())))
            }
            _ => Some((doc, base)),
        }
    })
}

/// The class in whose body a function was written.
fn enclosing_class<'py>(graph: &Graph, function: &Obj<'py>) -> Option<Class<'py>> {
    let qualname = graph.peek_string(function, "__qualname__")?;
    graph.peek_dotted(module_of(graph, function)?, qualname.rsplit_once('.')?.0)?.cast_into().ok()
}

/// A property need not have the name of its getter, which may also be written outside the class.
fn home_of_property<'py>(
    graph: &Graph,
    property: &Obj<'py>,
    getter: &Obj<'py>,
) -> Option<(Class<'py>, String)> {
    let holding = |class: Class<'py>| {
        let (name, _) = slots::own_entries(&class).into_iter().find(|(_, entry)| entry.is(property))?;
        Some((class, slots::text(&name).into_owned()))
    };
    enclosing_class(graph, getter).and_then(holding).or_else(|| {
        let globals = slots::instance_dict(&module_of(graph, getter)?)?;
        slots::entries(&globals).filter_map(|(_, value)| value.cast_into().ok()).find_map(holding)
    })
}

/// The class that a method or descriptor was taken from, and its name there.
pub fn home<'py>(graph: &Graph, obj: &Obj<'py>) -> Option<(Class<'py>, String)> {
    let getter = || ["fget", "func"].into_iter().find_map(|field| graph.peek(obj, field));
    if let Some(getter) = (graph.info(obj).has_get && !graph.info(obj).callable).then(getter).flatten() {
        return home_of_property(graph, obj, &getter);
    }
    let class = match graph.base(obj) {
        Base::Function => {
            let (class, name) = (enclosing_class(graph, obj)?, graph.peek_string(obj, "__name__")?);
            return graph.peek(&class, &name)?.is(obj).then_some((class, name));
        }
        Base::Method => {
            let name = graph.peek_string(&graph.peek(obj, "__func__")?, "__name__")?;
            return Some((slots::class_or_type(&graph.peek(obj, "__self__")?), name));
        }
        Base::Builtin => slots::class_or_type(&graph.peek(obj, "__self__")?),
        _ => graph.info(obj).has_get.then(|| graph.peek(obj, "__objclass__"))??.cast_into().ok()?,
    };
    Some((class, graph.peek_string(obj, "__name__")?))
}

/// The name of the module that an object says it comes from.
pub fn module_name_of(graph: &Graph, obj: &Obj<'_>) -> Option<String> {
    match graph.base(obj) {
        Base::Module => slots::module_name(obj),
        Base::Class => slots::class_module(obj.cast().ok()?),
        Base::Method => module_name_of(graph, &graph.peek(obj, "__func__")?),
        Base::Frame => slots::string(&frames::globals(obj)?.get_item("__name__").ok()??),
        Base::Traceback => module_name_of(graph, &graph.peek(obj, "tb_frame")?),
        // A union passes the question on to its class, in C.
        _ => graph
            .peek_string(obj, "__module__")
            .or_else(|| (graph.info(obj).name == "Union").then(|| slots::class_module(&obj.get_type()))?),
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
