//! The names of the parameters that an optimizer keeps state for, where those are certain.
//!
//! The state goes by the parameter itself, or in a checkpoint by a number. A number says nothing of the order in a
//! model, since an optimizer may have been given any parameters in any order. Nor does a shape say which it is, since
//! the optimizer may also train what was not saved.

use pyo3::prelude::*;
use pyo3::types::PyDict;
use rustc_hash::FxHashMap;

use super::{Graph, ListOptions, Members, NodeRef};
use crate::lens::route;
use crate::python::{Obj, slots};
use crate::view::{self, Purpose};

/// A model is looked for among this many members of each of this many objects above the optimizer.
const MEMBERS: usize = 200;
const LEVELS: usize = 3;
const MAX_LAYERS: usize = 100_000;

/// By the position of each entry, if `state` is the state of an optimizer.
pub fn names(graph: &Graph, py: Python<'_>, state: &NodeRef) -> Option<FxHashMap<usize, String>> {
    (slots::string(&state.step.key(py))? == "state").then_some(())?;
    let (optimizer, entries) = (state.parent()?, state.object(py)?.cast::<PyDict>().ok()?);
    let groups = route::at(&graph.runtime, optimizer.object(py)?, "param_groups")?;
    let listing = ListOptions { reads_files: false, ..ListOptions::stored(Purpose::Summary) };
    let members = |above| Members::of(graph, py, above, &listing).nodes(py, graph).take(MEMBERS);
    let around = optimizer.lineage().skip(1).take(LEVELS).flat_map(members);
    let holders = optimizer.lineage().skip(1).take(LEVELS).cloned();
    let mut known = recorded(graph, &groups);
    for model in holders.chain(around) {
        model.object(py).into_iter().for_each(|model| add_parameters(graph, model, &mut known));
    }
    let named = |(at, (key, _)): (usize, (Obj<'_>, _))| Some((at, known.get(&id(&key))?.clone()));
    Some(slots::entries(entries).enumerate().filter_map(named).collect())
}

/// What a key of the state stands for.
#[derive(PartialEq, Eq, Hash)]
enum ParameterId {
    Number(usize),
    Address(usize),
}

fn id(key: &Obj<'_>) -> ParameterId {
    let number = slots::is_plain_value(key).then(|| key.extract().ok()).flatten();
    number.map_or(ParameterId::Address(slots::identity(key)), ParameterId::Number)
}

/// An optimizer that was given named parameters keeps their names.
fn recorded(graph: &Graph, groups: &Obj<'_>) -> FxHashMap<ParameterId, String> {
    let of_group = |group: Obj<'_>| {
        let [params, names] = ["params", "param_names"]
            .map(|name| slots::elements(&route::at(&graph.runtime, &group, name)?, usize::MAX));
        let (params, names) = params.zip(names).filter(|(params, names)| params.len() == names.len())?;
        params
            .iter()
            .zip(names)
            .map(|(key, name)| Some((id(key), slots::string(&name)?)))
            .collect::<Option<Vec<_>>>()
    };
    slots::each_element(groups).filter_map(of_group).flatten().collect()
}

/// Does nothing unless it is a model. A parameter that several layers share has the first of its names.
fn add_parameters(graph: &Graph, model: &Obj<'_>, known: &mut FxHashMap<ParameterId, String>) {
    let Some(read) = view::shallow(&graph.lenses, model).layers else { return };
    let mut waiting = vec![(String::new(), model.clone())];
    for _ in 0..MAX_LAYERS {
        let Some((stem, part)) = waiting.pop() else { return };
        let Some(layer) = read(&graph.runtime, &part) else { continue };
        for (name, parameter) in layer.parameters {
            known.entry(id(&parameter)).or_insert_with(|| format!("{stem}{name}"));
        }
        waiting.extend(
            layer.parts.into_iter().rev().filter_map(|it| Some((format!("{stem}{}.", it.name), it.value?))),
        );
    }
}
