//! Docstrings, and where an object comes from: the answers of `inspect.getdoc` and
//! `inspect.getmodule`, had without asking the object.

use pyo3::prelude::*;
use pyo3::types::{PyGenericAlias, PyString, PyType};

use super::inert::{self, Class, Obj};
use super::types::Base;
use super::{Graph, data};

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
    if !inert::is_stdlib(py, module)
        || (module.starts_with('_') && !matches!(module, "_thread" | "__future__"))
    {
        return None;
    }
    let version = py.version_info();
    let official = || format!("https://docs.python.org/{}.{}/library", version.major, version.minor);
    let base = std::env::var("PYTHONDOCS").ok().filter(|base| !base.is_empty()).unwrap_or_else(official);
    Some(format!("{}/{}.html", base.trim_end_matches('/'), module.to_lowercase()))
}

impl Graph {
    /// The object's own `__doc__`, as it is stored.
    pub fn own_doc<'py>(&self, obj: &Obj<'py>) -> Option<Bound<'py, PyString>> {
        let py = obj.py();
        let doc = match self.base(obj) {
            Base::Class => inert::class_doc(obj.cast().ok()?),
            Base::Method => return self.own_doc(&obj.getattr(pyo3::intern!(py, "__func__")).ok()?),
            Base::Function | Base::Builtin | Base::NativeMethod => {
                obj.getattr(pyo3::intern!(py, "__doc__")).ok()
            }
            // `list[int]` passes the question on to `list`.
            _ if obj.is_exact_instance_of::<PyGenericAlias>() => {
                inert::class_doc(self.peek(obj, "__origin__")?.cast().ok()?)
            }
            _ => self.peek(obj, "__doc__"),
        };
        doc?.cast_into().ok()
    }

    /// The cleaned docstring, inherited if the object has none of its own.
    pub fn doc(&self, obj: &Obj<'_>) -> Option<String> {
        let doc = self.own_doc(obj).or_else(|| self.inherited_doc(obj))?;
        Some(clean(&inert::text(&doc)))
    }

    fn inherited_doc<'py>(&self, obj: &Obj<'py>) -> Option<Bound<'py, PyString>> {
        let py = obj.py();
        if let Ok(class) = obj.cast::<PyType>() {
            let mut bases = inert::mro(class).into_iter().filter(|base| !base.is(py.get_type::<PyAny>()));
            return bases.find_map(|base| self.own_doc(&base));
        }
        let (class, name) = self.home(obj)?;
        let name = PyString::new(py, &name);
        if self.base(obj) == Base::Field
            && let Some(slots) =
                self.peek(&class, "__slots__").and_then(|slots| slots.cast_into::<pyo3::types::PyDict>().ok())
            && let Ok(Some(doc)) = slots.get_item(&name)
        {
            return doc.cast_into().ok();
        }
        inert::mro(&class).iter().find_map(|base| {
            let entry = self.find_attribute(base, &inert::text(&name))?.stored()?.bind(py).clone();
            let wraps = matches!(self.base(&entry), Base::ClassMethod | Base::StaticMethod);
            self.own_doc(&if wraps { self.peek(&entry, "__func__")? } else { entry })
        })
    }

    /// The class that a method or descriptor was taken from, and its name there.
    pub fn home<'py>(&self, obj: &Obj<'py>) -> Option<(Class<'py>, String)> {
        let class_of = |bound_to: Obj<'py>| {
            bound_to.cast_into::<PyType>().unwrap_or_else(|other| other.into_inner().get_type())
        };
        let by_qualname = |function: &Obj<'py>| {
            let (qualname, name) =
                (self.peek_string(function, "__qualname__")?, self.peek_string(function, "__name__")?);
            let class = qualname
                .rsplit_once('.')?
                .0
                .split('.')
                .try_fold(self.module_of(function)?, |at, part| self.peek(&at, part))?;
            self.peek(&class, &name).filter(|found| found.is(obj))?;
            Some((class.cast_into().ok()?, name))
        };
        let class = match self.base(obj) {
            Base::Function => return by_qualname(obj),
            Base::Property => return by_qualname(&self.peek(obj, "fget")?),
            Base::Method => {
                let name = self.peek_string(&self.peek(obj, "__func__")?, "__name__")?;
                return Some((class_of(self.peek(obj, "__self__")?), name));
            }
            Base::Builtin => class_of(self.peek(obj, "__self__")?),
            _ => self.info(obj).has_get.then(|| self.peek(obj, "__objclass__"))??.cast_into().ok()?,
        };
        Some((class, self.peek_string(obj, "__name__")?))
    }

    /// The name of the module that an object says it comes from.
    pub fn module_name_of(&self, obj: &Obj<'_>) -> Option<String> {
        match self.base(obj) {
            Base::Module => inert::module_name(obj),
            Base::Class => inert::class_module(obj.cast().ok()?),
            Base::Method => self.module_name_of(&self.peek(obj, "__func__")?),
            Base::Frame => inert::string(
                &self
                    .peek(obj, "f_globals")?
                    .cast::<pyo3::types::PyDict>()
                    .ok()?
                    .get_item("__name__")
                    .ok()??,
            ),
            Base::Traceback => self.module_name_of(&self.peek(obj, "tb_frame")?),
            _ => self.peek_string(obj, "__module__"),
        }
    }

    /// That module, if it is imported. The name on a stand-in is only text from a file.
    pub fn module_of<'py>(&self, obj: &Obj<'py>) -> Option<Obj<'py>> {
        if self.base(obj) == Base::Module {
            return Some(obj.clone());
        }
        let class = obj.cast::<PyType>().map_or_else(|_| obj.get_type(), Bound::clone);
        inert::loaded_module(obj.py(), &self.module_name_of(obj)?).filter(|_| !data::is_stand_in(&class))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn cleaning_removes_the_common_margin_and_the_blank_ends() {
        assert_eq!(super::clean("  One.\n\n    two\n\tthree\n    "), "One.\n\ntwo\n    three");
    }
}
