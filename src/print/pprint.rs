//! The `pprint` command's text. That is whatever the running Python's `pprint` gives, dataclasses and all,
//! so the layout is left to it. What is decided here is when it is safe to ask.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::extent::Extent;
use super::repr;
use crate::lens::Lenses;
use crate::python::{Base, Obj, Permit, Runtime, slots, standin};

const WIDTH: usize = 80;
/// Beyond these, `pprint` would run out of stack or of time.
const MAX_DEPTH: usize = 100;
const MAX_PARTS: usize = 500_000;

/// Keeps a subclass of a container from having a say in what `pprint` finds inside it.
struct Copier<'a> {
    runtime: &'a Runtime,
    permit: Permit,
    ancestors: Vec<usize>,
    parts: usize,
    met_subclass: bool,
}

impl Copier<'_> {
    /// `obj` with each list, tuple and dict that is written as a plain one made a plain one.
    fn copy<'py>(&mut self, obj: &Obj<'py>) -> Option<Obj<'py>> {
        let (py, info) = (obj.py(), self.runtime.info(obj));
        self.parts += 1;
        (self.parts <= MAX_PARTS && self.ancestors.len() <= MAX_DEPTH).then_some(())?;
        let is_copied = matches!(info.base, Base::List | Base::Tuple | Base::Dict)
            && !self.ancestors.contains(&slots::identity(obj));
        let spelled_out = || repr::spelled_out(self.runtime, obj, &info, Extent::Whole, Some(self.permit));
        let Some((_, mut items)) = is_copied.then(spelled_out).flatten() else { return Some(obj.clone()) };
        self.met_subclass |= !info.class.is(&info.base_class);
        self.ancestors.push(slots::identity(obj));
        let (list, dict) = (PyList::empty(py), PyDict::new(py));
        for (key, item) in (0..items.len()).map_while(|position| items.get(py, position)) {
            let item = self.copy(&item.ok()?)?;
            match key {
                Some(key) => dict.set_item(key, item).ok()?,
                None => list.append(item).ok()?,
            }
        }
        self.ancestors.pop();
        Some(match info.base {
            Base::Dict => dict.into_any(),
            Base::Tuple => PyTuple::new(py, list).ok()?.into_any(),
            _ => list.into_any(),
        })
    }
}

/// What `pprint` cannot format, such as a list with one bad element, is given as its repr.
pub fn of(lenses: &Lenses, obj: &Obj<'_>, extent: Extent, permit: Permit) -> String {
    let (py, info) = (obj.py(), lenses.info(obj));
    // A decoded array or frame keeps its repr short, and has its table in `str`.
    if info.base == Base::Data && standin::is_stand_in(info.class.bind(py)) {
        return repr::str(lenses, obj, extent, permit);
    }
    // What fits on a line is left on one, which spares the import.
    let has_layout = info.is_container() && info.base != Base::Data;
    let line =
        repr::sorted(lenses, obj, if has_layout { Extent::Line(WIDTH + 1) } else { extent }, Some(permit));
    if (line.chars().count() <= WIDTH && !line.ends_with('…')) || info.base == Base::Data {
        return line;
    }
    let format = || {
        let mut copier =
            Copier { runtime: &lenses.runtime, permit, ancestors: Vec::new(), parts: 0, met_subclass: false };
        let Some(copy) = copier.copy(obj) else { return Ok(None) };
        let text =
            py.import("pprint")?.call_method1("pformat", (if copier.met_subclass { &copy } else { obj },))?;
        Ok(slots::string(&text))
    };
    match format().inspect_err(|error| lenses.runtime.interrupts.notice(py, error)) {
        Ok(Some(text)) => text,
        _ if has_layout => repr::sorted(lenses, obj, extent, Some(permit)),
        _ => line,
    }
}
