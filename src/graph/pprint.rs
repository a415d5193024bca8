//! Values as Python's `pprint` lays them out, without letting a subclass of a container have a say.

use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList, PyTuple};

use super::Graph;
use super::inert::{self, Obj};
use super::repr::Extent;
use super::types::Base;

const WIDTH: usize = 80;
/// Beyond these, `pprint` would run out of stack or of time.
const MAX_DEPTH: usize = 100;
const MAX_PARTS: usize = 500_000;

struct Copier<'a> {
    graph: &'a Graph,
    ancestors: Vec<usize>,
    parts: usize,
    met_subclass: bool,
}

impl Copier<'_> {
    /// `obj` with each list, tuple and dict that is written as a plain one made a plain one.
    fn copy<'py>(&mut self, obj: &Obj<'py>) -> Option<Obj<'py>> {
        let (py, info) = (obj.py(), self.graph.info(obj));
        self.parts += 1;
        (self.parts <= MAX_PARTS && self.ancestors.len() <= MAX_DEPTH).then_some(())?;
        let is_copied = matches!(info.base, Base::List | Base::Tuple | Base::Dict)
            && !self.ancestors.contains(&inert::identity(obj));
        let Some((_, mut items)) =
            is_copied.then(|| self.graph.spelled_out(obj, &info, Extent::Whole)).flatten()
        else {
            return Some(obj.clone());
        };
        self.met_subclass |= !info.class.is(&info.base_class);
        self.ancestors.push(inert::identity(obj));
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

impl Graph {
    /// What `pprint` cannot format, such as a list with one bad element, is given as its repr.
    pub fn pprint(&self, obj: &Obj<'_>, extent: Extent) -> String {
        let (py, info) = (obj.py(), self.info(obj));
        // A decoded array or frame keeps its repr short, and has its table in `str`.
        if info.base == Base::Data && super::data::is_stand_in(info.class.bind(py)) {
            return self.str(obj, extent);
        }
        // What fits on a line is left on one, which spares the import.
        let has_layout = info.is_container() && info.base != Base::Data;
        let line = self.sorted_repr(obj, if has_layout { Extent::Line(WIDTH + 1) } else { extent });
        if (line.chars().count() <= WIDTH && !line.ends_with('…')) || info.base == Base::Data {
            return line;
        }
        let format = || {
            let mut copier = Copier { graph: self, ancestors: Vec::new(), parts: 0, met_subclass: false };
            let Some(copy) = copier.copy(obj) else { return Ok(None) };
            let text = py
                .import("pprint")?
                .call_method1("pformat", (if copier.met_subclass { &copy } else { obj },))?;
            Ok(inert::string(&text))
        };
        match self.interrupts.limited(py, extent.patience(), format) {
            Ok(Ok(Some(text))) => text,
            _ if has_layout => self.sorted_repr(obj, extent),
            _ => line,
        }
    }
}
