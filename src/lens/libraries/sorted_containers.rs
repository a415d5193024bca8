//! The lens for the containers of sortedcontainers, whose items are listed in their order. No key function is run.
//!
//! A live one keeps a list of sorted runs. A pickle has the items of a list in order, but not those of a set or a dict.

use pyo3::prelude::*;

use crate::data::column;
use crate::lens::reading::{Coverage, ItemPlace, LensMember, Reading};
use crate::lens::registry::Lens;
use crate::lens::route::{self, Reached};
use crate::python::items::ItemSource;
use crate::python::{Items, Obj, Runtime, slots, standin};
use pyo3::types::{PyDict, PyList, PySet};
use rustc_hash::FxHashMap;

pub const LENS: Lens = Lens::named(
    &[
        "sortedcontainers.sorteddict.SortedDict",
        "sortedcontainers.sortedlist.SortedKeyList",
        "sortedcontainers.sortedlist.SortedList",
        "sortedcontainers.sortedset.SortedSet",
    ],
    read,
);

/// The items of sorted runs, or with `dict` the values of those keys.
struct RunItems {
    runs: Vec<Py<PyAny>>,
    /// How many items come before each run.
    starts: Vec<usize>,
    dict: Option<Py<PyDict>>,
    /// By the address of their keys, for keys whose `__hash__` may be any code.
    values: FxHashMap<usize, Py<PyAny>>,
}

impl ItemSource for RunItems {
    fn has_keys(&self) -> bool {
        self.dict.is_some()
    }

    fn may_repeat_keys(&self) -> bool {
        false
    }

    fn get<'py>(&mut self, py: Python<'py>, position: usize) -> PyResult<(Option<Obj<'py>>, Obj<'py>)> {
        let (run, gone) =
            (self.starts.partition_point(|start| *start <= position) - 1, || column::out_of_range(position));
        let item = slots::element(self.runs[run].bind(py), position - self.starts[run]).ok_or_else(gone)?;
        let Some(dict) = self.dict.as_ref().map(|dict| dict.bind(py)) else { return Ok((None, item)) };
        if self.values.is_empty() && !slots::is_plain_value(&item) {
            self.values
                .extend(slots::entries(dict).map(|(key, value)| (slots::identity(&key), value.unbind())));
        }
        let value = match self.values.is_empty() {
            true => dict.get_item(&item)?,
            false => self.values.get(&slots::identity(&item)).map(|value| value.bind(py).clone()),
        };
        Ok((Some(item), value.ok_or_else(gone)?))
    }
}

fn in_runs<'py>(runs: Vec<Obj<'py>>, dict: Option<Bound<'py, PyDict>>) -> Option<ItemPlace<'py>> {
    let (mut starts, mut len) = (Vec::new(), 0);
    for run in &runs {
        starts.push(len);
        len += slots::sequence_len(run)?;
    }
    Some(ItemPlace::Computed(Box::new(move || {
        let (runs, dict) =
            (runs.iter().cloned().map(Bound::unbind).collect(), dict.clone().map(Bound::unbind));
        Items::from_source(RunItems { runs, starts: starts.clone(), dict, values: FxHashMap::default() }, len)
    })))
}

fn read<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<Reading<'py>> {
    let contents = match route::at(runtime, obj, "_lists|_list._lists") {
        Some(runs) => in_runs(slots::elements(&runs, usize::MAX)?, obj.cast().ok().cloned())?,
        None => saved(runtime, obj)?,
    };
    // A dict and a set store bound methods of their list under public names.
    let methods = route::public(runtime, obj).into_iter().filter(|(_, value)| runtime.info(value).callable);
    let hidden = methods.map(|(name, _)| name).chain([standin::ARGS.to_owned()]).collect();
    let is_key = |it: &Reached<'py>| !it.value.is_none() && Items::of_builtin(&it.value).is_none();
    let places = ["_key", "pickle_args.0", "pickle_args.1"].map(|place| route::reach(runtime, obj, place));
    let members =
        Vec::from_iter(places.into_iter().flatten().find(is_key).map(|key| LensMember::reached("key", key)));
    Some(Reading {
        contents: Some(contents),
        members,
        hidden,
        coverage: Coverage::Whole,
        ..Reading::default()
    })
}

/// A pickle has the container and the key function, in either order. It is sorted if comparing runs no code.
fn saved<'py>(runtime: &Runtime, obj: &Obj<'py>) -> Option<ItemPlace<'py>> {
    let arguments = ["0", "1"].map(|at| route::reach(runtime, obj, &format!("{}.{at}", standin::ARGS)));
    let has_key = arguments.iter().flatten().filter(|it| !it.value.is_none()).count() > 1;
    let saved = arguments.into_iter().flatten().find(|it| Items::of_builtin(&it.value).is_some())?;
    let sorted = || {
        let is_unordered =
            saved.value.is_exact_instance_of::<PySet>() || saved.value.is_exact_instance_of::<PyDict>();
        let items = (is_unordered && !has_key).then(|| saved.value.try_iter().ok())??;
        let items: Vec<_> =
            items.map(|item| item.ok().filter(slots::is_plain_value)).collect::<Option<_>>()?;
        let items = PyList::new(obj.py(), items).ok().filter(|items| items.sort().is_ok())?;
        in_runs(vec![items.into_any()], saved.value.cast().ok().cloned())
    };
    sorted().or(Some(ItemPlace::In(saved)))
}
